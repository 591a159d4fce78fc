#pragma once

#include "orbits/gauge.hpp"
#include "setting.hpp"

namespace taubranch {

/// The stability that orbits have when they are born at a Hopf point, a period doubling or a cycle
/// branch point. An orbit that has another lies beyond a second bifurcation.
class Birth {
 public:
  Birth(const Setting& setting, const Landmark& at);

  /// Whether an analysed orbit of the new branch can be that near.
  bool fits(const Gauge& gauge, const Point& orbit) const;

 private:
  bool hopf_;
  double parameter_;
  int below_, above_;  ///< the unstable count on each side of that value
};

/// The period of the orbits that are born at such a point.
double periodBornAt(const Landmark& at);

}  // namespace taubranch
