#pragma once

#include "taubranch/core/dense.hpp"

namespace taubranch {

/// A dense LU factorisation with equilibrated rows and partial pivoting. A zero pivot is replaced
/// by a rounding error, so that inverse iteration and consistent singular systems go through.
template <class Scalar>
class Lu {
 public:
  using Square = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
  using Column = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

  Lu() = default;
  explicit Lu(const Square& matrix) { factorise(matrix); }
  void factorise(const Square& matrix);

  Column solve(const Column& right) const;
  /// Solves with the transpose, which is not conjugated.
  Column solveTransposed(const Column& right) const;
  /// The determinant over its modulus.
  Scalar determinantSign() const;

  /// Unit vectors that a nearly singular matrix, or its transpose, maps nearly to zero.
  Column nullVector() const;
  Column leftNullVector() const;

 private:
  Square factors_;
  Vector rowScales_;
  Eigen::VectorXi places_;  ///< where each row stands after pivoting
  double parity_ = 1;
};

extern template class Lu<double>;
extern template class Lu<Complex>;

/// A fixed vector with entries of order 1 that shares no symmetry with any model.
Vector genericVector(Eigen::Index size);

}  // namespace taubranch
