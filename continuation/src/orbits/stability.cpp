#include "orbits/stability.hpp"

#include <algorithm>
#include <cmath>

namespace taubranch {
namespace {

/// Multipliers are matched from point to point within this margin of the unit circle.
constexpr double nearMargin = 0.45;

double modulus(Complex value) { return std::sqrt(std::norm(value)); }

/// The product of the two nearest multipliers' distances from `side`, which is +1 or -1, with the
/// sign of the product of (1 - multiplier / side) over all.
/// A multiplier fades out towards the modulus `watched`, below which it may not be listed.
double testAt(double side, const std::vector<Complex>& multipliers, double watched) {
  double nearest = 1, second = 1, sign = 1;
  for (const Complex value : multipliers) {
    const double presence = std::clamp(2 * (modulus(value) - watched) / (1 - watched), 0.0, 1.0);
    const double distance = 1 + presence * (modulus(value - side) - 1);
    second = std::min(second, std::max(nearest, distance));
    nearest = std::min(nearest, distance);
    if (value.imag() == 0 && value.real() * side > 1) sign = -sign;
  }
  return sign * nearest * second;
}

/// The strain that the multipliers of `a` near the circle put on their nearest partners in `b`.
double matchedStrain(const std::vector<Complex>& a, const std::vector<Complex>& b, double noise) {
  double strain = 0;
  bool leaves = false, enters = false;
  for (const Complex value : a) {
    const double margin = marginOf(value);
    // Its partner may be just below the end of the other list.
    const bool covered = b.empty() || margin > std::min(marginOf(b.back()) + 0.1, -0.05);
    if (value.imag() < 0 || std::abs(margin) > nearMargin || !covered) continue;
    Complex partner = 0;
    for (const Complex other : b) {
      if (std::norm(other - value) < std::norm(partner - value)) partner = other;
    }
    strain = std::max(strain, modulus(partner - value) / (0.3 + 1.5 * std::abs(margin)));
    const double next = marginOf(partner);
    leaves = leaves || (margin < -noise && next > noise);
    enters = enters || (margin > noise && next < -noise);
  }
  // Two crossings in opposite directions would cancel in the count.
  return leaves && enters ? std::max(strain, 2.0) : strain;
}

}  // namespace

double marginOf(Complex multiplier) {
  const double size = modulus(multiplier);
  return std::isinf(size) ? 2 : 2 * (size - 1) / (size + 1);
}

void setMargins(Point& point, const Multipliers& found) {
  const std::vector<Complex>& values = found.values;
  point.margins.resize(values.size());
  std::transform(values.begin(), values.end(), point.margins.begin(), marginOf);
  point.noise = point.testNoise = found.drift;
  point.tests = {testAt(1, values, found.watched), testAt(-1, values, found.watched)};
}

double multiplierStrain(const std::vector<Complex>& a, const std::vector<Complex>& b,
                        double noise) {
  double strain = std::max(matchedStrain(a, b, noise), matchedStrain(b, a, noise));
  for (size_t k = 0; k < std::min(a.size(), b.size()); ++k) {
    const double from = marginOf(a[k]), to = marginOf(b[k]);
    const double distance = from * to > 0 ? std::min(std::abs(from), std::abs(to)) : 0;
    strain = std::max(strain, std::abs(to - from) / (0.25 + distance));
  }
  return strain;
}

}  // namespace taubranch
