#pragma once

#include "atlas.hpp"
#include "ledger.hpp"

namespace taubranch {

/// A branch of orbits can run into a Hopf point or a period doubling on a branch that is not in the
/// atlas yet. That branch is then added, so that the end has a name; if it has none, `branch`
/// fails.
void nameEnds(Branch& branch, const Ledger& ledger, Atlas& atlas);

/// The branch of equilibria through a solution, at that solution's parameters.
Branch equilibriaThrough(const Setting& setting, Solution solution);

}  // namespace taubranch
