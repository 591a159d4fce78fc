#include "equilibria/root_motion.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace taubranch {
namespace {

/// What the roots of one point say about the step to another.
struct Outlook {
  double strain = 0;
  bool rises = false, falls = false;  ///< some root crosses to the right, or to the left
};

/// A root goes to the one that fits the trapezoidal rule best.
std::optional<RootPath> pathOf(const Root& root, double stepA, const RootMotion& b, double stepB) {
  const Complex move = stepA * root.velocity;
  const auto partner = std::ranges::min_element(b.free.roots, {}, [&](const Root& other) {
    return modulus(other.value - root.value - (move + stepB * other.velocity) / 2.0);
  });
  if (partner == b.free.roots.end()) return std::nullopt;
  return RootPath{root.value, partner->value, move, stepB * partner->velocity};
}

/// A path is safe if its real part is plainly monotone, or bends too little to reach the axis.
double pathStrain(const RootPath& path, double noise) {
  const double from = path.from.real(), to = path.to.real(), rise = to - from;
  const double bend =
      std::max(std::abs(path.fromSlope.real() - rise), std::abs(path.toSlope.real() - rise)) -
      4 * noise;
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

    if (const std::optional<RootPath> path = pathOf(root, stepA, b, stepB)) {
      const double to = path->to.real();
      double paired = pathStrain(*path, noise + 1e-6 * modulus(move));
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

Complex RootPath::operator()(double fraction) const {
  const double s = fraction, r = 1 - fraction;
  return from + s * s * (3 - 2 * s) * (to - from) + s * r * (r * fromSlope - s * toSlope);
}

// Seen from the more unstable end, the roots that cross are unstable, and so are sure to be listed.
// The first to leave is the last in rank.
std::optional<RootPath> crossingPath(int rank, const RootMotion& a, double stepA,
                                     const RootMotion& b, double stepB) {
  const auto unstable = [](const RootMotion& motion) {
    int count = 0;
    for (const Root& root : motion.free.roots) count += root.value.real() > 0 ? root.count() : 0;
    return count;
  };
  int count = unstable(a);
  if (count < unstable(b)) {
    const std::optional<RootPath> back = crossingPath(rank, b, -stepB, a, -stepA);
    if (!back) return std::nullopt;
    return RootPath{back->to, back->from, -back->toSlope, -back->fromSlope};
  }
  std::multimap<double, std::pair<RootPath, int>> leaving;
  for (const Root& root : a.free.roots) {
    const double x = root.value.real();
    if (x <= 0 || x > 4 * modulus(stepA * root.velocity)) continue;
    const std::optional<RootPath> path = pathOf(root, stepA, b, stepB);
    if (!path || path->to.real() > 0) continue;
    double fraction = 0;
    for (int bit = 1; bit <= 30; ++bit) {
      const double further = fraction + std::ldexp(1, -bit);
      if ((*path)(further).real() > 0) fraction = further;
    }
    leaving.insert({fraction, {*path, root.count()}});
  }
  for (const auto& [fraction, crossing] : leaving) {
    if ((count -= crossing.second) <= rank) return crossing.first;
  }
  return std::nullopt;
}

double strainBetween(const RootMotion& a, double stepA, const RootMotion& b, double stepB) {
  const Outlook onwards = outlook(a, stepA, b, stepB), back = outlook(b, -stepB, a, -stepA);
  // Crossings in opposite directions leave the count as it was.
  const bool cancel = (onwards.rises || back.falls) && (onwards.falls || back.rises);
  return std::max({onwards.strain, back.strain, cancel ? 1.4 : 0.0});
}

}  // namespace taubranch
