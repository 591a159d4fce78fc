#pragma once

#include <Eigen/Core>
#include <complex>

namespace taubranch {

using Complex = std::complex<double>;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using ComplexVector = Eigen::VectorXcd;
using ComplexMatrix = Eigen::MatrixXcd;

/// The eigenvalues of a square matrix, which is not balanced first. Empty if the iteration fails.
ComplexVector eigenvalues(const Matrix& matrix);

/// The same for a matrix that is already upper Hessenberg.
ComplexVector hessenbergEigenvalues(const Matrix& matrix);

}  // namespace taubranch
