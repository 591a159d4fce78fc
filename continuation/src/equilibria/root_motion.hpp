#pragma once

#include <optional>
#include <vector>

#include "taubranch/floquet/roots.hpp"

namespace taubranch {

/// The roots at one point of a curve, with their velocities along its tangent.
struct RootMotion {
  Roots all;
  Roots free;  ///< without those that are critical all along the curve
  Vector delays, delayVelocities;
  double noise = 0;  ///< a real part smaller than this has no certain sign

  /// Sets `free` to all roots but the `count` nearest to +-i omega.
  void setAside(int count, double omega);
  /// The free root that is nearest to the imaginary axis; 0 if there is none.
  Complex nearestToAxis() const;
  /// Turns the tangent round.
  void reverse();
  /// Guesses for the roots a step further on.
  std::vector<Root> predict(double step) const;
};

/// A root's path over a step, as Hermite's cubic on [0, 1].
struct RootPath {
  Complex from, to, fromSlope, toSlope;

  Complex operator()(double fraction) const;
};

/// The path of the root that is number `rank` from the right, counted from 0, when it crosses the
/// axis. The steps are as for `strainBetween`.
std::optional<RootPath> crossingPath(int rank, const RootMotion& a, double stepA,
                                     const RootMotion& b, double stepB);

/// Above 1 if a root could cross the imaginary axis unseen between two points. The step from the
/// first to the second is `stepA` times the first's tangent, and `stepB` times the second's.
double strainBetween(const RootMotion& a, double stepA, const RootMotion& b, double stepB);

}  // namespace taubranch
