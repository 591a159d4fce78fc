#include "taubranch/core/dense.hpp"

#include <Eigen/Eigenvalues>

namespace taubranch {
namespace {

/// Reads the eigenvalues off the 1 x 1 and 2 x 2 diagonal blocks of a real Schur form.
ComplexVector diagonalBlocks(const Eigen::RealSchur<Matrix>& schur) {
  if (schur.info() != Eigen::Success) return {};
  const Matrix& t = schur.matrixT();
  ComplexVector values(t.rows());
  for (Eigen::Index i = 0; i < t.rows(); ++i) {
    if (i + 1 == t.rows() || t(i + 1, i) == 0) {
      values[i] = t(i, i);
      continue;
    }
    const double half = (t(i, i) - t(i + 1, i + 1)) / 2;
    const double imaginary = std::sqrt(std::abs(half * half + t(i + 1, i) * t(i, i + 1)));
    values[i] = {t(i + 1, i + 1) + half, imaginary};
    values[i + 1] = std::conj(values[i]);
    ++i;
  }
  return values;
}

}  // namespace

ComplexVector eigenvalues(const Matrix& matrix) {
  if (matrix.size() == 0 || !matrix.allFinite()) return {};
  return diagonalBlocks(Eigen::RealSchur<Matrix>(matrix, false));
}

ComplexVector hessenbergEigenvalues(const Matrix& matrix) {
  if (matrix.size() == 0 || !matrix.allFinite()) return {};
  Eigen::RealSchur<Matrix> schur(matrix.rows());
  schur.computeFromHessenberg(matrix, Matrix(), false);
  return diagonalBlocks(schur);
}

}  // namespace taubranch
