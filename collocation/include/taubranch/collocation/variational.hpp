#pragma once

#include <array>
#include <optional>
#include <vector>

#include "taubranch/collocation/block_lu.hpp"
#include "taubranch/collocation/sampler.hpp"

namespace taubranch {

/// The collocated variational equation of an orbit: on each interval of width h,
///   v - v(left end) - h T S (sum over entries of df/dtap * v at the tap) = forcing,
/// with S the scheme's integral. In time order it is block lower triangular, so one sweep solves
/// it from a given history. Each state of v is measured in units of its scale.
class Variational {
 public:
  explicit Variational(const Layout& layout);

  /// Takes the derivatives from `Evaluator::linearise`, and factorises the diagonal blocks. The
  /// grid and the sampler must stay as they are while this object is used.
  void assemble(const Grid& grid, const Sampler& sampler, const Table& derivatives, double period,
                const Vector& scales);

  /// Fills one period from `now` on, given `historySize()` values before it. `forcing` may be null.
  void sweep(double* now, const double* forcing) const {
    sweep(now, forcing, 0, grid_->intervals());
  }
  /// The same for the intervals from `first` up to `last`, given all before them.
  void sweep(double* now, const double* forcing, int first, int last) const;

  /// False if a diagonal block is singular, and `sweep` cannot be used.
  bool regular() const { return regular_; }
  int historySize() const { return sampler_->reach() * grid_->stride(); }

  const Layout& layout() const { return layout_; }
  const Grid& grid() const { return *grid_; }
  const Sampler& sampler() const { return *sampler_; }
  const Vector& scales() const { return scales_; }
  /// h T df/dtap at the nodes of an interval, in scaled units.
  const Lane& coefficient(int interval, int entry) const {
    return coefficients_[interval * layout_.entries.size() + entry];
  }

 private:
  struct Pattern {
    BlockLu lu;
    std::vector<int> diagonal;  ///< the block of each state
    std::vector<int> slots;     ///< the block of each entry; -1 if it has none
  };
  struct DelayedTerm {
    int entry, row, lag, state;
    bool closesRow;
  };

  const Pattern& patternFor(bool withDelays);
  void assembleBlocks(int interval, Block* blocks) const;

  const Layout& layout_;
  std::vector<DelayedTerm> delayed_;
  std::array<std::optional<Pattern>, 2> patterns_;
  const Pattern* pattern_ = nullptr;

  const Grid* grid_ = nullptr;
  const Sampler* sampler_ = nullptr;
  Vector scales_;
  std::vector<Lane> coefficients_;
  std::vector<Block> factors_;
  bool regular_ = false;
};

}  // namespace taubranch
