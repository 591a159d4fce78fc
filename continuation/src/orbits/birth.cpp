#include "orbits/birth.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "stepper/corrector.hpp"
#include "stepper/stations.hpp"

namespace taubranch {

Birth::Birth(const Setting& setting, const Landmark& at)
    : hopf_(at.point->kind == Kind::hopf), parameter_(at.solution().parameters[setting.parameter]) {
  if (hopf_) {
    const auto l1 = at.point->coefficients.find("l1");
    const bool subcritical = l1 != at.point->coefficients.end() && l1->second > 0;
    below_ = above_ = at.solution().unstable + (subcritical ? 1 : 0);
    return;
  }
  // Stability is exchanged: on each side the new orbits have the count of the parent's other side.
  const std::vector<Solution>& parent = at.branch->solutions;
  const auto valueAt = [&](int index) {
    return parent[std::clamp<int>(index, 0, parent.size() - 1)].parameters[setting.parameter];
  };
  below_ = at.point->unstable.back();
  above_ = at.point->unstable.front();
  if (valueAt(at.point->index + 1) < valueAt(at.point->index - 1)) std::swap(below_, above_);
}

bool Birth::fits(const Gauge& gauge, const Point& orbit) const {
  constexpr double furthest = 0.25;  // of the multiplier that starts at 1
  const auto young = [](Complex value) { return std::abs(value - 1.0) < furthest; };
  if (!hopf_ && std::none_of(orbit.spectrum.begin(), orbit.spectrum.end(), young)) return false;

  const double offset =
      (fromEnd(orbit.unknowns, 1) - parameter_) / gauge.parameterScale(0, parameter_);
  const auto has = [&](int count) { return unstableCount(orbit, count) == count; };
  return (offset < orbit.error && has(below_)) || (offset > -orbit.error && has(above_));
}

double periodBornAt(const Landmark& at) {
  if (at.point->kind == Kind::hopf) return 2 * std::numbers::pi / at.solution().omega;
  return (at.point->kind == Kind::periodDoubling ? 2 : 1) * at.solution().period;
}

}  // namespace taubranch
