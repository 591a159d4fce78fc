#pragma once

#include "equilibria/branch_problem.hpp"
#include "setting.hpp"

namespace taubranch {

/// Mends what a search for changes of sign cannot get right on a branch of equilibria: it adds the
/// bifurcations that lie exactly on the edge of the range or on top of one another, and merges the
/// echoes that rounding makes of a branch point. Fails the branch if its counts do not add up.
void tieLooseEnds(const Setting& setting, BranchProblem& problem, Branch& branch);

}  // namespace taubranch
