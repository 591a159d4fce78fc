#pragma once

#include <utility>
#include <vector>

#include "taubranch/collocation/scheme.hpp"

namespace taubranch {

/// The LU factorisation of matrices of 8 x 8 blocks that share one sparsity pattern: a block row
/// for each state. Pivots are sought within diagonal blocks only, so the order of the work is
/// fixed beforehand and does not depend on the states' units.
class BlockLu {
 public:
  BlockLu() = default;
  BlockLu(int size, const std::vector<std::pair<int, int>>& couplings);

  /// How many blocks one matrix takes, with its fill.
  int blocks() const { return static_cast<int>(columns_.size()); }
  /// Where block (row, column) is kept.
  int find(int row, int column) const;

  /// Factorises in place. False if a diagonal block is singular.
  bool factorise(Block* matrix) const;

  /// Solves in place for the lanes of each state.
  [[gnu::always_inline]] void solve(const Block* factors, double* x) const {
    const auto at = [x](int state) { return Eigen::Map<Lane>(x + state * lanes); };
    const int size = static_cast<int>(order_.size());
    for (int i = 1; i < size; ++i) {
      Lane sum = at(order_[i]);
      for (int k = starts_[i]; k < diagonals_[i]; ++k) {
        sum -= times(factors[k], x + columns_[k] * lanes);
      }
      at(order_[i]) = sum;
    }
    for (int i = size - 1; i >= 0; --i) {
      Lane sum = at(order_[i]);
      for (int k = diagonals_[i] + 1; k < starts_[i + 1]; ++k) {
        sum -= times(factors[k], x + columns_[k] * lanes);
      }
      at(order_[i]) = times(factors[diagonals_[i]], sum.data());
    }
  }

 private:
  struct Update {
    int target, upper;
  };
  struct Elimination {
    int pivot;
    std::vector<Update> updates;
  };

  std::vector<int> order_, rank_;
  std::vector<int> starts_, diagonals_, columns_;  ///< rows in elimination order; columns as states
  std::vector<Elimination> eliminations_;          ///< for each block of L
};

}  // namespace taubranch
