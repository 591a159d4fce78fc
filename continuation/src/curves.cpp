#include "curves.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/equilibria.hpp"
#include "orbits/orbits.hpp"

namespace taubranch {
namespace {

/// A curve of orbits ends just short of a point of codimension two. That is named if a curve of
/// equilibria has found it, and otherwise the curve's own last point stands for it.
void nameCurveEnd(Branch& curve, Atlas& atlas) {
  const Setting& setting = atlas.setting();
  const Solution& last = curve.solutions.back();
  const auto apart = [&](const Solution& other, int index, const Axis& axis) {
    return std::abs(other.parameters[index] - last.parameters[index]) /
           (axis.range[1] - axis.range[0]);
  };
  double least = 0.01;
  for (const Branch& branch : atlas.branches()) {
    for (const SpecialPoint& point : branch.points) {
      const Solution& there = branch.solutions[point.index];
      const double distance = std::hypot(apart(there, setting.parameter, setting.job.diagram),
                                         apart(there, setting.curveParameter, *setting.job.curves));
      if (point.kind <= Kind::bogdanovTakens || distance >= least) continue;
      least = distance;
      curve.to = point.id;
    }
  }
  if (!curve.to.empty()) return;
  const int index = static_cast<int>(curve.solutions.size()) - 1;
  curve.points.push_back(
      {.kind = curve.kind, .index = index, .unstable = {last.unstable, last.unstable}});
}

}  // namespace

void followCurves(const Ledger& ledger, Atlas& atlas) {
  for (const Landmark& from : atlas.landmarks()) {
    const Kind kind = from.point->kind;
    const bool onOrbits = from.solution().period > 0;
    const auto holdsIt = [&](const Branch& curve) {
      if (curve.kind != kind) return false;
      if (!onOrbits) return passesThrough(atlas.setting(), curve, from);
      return std::any_of(curve.solutions.begin(), curve.solutions.end(),
                         [&](const Solution& solution) {
                           return atlas.same(solution, from.solution(),
                                             std::max(1e-6, 10 * from.solution().error));
                         });
    };
    if (std::ranges::count(atlas.setting().job.curves->kinds, kind) == 0 ||
        std::any_of(atlas.branches().begin(), atlas.branches().end(), holdsIt)) {
      continue;
    }
    Branch curve =
        ledger.remembered("the curve through " + from.point->id, [&](const Setting& setting) {
          return onOrbits ? cycleCurve(setting, from) : equilibriumCurve(setting, from);
        });
    curve.from = from.point->id;
    if (onOrbits && curve.end == End::bifurcation) nameCurveEnd(curve, atlas);
    atlas.add(std::move(curve), atlas.depthOf(*from.branch) + 1);
  }
}

}  // namespace taubranch
