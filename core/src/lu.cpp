#include "taubranch/core/lu.hpp"

#include <Eigen/LU>
#include <cmath>
#include <limits>

namespace taubranch {

template <class Scalar>
void Lu<Scalar>::factorise(const Square& matrix) {
  rowScales_ = matrix.cwiseAbs2().rowwise().maxCoeff();
  // Rows and pivots so small that solutions could overflow count as zero.
  for (double& scale : rowScales_) scale = scale > 1e-160 ? 1 / std::sqrt(scale) : 1;
  factors_ = rowScales_.asDiagonal() * matrix;
  const Eigen::PartialPivLU<Eigen::Ref<Square>> inPlace(factors_);
  places_ = inPlace.permutationP().indices();
  parity_ = static_cast<double>(inPlace.permutationP().determinant());
  for (Scalar& pivot : factors_.diagonal()) {
    if (std::norm(pivot) < 1e-64) pivot = std::numeric_limits<double>::epsilon();
  }
}

template <class Scalar>
typename Lu<Scalar>::Column Lu<Scalar>::solve(const Column& right) const {
  Column x(right.size());
  for (Eigen::Index i = 0; i < x.size(); ++i) x[places_[i]] = rowScales_[i] * right[i];
  factors_.template triangularView<Eigen::UnitLower>().solveInPlace(x);
  factors_.template triangularView<Eigen::Upper>().solveInPlace(x);
  return x;
}

template <class Scalar>
typename Lu<Scalar>::Column Lu<Scalar>::solveTransposed(const Column& right) const {
  Column y = right, x(right.size());
  factors_.transpose().template triangularView<Eigen::Lower>().solveInPlace(y);
  factors_.transpose().template triangularView<Eigen::UnitUpper>().solveInPlace(y);
  for (Eigen::Index i = 0; i < x.size(); ++i) x[i] = rowScales_[i] * y[places_[i]];
  return x;
}

template <class Scalar>
Scalar Lu<Scalar>::determinantSign() const {
  Scalar sign = parity_;
  for (const Scalar& pivot : factors_.diagonal()) sign *= pivot / std::abs(pivot);
  return sign;
}

// Inverse iteration with A^H A, since with A alone it stalls at a defective eigenvalue.
template <class Scalar>
typename Lu<Scalar>::Column Lu<Scalar>::nullVector() const {
  return solve(leftNullVector().conjugate()).normalized();
}

template <class Scalar>
typename Lu<Scalar>::Column Lu<Scalar>::leftNullVector() const {
  const Column right = solve(genericVector(factors_.rows()).template cast<Scalar>()).normalized();
  return solveTransposed(right.conjugate()).normalized();
}

template class Lu<double>;
template class Lu<Complex>;

Vector genericVector(Eigen::Index size) {
  Vector vector(size);
  for (Eigen::Index i = 0; i < size; ++i) {
    const double turns = M_SQRT2 * static_cast<double>((i + 1) * (i + 1)) + M_PI * i;
    const double fraction = turns - std::floor(turns);
    vector[i] = fraction < 0.5 ? fraction + 0.5 : -fraction;
  }
  return vector;
}

}  // namespace taubranch
