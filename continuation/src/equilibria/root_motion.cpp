#include "equilibria/root_motion.hpp"

#include <algorithm>
#include <cmath>

namespace taubranch {
namespace {

/// What the roots of one point say about the step to another.
struct Outlook {
  double strain = 0;
  bool rises = false, falls = false;  ///< some root crosses to the right, or to the left
};

/// A root's real part x between its two ends. Its path is safe if it is plainly monotone, or bends
/// too little to reach the axis.
double pathStrain(double from, double fromSlope, double to, double toSlope, double noise) {
  const double rise = to - from;
  const double bend = std::max(std::abs(fromSlope - rise), std::abs(toSlope - rise)) - 4 * noise;
  if (bend <= 0) return 0;
  const double clearance = from * to > 0 ? std::min(std::abs(from), std::abs(to)) : 0;
  return std::min(bend / (0.8 * std::abs(rise)), std::sqrt(bend / (2 * clearance + noise)));
}

Outlook outlook(const RootMotion& a, double stepA, const RootMotion& b, double stepB) {
  // A delay's phase factor may turn this far, in radians. Whole turns would hide between the ends.
  constexpr double widestTurn = 1.5;
  constexpr int leadingStable = 2;
  const double noise = std::max(a.noise, b.noise);
  Outlook result;
  int stable = 0;
  for (const Root& root : a.free.roots) {
    const double x = root.value.real();
    if (x < a.free.edge) break;
    const Complex move = stepA * root.velocity;
    // A root too slow to reach the axis is safe. An outer one may leave the list, so only its
    // approach is held against it.
    const bool outer = x < 0 && (++stable > leadingStable || x < b.free.edge / 2);
    double strain = 2 * (outer ? move.real() : modulus(move)) / (std::abs(x) + noise);
    if (!(strain > std::min(result.strain, 0.5))) continue;

    const auto miss = [&](const Root& other) {
      return modulus(other.value - root.value - (move + stepB * other.velocity) / 2.0);
    };
    const auto partner =
        std::min_element(b.free.roots.begin(), b.free.roots.end(),
                         [&](const Root& r, const Root& s) { return miss(r) < miss(s); });
    if (partner != b.free.roots.end()) {
      const double to = partner->value.real();
      double paired = pathStrain(x, move.real(), to, stepB * partner->velocity.real(),
                                 noise + 1e-6 * modulus(move));
      for (int lag = 1; lag < a.delays.size(); ++lag) {
        const Complex turn = move * a.delays[lag] + root.value * stepA * a.delayVelocities[lag];
        paired = std::max(paired, std::abs(turn.imag()) / widestTurn);
      }
      strain = std::min(strain, paired);
      result.rises = result.rises || (x < -noise && to > noise);
      result.falls = result.falls || (x > noise && to < -noise);
    }
    result.strain = std::max(result.strain, strain);
  }
  return result;
}

}  // namespace

// Critical roots are exactly on the axis, and the mean of a cluster is exact, which places the rest
// of a cluster that holds them.
void RootMotion::setAside(int count, double omega) {
  free = all;
  std::vector<Root>& roots = free.roots;
  const auto distance = [&](const Root& root) { return modulus(root.value - Complex(0, omega)); };
  while (count > 0 && !roots.empty()) {
    const auto nearest = std::min_element(
        roots.begin(), roots.end(), [&](auto& a, auto& b) { return distance(a) < distance(b); });
    const int left = nearest->count() - count;
    count -= nearest->count();
    if (left <= 0) {
      roots.erase(nearest);
    } else if (!nearest->real() && left % 2 == 0) {
      --nearest->multiplicity;
    } else {
      const double factor = static_cast<double>(nearest->count()) / left;
      *nearest = {factor * nearest->value.real(), left, factor * nearest->velocity.real()};
    }
  }
}

Complex RootMotion::nearestToAxis() const {
  const auto nearest = std::ranges::min_element(
      free.roots, {}, [](const Root& root) { return std::abs(root.value.real()); });
  return nearest != free.roots.end() ? nearest->value : 0;
}

void RootMotion::reverse() {
  for (Root& root : all.roots) root.velocity = -root.velocity;
  for (Root& root : free.roots) root.velocity = -root.velocity;
  delayVelocities = -delayVelocities;
}

std::vector<Root> RootMotion::predict(double step) const {
  std::vector<Root> guesses = all.roots;
  for (Root& guess : guesses) {
    // Colliding roots have infinite speed.
    const Complex move = step * guess.velocity;
    if (modulus(move) < modulus(guess.value) - all.edge) guess.value += move;
  }
  return guesses;
}

double strainBetween(const RootMotion& a, double stepA, const RootMotion& b, double stepB) {
  const Outlook onwards = outlook(a, stepA, b, stepB), back = outlook(b, -stepB, a, -stepA);
  // Crossings in opposite directions leave the count as it was.
  const bool cancel = (onwards.rises || back.falls) && (onwards.falls || back.rises);
  return std::max({onwards.strain, back.strain, cancel ? 1.4 : 0.0});
}

}  // namespace taubranch
