#pragma once

#include <map>
#include <optional>
#include <vector>

namespace taubranch {

/// The times at which a derivative of the solution jumps. The history joins the solution with a
/// jump at t = 0, and each delay carries a jump forward into the next higher derivative. A step
/// that straddles one loses its order, so steps end on them.
class Breakpoints {
 public:
  /// A time, and the lowest derivative that may jump there.
  struct Jump {
    double time;
    int derivative;
  };

  /// Starts with the jump at 0, for a model with these constant delays.
  explicit Breakpoints(std::vector<double> delays);

  /// The first one not yet passed that the constant delays give; infinity if there is none.
  double next() const;
  /// Notes that the solution has reached t. True if t is a breakpoint.
  bool reach(double t);

  /// The first jump that a state-dependent delay meets as t - delay moves from `from` to `to`.
  std::optional<Jump> between(double from, double to) const;
  /// Notes a jump at the solution's end that such a delay has caused.
  void add(const Jump& jump);

 private:
  std::vector<double> delays_;
  std::map<double, int> passed_;
  std::map<double, int> ahead_;
};

}  // namespace taubranch
