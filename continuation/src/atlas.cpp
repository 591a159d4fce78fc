#include "atlas.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "audit.hpp"
#include "orbits/gauge.hpp"

namespace taubranch {
namespace {

/// In the order of `Kind`.
constexpr std::array<const char*, 14> pointPrefixes = {"EQ", "O",  "H",  "F",  "B",  "CF", "PD",
                                                       "T",  "CB", "CP", "BT", "GH", "ZH", "HH"};

/// The points at which branches meet, so that each of them finds the same one.
bool isJunction(Kind kind) {
  return kind == Kind::branchPoint || kind == Kind::cycleBranchPoint || kind >= Kind::cusp;
}

}  // namespace

bool Atlas::same(const Solution& a, const Solution& b, double close) const {
  const auto near = [&](int index, const Axis& axis) {
    const double scale = std::abs(a.parameters[index]) + 0.01 * (axis.range[1] - axis.range[0]);
    return std::abs(a.parameters[index] - b.parameters[index]) <= close * scale;
  };
  if (!near(setting_.parameter, setting_.job.diagram)) return false;
  if (setting_.job.curves && !near(setting_.curveParameter, *setting_.job.curves)) return false;
  if (std::abs(a.period - b.period) > close * a.period) return false;

  // At a junction the state is less sharply located than the parameters.
  const double loose = std::sqrt(close);
  const Vector sizes = a.period > 0 ? naturalSizes(setting_, a) : Vector();
  for (int k = 0; k < setting_.layout().size(); ++k) {
    if (a.period > 0) {
      const double scale =
          a.max[k] - a.min[k] + 0.1 * (setting_.layout().positive[k] ? a.max[k] : sizes[k]);
      if (std::abs(a.min[k] - b.min[k]) + std::abs(a.max[k] - b.max[k]) > loose * scale)
        return false;
      continue;
    }
    double scale = 0;
    for (const Branch& branch : branches_) {
      for (const Solution& solution : branch.solutions) {
        if (!solution.state.empty()) scale = std::max(scale, std::abs(solution.state[k]));
      }
    }
    if (std::abs(a.state[k] - b.state[k]) >
        loose * std::min(scale, std::abs(a.state[k]) + 0.01 * scale))
      return false;
  }
  return true;
}

const SpecialPoint* Atlas::knownAs(const SpecialPoint& point, const Solution& solution) const {
  if (!isJunction(point.kind)) return nullptr;
  for (const Branch& branch : branches_) {
    for (const SpecialPoint& known : branch.points) {
      if (known.kind == point.kind && same(branch.solutions[known.index], solution, 1e-6))
        return &known;
    }
  }
  return nullptr;
}

Branch& Atlas::add(Branch branch, int depth) {
  const auto nextId = [this](const std::string& prefix) {
    return prefix + std::to_string(++counters_[prefix]);
  };
  branch.id = nextId(branch.kind == Kind::equilibrium ? "E"
                     : branch.kind == Kind::orbit     ? "P"
                                                      : "C");
  depths_[branch.id] = depth;
  auditCounts(setting_, branch, warnings_);
  auditRepeats(branch, warnings_);

  std::vector<SpecialPoint> points = std::exchange(branch.points, {});
  Branch& added = branches_.emplace_back(std::move(branch));
  for (SpecialPoint& point : points) {
    const SpecialPoint* known = knownAs(point, added.solutions[point.index]);
    point.id =
        known != nullptr ? known->id : nextId(pointPrefixes.at(static_cast<size_t>(point.kind)));
    if (added.end == End::bifurcation && added.to.empty() && point.unstable.size() == 2 &&
        point.index + 1 == added.solutions.size()) {
      added.to = point.id;
    }
    if (known == nullptr) added.points.push_back(std::move(point));
  }
  return added;
}

std::vector<Landmark> Atlas::landmarks() const {
  std::vector<Landmark> found;
  for (const Branch& branch : branches_) {
    if (isCurve(branch)) continue;
    for (const SpecialPoint& point : branch.points) found.push_back({&branch, &point});
  }
  return found;
}

int Atlas::arrivalsAt(const std::string& id) const {
  int count = 0;
  for (const Branch& branch : branches_) {
    // A branch that was not started by a switch names both its ends.
    count += (branch.to == id ? 1 : 0) + (branch.from == id && depthOf(branch) == 0 ? 1 : 0);
  }
  return count;
}

Diagram Atlas::finish() && {
  const Job& job = setting_.job;
  const Layout& layout = setting_.layout();
  for (const Branch& branch : branches_) auditBranch(setting_, branch, landmarks(), warnings_);
  return {.title = job.title,
          .states = layout.states,
          .positive = layout.positive,
          .parameterNames = layout.parameters,
          .parameter = job.diagram.parameter,
          .curveParameter = job.curves ? job.curves->parameter : "",
          .tolerance = job.diagram.tolerance,
          .branches = {std::make_move_iterator(branches_.begin()),
                       std::make_move_iterator(branches_.end())},
          .warnings = std::move(warnings_)};
}

}  // namespace taubranch
