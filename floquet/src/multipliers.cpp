#include "taubranch/floquet/multipliers.hpp"

#include <algorithm>
#include <cmath>

#include "eigenpairs.hpp"

namespace taubranch {
namespace {

constexpr Eigen::Index shortHistory = 12, largestDense = 600;
/// Past this many steps, restarts are cheaper than a growing Hessenberg matrix.
constexpr int mostArnoldiSteps = 90;
/// With a history of more periods than this, a single Arnoldi run does not settle in those steps.
constexpr int mostArnoldiPeriods = 6;

std::optional<Dominant> denseEigenvalues(const LinearMap& apply, Eigen::Index size) {
  Matrix matrix(size, size);
  for (Eigen::Index k = 0; k < size; ++k) {
    const Vector unit = Vector::Unit(size, k);
    apply(unit.data(), matrix.col(k).data());
  }
  const ComplexVector values = eigenvalues(matrix);
  if (values.size() == 0) return std::nullopt;
  Dominant found{{values.begin(), values.end()}};
  sortByModulus(found.values);
  found.values.pop_back();  // the zero that the projection puts in the trivial multiplier's place
  if (!found.values.empty() && std::abs(found.values.front()) > watchedModulus) {
    found.critical = matrix * (matrix * (matrix * genericVector(size, 0)).normalized());
  }
  return found;
}

/// Small multipliers of a delay equation are as many as the mesh makes them, and mean nothing.
void dropInsignificant(std::vector<Complex>& values, size_t states) {
  constexpr size_t mostMinor = 4;
  constexpr double minorModulus = 0.05;
  const auto major = std::count_if(values.begin(), values.end(),
                                   [](Complex value) { return std::abs(value) > minorModulus; });
  size_t count = std::min(values.size(), std::max<size_t>(major, std::min(states, mostMinor)));
  if (count > 0 && count < values.size() && values[count - 1].imag() > 0) ++count;
  values.resize(count);
}

}  // namespace

std::optional<Multipliers> findMultipliers(Monodromy& monodromy, const Vector& derivative,
                                           double accuracy, EigenMethod method) {
  const Eigen::Index size = monodromy.size();
  const Vector trivial = derivative.stableNormalized();
  Vector image(size);
  monodromy.apply(trivial.data(), image.data());
  const double moved = (image - trivial).norm();
  if (!std::isfinite(moved) || trivial.isZero(0)) return std::nullopt;

  const LinearMap deflated = [&](const double* x, double* y) {
    monodromy.apply(x, y);
    Eigen::Map<Vector> result(y, size);
    result -= trivial.dot(result) * trivial;
  };
  const bool ordinary = size == monodromy.states();
  std::optional<Dominant> found;
  if (method == EigenMethod::automatic && size > shortHistory && !ordinary &&
      monodromy.periods() <= mostArnoldiPeriods) {
    // Multiple multipliers come from symmetries that need three states or more.
    found = arnoldiEigenvalues(deflated, size, accuracy, monodromy.states() > 2, mostArnoldiSteps);
  }
  const bool small = size <= shortHistory || (ordinary && size <= largestDense);
  if (!found && method != EigenMethod::dense && !small) {
    found = restartedEigenvalues(deflated, size, monodromy.periods(), accuracy);
  }
  if (!found && (size <= largestDense || method == EigenMethod::dense)) {
    found = denseEigenvalues(deflated, size);
  }
  if (!found) return std::nullopt;

  // An unstable multiplier magnifies the derivative's own error, which harms nothing.
  const double growth = found->values.empty() ? 1 : std::max(1.0, std::abs(found->values.front()));
  if (!ordinary) dropInsignificant(found->values, monodromy.states());
  return Multipliers{std::move(found->values), moved / growth, std::move(found->critical)};
}

}  // namespace taubranch
