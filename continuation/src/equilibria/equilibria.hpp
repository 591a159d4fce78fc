#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "setting.hpp"

namespace taubranch {

/// Finds the equilibrium near the job's `start` (or its `origin`) and follows it both ways across
/// the range. Throws `JobError` if there is none to be found.
Branch equilibriumBranch(const Setting& setting);

/// Follows the other branch through a branch point, both ways.
Branch crossingBranch(const Setting& setting, const Landmark& from);

/// Follows a fold or a Hopf point in both parameters, both ways.
Branch equilibriumCurve(const Setting& setting, const Landmark& from);

/// Whether a finished branch of equilibria, or a curve of folds or Hopf points, already runs
/// through the landmark, so that starting there would compute it again.
bool passesThrough(const Setting& setting, const Branch& branch, const Landmark& landmark);

/// The small orbits at a Hopf point, in internal variables. At amplitude a,
///   u(t) = state + 2a Re(q e^{is}) + a^2 (h11 + Re(h20 e^{2is})),  s = (omega + a^2 omegaShift) t,
/// at the parameter value + a^2 parameterShift, up to terms in a^3. `h11` includes the
/// equilibrium's own motion with the parameter.
struct HopfExpansion {
  Vector state;
  Vector scales;  ///< a natural size for each state, which follows the user's units
  double parameter;
  double omega;
  ComplexVector q;  ///< its largest component relative to `scales` has modulus 1
  ComplexVector h20;
  Vector h11;
  double parameterShift;
  double omegaShift;
  Complex c1;
  Complex rootSpeed;  ///< d lambda / d parameter along the branch of equilibria
};
HopfExpansion expandHopf(const Setting& setting, const Solution& hopf);

/// Locates the Hopf point nearest to a guess, given in internal variables, on any branch of
/// equilibria. For orbits that shrink to a point which no computed branch holds.
std::optional<Solution> locateHopf(const Setting& setting, const Vector& state, double parameter,
                                   double omega);

}  // namespace taubranch
