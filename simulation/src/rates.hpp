#pragma once

#include <functional>
#include <span>
#include <vector>

#include "taubranch/core/model.hpp"
#include "taubranch/simulation/trajectory.hpp"

namespace taubranch {

using Past = std::function<double(double t, int state)>;

/// The step being tried, whose polynomial supplies the past when a delay is shorter than it.
struct OpenStep {
  double length = 0;
  std::vector<double> coefficients;  ///< as in `Trajectory`
};

/// What the Jacobian says about one point of a solution.
struct Sensitivity {
  double rate = 0;            ///< a bound on the growth rates; it does not depend on states' units
  std::vector<double> terms;  ///< for each equation, the size of the terms that may cancel in it
};

/// The right-hand side as a function of the time and the present state. The past comes from the
/// history, the accepted steps, or the open step that follows them.
class DelayedRates {
 public:
  DelayedRates(const Layout& layout, Evaluator& evaluator, Past history, const Trajectory& accepted,
               const OpenStep& open);

  /// Finds every delay and tap. The history may jump at 0: a delay that reaches back to exactly
  /// there reads the right limit at the open step's start, and the left limit later in it.
  void gather(double t, std::span<const double> state);
  /// Writes f at the point last gathered.
  void evaluate(std::span<double> out);
  Sensitivity sensitivity();

  /// The delays at the point last gathered. One that is not positive has read the present.
  const std::vector<double>& delays() const { return delays_; }
  /// The largest past value in use there, in absolute terms.
  double largestTap() const;
  /// Whether the open step was read since the last call.
  bool takeOverlap();

 private:
  ConstRows taps() const { return {taps_.data(), 1, 1}; }
  double past(double t, int lag, int state);

  const Layout& layout_;
  Evaluator& evaluator_;
  Past history_;
  const Trajectory& accepted_;
  const OpenStep& open_;
  std::vector<double> taps_;
  std::vector<double> delays_;
  std::vector<int> lastStep_;  ///< for each lag, the step that it read last
  bool overlapped_ = false;
};

}  // namespace taubranch
