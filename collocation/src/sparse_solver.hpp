#pragma once

#include <klu.h>

#include "taubranch/collocation/whole_matrix.hpp"

namespace taubranch {

/// KLU's factorisation of a whole collocation matrix.
class SparseSolver {
 public:
  explicit SparseSolver(WholeMatrix matrix);
  SparseSolver(const SparseSolver&) = delete;
  SparseSolver& operator=(const SparseSolver&) = delete;
  ~SparseSolver();

  /// Solves in place. False if the matrix is singular.
  bool solve(Vector& x);

 private:
  WholeMatrix matrix_;
  klu_common common_{};
  klu_symbolic* symbolic_ = nullptr;
  klu_numeric* numeric_ = nullptr;
};

}  // namespace taubranch
