#pragma once

#include <string>
#include <vector>

#include "setting.hpp"

namespace taubranch {

// Cross-checks of finished branches. Each adds a sentence to `warnings` for what does not hold.

/// The unstable count changes only at located bifurcations, and by what they account for. On a
/// curve it also changes at points of codimension two that have no name here, so curves pass.
void auditCounts(const Setting& setting, const Branch& branch, std::vector<std::string>& warnings);

/// The crossing directions of two joined Hopf points cancel, and the errors meet the tolerance.
void auditBranch(const Setting& setting, const Branch& branch, const std::vector<Landmark>& known,
                 std::vector<std::string>& warnings);

/// A branch of orbits that passes one fold twice has turned back, or is circling on another.
void auditRepeats(const Branch& branch, std::vector<std::string>& warnings);

}  // namespace taubranch
