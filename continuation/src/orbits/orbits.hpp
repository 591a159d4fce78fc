#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "setting.hpp"

namespace taubranch {

/// A branch of orbits that has been stepped through. Its survey is still to be done, and needs no
/// other branch.
struct MarchedBranch {
  std::string to;  ///< the known point that it ran into, if any
  std::function<Branch()> survey;
};

/// Starts at a Hopf point, a period doubling or a cycle branch point. `side` is +1 or -1, and
/// chooses one half of the branch that crosses at a cycle branch point. The branch closes on any of
/// the `known` points that it runs into.
MarchedBranch orbitsFrom(const Setting& setting, const Landmark& from, int side,
                         const std::vector<Landmark>& known);

/// An orbit that is known roughly, in internal variables.
struct RoughOrbit {
  double parameter;
  double period;
  std::function<double(double phase, int state)> shape;
};

/// Corrects an orbit and follows it both ways. Nothing if no orbit is found near it.
std::optional<Branch> orbitsThrough(const Setting& setting, const RoughOrbit& rough,
                                    const std::vector<Landmark>& known);

/// Follows a cycle fold, a period doubling or a torus point in both parameters, both ways. The
/// curve holds a solution wherever it meets the diagram's value of the second parameter.
Branch cycleCurve(const Setting& setting, const Landmark& from);

}  // namespace taubranch
