#pragma once

#include "atlas.hpp"
#include "ledger.hpp"

namespace taubranch {

/// Adds the curve through each bifurcation that the job's `[curves]` asks for, and each curve once.
void followCurves(const Ledger& ledger, Atlas& atlas);

}  // namespace taubranch
