#pragma once

#include <functional>

#include "taubranch/core/dense.hpp"

namespace taubranch {

/// y = A x, for vectors whose length the caller knows.
using LinearMap = std::function<void(const double* x, double* y)>;

/// Takes from `vector` its part in the span of the first `count` columns of `basis`, which are
/// orthonormal, and adds that part's coordinates to `coordinates`. Returns the length of the rest.
double orthogonalise(const Matrix& basis, int count, Eigen::Ref<Vector> vector,
                     Eigen::Ref<Vector> coordinates);

/// GMRES that keeps its search space, so that further right-hand sides cost only a few products.
///
/// It holds directions Z and the factors of A Z = Q R, and minimises the residual over span Z.
class Gmres {
 public:
  /// Forgets the search space: the matrix has changed.
  void restart(Eigen::Index size);

  /// Solves A x = b to a residual of `tolerance`. False if the search space runs out first.
  bool solve(const LinearMap& apply, const Vector& b, double tolerance, Vector& x);

  int dimension() const { return count_; }

 private:
  void reserve(int count);

  Matrix directions_, images_, triangle_;
  Vector residual_, coordinates_;
  int count_ = 0;
};

}  // namespace taubranch
