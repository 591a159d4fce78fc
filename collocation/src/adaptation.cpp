#include "taubranch/collocation/adaptation.hpp"

#include <algorithm>
#include <cmath>

namespace taubranch {
namespace {

constexpr int fewestIntervals = 4;
/// An estimate from one interval says little about one much wider, or much narrower.
constexpr double leastDemand = 0.6, greatestDemand = 6;
/// The most that the width may grow, per unit of phase.
constexpr double steepestGrading = 0.7;

}  // namespace

Demand demandFor(const std::vector<double>& errors, double goal, int order) {
  Demand demand(errors.size());
  for (size_t i = 0; i < errors.size(); ++i) {
    demand[i] = std::clamp(std::pow(errors[i] / goal, 1.0 / order), leastDemand, greatestDemand);
  }
  return demand;
}

Grid adapt(const Grid& grid, const Demand& demand, int intervals) {
  const int count = grid.intervals();
  const auto before = [count](int i) { return (i + count - 1) % count; };
  const auto after = [count](int i) { return (i + 1) % count; };

  // A local error can vanish by chance, so each width is held near its neighbours'.
  std::vector<double> widths(count);
  for (int i = 0; i < count; ++i) {
    const double neighbours = std::sqrt(grid.width(before(i)) / demand[before(i)] *
                                        grid.width(after(i)) / demand[after(i)]);
    widths[i] = std::min(grid.width(i) / demand[i], neighbours);
  }
  const auto grade = [&](int i, int neighbour) {
    const double distance = (grid.width(i) + grid.width(neighbour)) / 2;
    widths[i] = std::min(widths[i], widths[neighbour] + steepestGrading * distance);
  };
  for (int k = 0; k < 2 * count; ++k) grade(k % count, before(k % count));
  for (int k = 2 * count - 1; k >= 0; --k) grade(k % count, after(k % count));

  double total = 0;
  for (int i = 0; i < count; ++i) total += grid.width(i) / widths[i];
  if (intervals == 0) intervals = std::max(fewestIntervals, static_cast<int>(std::ceil(total)));

  Grid adapted{std::vector<double>(intervals + 1, 1.0), grid.scheme, grid.states};
  adapted.mesh[0] = 0;
  double passed = 0;  // the demand of the intervals before i
  for (int k = 1, i = 0; k < intervals; ++k) {
    const double wanted = total * k / intervals;
    for (; i + 1 < count && passed + grid.width(i) / widths[i] < wanted; ++i) {
      passed += grid.width(i) / widths[i];
    }
    adapted.mesh[k] = grid.mesh[i] + (wanted - passed) * widths[i];
  }
  return adapted;
}

Grid halved(const Grid& grid) {
  Grid halves{{0}, grid.scheme, grid.states};
  for (int i = 0; i < grid.intervals(); ++i) {
    halves.mesh.insert(halves.mesh.end(), {grid.mesh[i] + grid.width(i) / 2, grid.mesh[i + 1]});
  }
  return halves;
}

}  // namespace taubranch
