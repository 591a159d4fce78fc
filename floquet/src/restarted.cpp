#include <Spectra/GenEigsSolver.h>

#include <algorithm>
#include <cmath>

#include "eigenpairs.hpp"

namespace taubranch {
namespace {

/// A power of an operator, in the form that Spectra asks for.
class Power {
 public:
  using Scalar = double;

  Power(const LinearMap& apply, Eigen::Index size, int power)
      : apply_(apply), power_(power), between_(size) {}

  Eigen::Index rows() const { return between_.size(); }
  Eigen::Index cols() const { return between_.size(); }

  void perform_op(const double* x, double* y) const {
    apply_(x, y);
    for (int k = 1; k < power_; ++k) {
      between_ = Eigen::Map<const Vector>(y, rows());
      apply_(between_.data(), y);
    }
  }

 private:
  const LinearMap& apply_;
  int power_;
  mutable Vector between_;
};

/// The eigenvalues of the operator itself on the invariant space that the vectors span.
Dominant onSpanOf(const ComplexMatrix& vectors, const ComplexVector& powers,
                  const LinearMap& apply) {
  Matrix basis(vectors.rows(), 2 * vectors.cols());
  Vector coordinates = Vector::Zero(basis.cols());
  int count = 0;
  const auto add = [&](const Vector& vector) {
    basis.col(count) = vector;
    const double fresh = orthogonalise(basis, count, basis.col(count), coordinates);
    if (fresh > 1e-10) basis.col(count++) /= fresh;
  };
  Dominant found;
  double nearest = std::log(1 / watchedModulus);
  for (Eigen::Index k = 0; k < vectors.cols(); ++k) {
    if (k > 0 && powers[k].imag() != 0 && powers[k] == std::conj(powers[k - 1])) continue;
    add(vectors.col(k).real());
    if (powers[k].imag() != 0) add(vectors.col(k).imag());
    if (const double distance = std::abs(std::log(std::abs(powers[k]))); distance < nearest) {
      nearest = distance;
      found.critical = vectors.col(k).real() + vectors.col(k).imag();
    }
  }

  Matrix projected(count, count);
  Vector image(vectors.rows());
  for (int k = 0; k < count; ++k) {
    apply(basis.col(k).data(), image.data());
    projected.col(k).noalias() = basis.leftCols(count).transpose() * image;
  }
  const ComplexVector values = eigenvalues(projected);
  found.values.assign(values.begin(), values.end());
  sortByModulus(found.values);
  return found;
}

}  // namespace

std::optional<Dominant> restartedEigenvalues(const LinearMap& apply, Eigen::Index size, int power,
                                             double accuracy) {
  constexpr int mostRestarts = 300;
  // A crowd of multipliers inside the circle need not be listed to its end: this many will do.
  constexpr int enoughStable = 6;
  Power operation(apply, size, power);
  Vector start(size);
  operation.perform_op(genericVector(size, 0).data(), start.data());

  for (Eigen::Index wanted = 8;; wanted *= 2) {
    wanted = std::min(wanted, size - 2);
    Spectra::GenEigsSolver<Power> solver(operation, wanted, std::min(2 * wanted + 24, size));
    try {
      solver.init(start.data());
      solver.compute(Spectra::SortRule::LargestMagn, mostRestarts, accuracy);
    } catch (const std::exception&) {
      return std::nullopt;
    }
    const ComplexVector powers = solver.eigenvalues();
    const auto stable = (powers.array().abs() < 1).count();
    const bool inside = solver.info() == Spectra::CompInfo::Successful &&
                        (stable >= enoughStable || std::abs(powers[wanted - 1]) < watchedModulus);
    if (inside) return onSpanOf(solver.eigenvectors(), powers, apply);
    if (wanted == size - 2 || wanted > 1000) return std::nullopt;
  }
}

}  // namespace taubranch
