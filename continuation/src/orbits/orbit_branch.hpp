#pragma once

#include <optional>
#include <vector>

#include "orbits/birth.hpp"
#include "orbits/orbit_problem.hpp"

namespace taubranch {

/// Orbits in one parameter, which close on the bifurcation that they run into: a Hopf point as
/// their amplitude vanishes, a period doubling as their two halves become alike, or a known cycle
/// branch point. The branch would retrace itself beyond, so such an end is approached in ever
/// shorter steps, and never crossed.
class OrbitBranch : public OrbitProblem {
 public:
  OrbitBranch(const Setting& setting, const Course& course, const Vector& sizes, double period,
              const std::vector<Landmark>& known);

  double longestStep(const Point& from) const override;
  std::optional<Ending> ending(const Point& from, const Point& to) override;

 private:
  /// A bifurcation that a branch may end on.
  struct Terminal {
    std::string id;
    Kind kind;
    double parameter, logPeriod;
    Vector middle;  ///< of each state's range, in internal variables
    Birth birth;
  };
  /// A bifurcation that lies ahead, and where, by extrapolation.
  struct Approach {
    Kind kind;
    double distance;
    double parameter, logPeriod;
  };

  std::optional<Approach> approach(const Point& point) const;
  const Terminal* terminalAt(const Approach& ahead, const Point& point) const;
  bool countFits(const Terminal& terminal, const Point& point);

  std::vector<Terminal> terminals_;
};

/// A Hopf point or a period doubling that orbits are heading for, and how far it is to go.
struct Collapse {
  Kind kind;
  double distance;
};
std::optional<Collapse> collapseAhead(const Gauge& gauge, const Point& point);

/// Whether an orbit's branch may leave out what lies between two parameter values: no requested
/// value and no edge of the range does.
bool nothingBetween(const Bounds& bounds, double from, double to);

/// The middle of each state's range on a solution, in internal variables.
Vector middleOf(const Layout& layout, const Solution& solution);

}  // namespace taubranch
