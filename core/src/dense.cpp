#include "taubranch/core/dense.hpp"

#include <Eigen/Eigenvalues>

namespace taubranch {

ComplexVector eigenvalues(const Matrix& matrix) {
  if (matrix.size() == 0 || !matrix.allFinite()) return {};
  const double scale = matrix.lpNorm<Eigen::Infinity>();
  if (scale == 0) return ComplexVector::Zero(matrix.rows());
  const Eigen::HessenbergDecomposition<Matrix> reduced(matrix / scale);
  return scale * hessenbergEigenvalues(reduced.packedMatrix());
}

}  // namespace taubranch
