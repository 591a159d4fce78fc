#pragma once

#include <vector>

#include "taubranch/collocation/grid.hpp"

namespace taubranch {

/// For each interval of a mesh, how many intervals ought to take its place.
using Demand = std::vector<double>;

/// The demand that brings local errors, which go as the width to the power `order`, to `goal`.
Demand demandFor(const std::vector<double>& errors, double goal, int order);

/// The grid that meets a demand, with widths that change gradually. If `intervals` is not 0 the
/// count is fixed, and only the distribution follows the demand.
Grid adapt(const Grid& grid, const Demand& demand, int intervals = 0);

/// The grid with each interval cut in two.
Grid halved(const Grid& grid);

}  // namespace taubranch
