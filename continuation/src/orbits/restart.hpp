#pragma once

#include "orbits/orbit_problem.hpp"

namespace taubranch {

/// A stored orbit as a point of a problem, with the chord through its neighbours on
/// the branch for a tangent.
Point restore(const Setting& setting, const OrbitProblem& problem, const Landmark& landmark);

/// The field v with v(s + 1) = multiplier * v(s) that solves the variational equation of the orbit
/// that `problem` has just linearised: the real part, then any imaginary part. For the multiplier
/// 1 it is followed by the change of ln T, and it is orthogonal to the orbit's derivative. Empty
/// if it cannot be found.
Vector criticalMode(OrbitProblem& problem, Complex multiplier);

}  // namespace taubranch
