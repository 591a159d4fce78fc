#pragma once

#include <span>

#include "equilibria/steady_state.hpp"
#include "stepper/follow.hpp"

namespace taubranch {

/// Sizes that change with the user's units as the states and time do.
struct Scales {
  /// For each state, its size or the distance over which the model is nonlinear in it, whichever is
  /// greater. 1 for a logarithm.
  Vector states;
  double rate = 0;      ///< of the fastest process
  double slowRate = 0;  ///< of the slowest equation
};

/// Measures the model around a state and the values of the free parameters, which have the given
/// ranges. Leaves `steady` somewhere else.
Scales scalesAt(SteadyState& steady, const Vector& unknowns, std::span<const Bounds> bounds);

}  // namespace taubranch
