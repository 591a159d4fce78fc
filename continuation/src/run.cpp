#include "taubranch/continuation/run.hpp"

#include <fmt/core.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "atlas.hpp"
#include "equilibria/equilibria.hpp"
#include "orbits/orbit_branch.hpp"
#include "orbits/orbits.hpp"
#include "taubranch/continuation/simulate.hpp"
#include "taubranch/continuation/validate.hpp"

namespace taubranch {
namespace {

bool holds(const std::vector<Kind>& kinds, Kind kind) {
  return std::find(kinds.begin(), kinds.end(), kind) != kinds.end();
}

/// Decides which branches a diagram has, and in what order. Every branch is started from stored
/// results alone, so one that is recalled leads to the same diagram as one that is computed.
class Explorer {
 public:
  Explorer(const Job& job, const RunControl& control)
      : job_(job), control_(control), setting_(settingOf(job)), atlas_(setting_) {}

  Diagram run() && {
    atlas_.add(remembered("start", [this](const Setting& setting) { return firstBranch(setting); }),
               0);
    if (job_.diagram.fromSimulation && !job_.origin &&
        atlas_.branches()[0].kind == Kind::equilibrium) {
      atlas_.warn(
          "the simulation settles on an equilibrium, not on an orbit; the diagram starts from that "
          "equilibrium");
    }
    do {
      findMissingEnds();
    } while (switchBranches());
    if (job_.curves) followCurves();
    return std::move(atlas_).finish();
  }

 private:
  /// The setting in which one branch is computed, which reports its progress under `label`.
  Setting settingFor(const std::string& label) const {
    Setting setting = setting_;
    setting.poll = [this] {
      if (control_.interrupted && control_.interrupted()) throw Interrupted();
    };
    setting.onStep = [this, label, poll = setting.poll](int points, double value) {
      poll();
      if (control_.progress) {
        control_.progress(fmt::format("{}: {} points, {} = {:.5g}", label, points,
                                      job_.diagram.parameter, value));
      }
    };
    return setting;
  }

  std::optional<Branch> recall(const std::string& key) const {
    return control_.recall ? control_.recall(key) : std::nullopt;
  }

  Branch recorded(const std::string& key, Branch branch) const {
    if (control_.record) control_.record(key, branch);
    return branch;
  }

  Branch remembered(const std::string& key,
                    const std::function<Branch(const Setting&)>& compute) const {
    std::optional<Branch> branch = recall(key);
    return branch ? std::move(*branch) : recorded(key, compute(settingFor(key)));
  }

  /// The branch of equilibria through a solution, at that solution's parameters.
  Branch equilibriaThrough(const Setting& setting, Solution solution) const {
    Job moved = job_;
    moved.parameters = solution.parameters;
    moved.start = solution.state;
    moved.origin = std::move(solution);
    return equilibriumBranch({moved, setting.parameter, setting.curveParameter, setting.onStep});
  }

  Branch firstBranch(const Setting& setting) const {
    RoughOrbit rough{job_.parameters[setting.parameter]};
    if (job_.origin && job_.origin->period > 0) {
      rough.period = job_.origin->period;
      rough.shape = job_.origin->profile;
    } else if (job_.diagram.fromSimulation && !job_.origin) {
      Attractor attractor = findAttractor(job_, control_.interrupted);
      if (attractor.type == Attractor::Type::equilibrium) {
        for (int k = 0; k < setting.layout().size(); ++k) {
          if (setting.layout().positive[k]) attractor.state[k] = std::exp(attractor.state[k]);
        }
        return equilibriaThrough(setting, {job_.parameters, attractor.state});
      }
      if (attractor.type != Attractor::Type::periodic)
        throw JobError("diagram.from", attractor.message);
      rough.period = attractor.period;
      rough.shape = attractor.orbit;
    } else {
      return equilibriumBranch(setting);
    }
    if (std::optional<Branch> branch = orbitsThrough(setting, rough, {})) return std::move(*branch);
    throw JobError(
        "diagram.from",
        fmt::format(
            "Newton's method finds no orbit near the one of period {:.6g} to start from; {}",
            rough.period,
            job_.origin ? "keep the parameters nearer to the stored ones" : "simulate for longer"));
  }

  /// A branch of orbits can run into a Hopf point or a period doubling on a branch that is not
  /// there yet. That branch is then computed, so that the end has a name.
  void findMissingEnds() {
    for (; checkedEnds_ < atlas_.branches().size(); ++checkedEnds_) {
      Branch& branch = atlas_.branches()[checkedEnds_];
      if (branch.kind != Kind::orbit || branch.solutions.empty()) continue;
      if (branch.to.empty())
        branch.to = nameEnd(branch, branch.end, branch.solutions.back(), "after");
      if (branch.from.empty())
        branch.from = nameEnd(branch, branch.begin, branch.solutions.front(), "before");
      const auto unnamed = [](End end, const std::string& id) {
        return id.empty() && (end == End::hopf || end == End::bifurcation);
      };
      if (unnamed(branch.end, branch.to) || unnamed(branch.begin, branch.from)) {
        branch.end = End::failed;
        branch.message = "the orbits run into a bifurcation that could not be located";
      }
    }
  }

  std::string nameEnd(const Branch& branch, End end, const Solution& last,
                      const std::string& where) {
    if (end != End::hopf && end != End::bifurcation) return "";
    const Kind kind = end == End::hopf ? Kind::hopf : Kind::periodDoubling;
    if (std::string id = pointNear(kind, last); !id.empty()) return id;

    const double parameter = last.parameters[setting_.parameter];
    Branch parent = remembered(fmt::format("the branch {} {}", where, branch.id), [&](const Setting&
                                                                                          setting) {
      std::optional<Branch> found;
      if (kind == Kind::periodDoubling) {
        const auto halved = [&last](double phase, int state) {
          return (last.profile(phase / 2, state) + last.profile((phase + 1) / 2, state)) / 2;
        };
        found = orbitsThrough(setting, {parameter, last.period / 2, halved}, atlas_.landmarks());
      } else if (auto hopf = locateHopf(setting, middleOf(setting.layout(), last), parameter,
                                        2 * std::numbers::pi / last.period)) {
        found = equilibriaThrough(setting, std::move(*hopf));
      }
      return found.value_or(Branch());
    });
    if (!parent.solutions.empty()) atlas_.add(std::move(parent), 0);
    return pointNear(kind, last);
  }

  /// The Hopf point or period doubling next to the last orbit of a branch.
  std::string pointNear(Kind kind, const Solution& last) const {
    const double range = job_.diagram.range[1] - job_.diagram.range[0];
    const Vector middle = middleOf(setting_.layout(), last);
    const Extent extent = extentOf(setting_.layout(), last);
    const Vector reach = (kind == Kind::hopf ? 1 : 0.05) * (extent.max - extent.min) +
                         0.02 * naturalSizes(setting_, last);
    std::string nearest;
    double least = 2e-4;
    for (const Landmark& landmark : atlas_.landmarks()) {
      if (landmark.point->kind != kind) continue;
      const Solution& known = landmark.solution();
      const double period =
          kind == Kind::hopf ? 2 * std::numbers::pi / known.omega : 2 * known.period;
      const Vector there = middleOf(setting_.layout(), known);
      if (((there - middle).cwiseAbs().array() > reach.array()).any()) continue;
      const double distance =
          std::abs(known.parameters[setting_.parameter] - last.parameters[setting_.parameter]) /
              range +
          std::abs(period / last.period - 1);
      if (distance < least) {
        least = distance;
        nearest = landmark.point->id;
      }
    }
    return nearest;
  }

  /// Starts a branch at every point that asks for one. Branches of orbits are stepped through one
  /// after another, since each may reach the start of a later one; their surveys run meanwhile.
  bool switchBranches() {
    struct Started {
      Landmark from;
      Branch branch;
    };
    std::deque<Started> started;
    std::multiset<std::string> reached;
    tbb::task_group surveys;
    const std::vector<Landmark> known = atlas_.landmarks();

    const auto start = [&](const Landmark& from, const std::string& key, int side) {
      Branch& branch = started.emplace_back(Started{from}).branch;
      if (std::optional<Branch> recalled = recall(key)) {
        reached.insert((branch = std::move(*recalled)).to);
        return;
      }
      auto setting = std::make_shared<Setting>(settingFor(key));
      MarchedBranch marched = orbitsFrom(*setting, from, side, known);
      reached.insert(marched.to);
      const auto finish = [this, &branch, key, setting, survey = std::move(marched.survey)] {
        branch = recorded(key, survey());
      };
      tbb::this_task_arena::max_concurrency() > 1 ? surveys.run(finish) : finish();
    };

    const auto startAll = [&] {
      for (const Landmark& from : known) {
        const std::string& id = from.point->id;
        const Kind kind = from.point->kind;
        const size_t arrivals = reached.count(id) + atlas_.arrivalsAt(id);
        if (!holds(job_.diagram.switchAt, kind) ||
            atlas_.depthOf(*from.branch) >= job_.diagram.depth ||
            arrivals >= (kind == Kind::cycleBranchPoint ? 2 : 1) || !switched_.insert(id).second) {
          continue;
        }
        if (kind == Kind::branchPoint) {
          if (crossed(from, started)) continue;
          started.push_back({from, remembered("equilibria from " + id, [&](const Setting& setting) {
                               return crossingBranch(setting, from);
                             })});
          continue;
        }
        start(from, "orbits from " + id, 1);
        if (kind == Kind::cycleBranchPoint && reached.count(id) == 0)
          start(from, "more orbits from " + id, -1);
      }
    };
    try {
      startAll();
    } catch (...) {
      surveys.cancel();
      surveys.wait();
      throw;
    }
    surveys.wait();

    for (auto& [from, branch] : started) {
      branch.from = from.point->id;
      const bool outOfRange = branch.solutions.empty() && branch.end == End::range;
      // It may be the way back along a branch that is there already.
      const auto retraced = [&one = branch](const Branch& other) {
        return other.kind == Kind::orbit && other.to == one.from && other.from == one.to;
      };
      const bool twice = std::any_of(atlas_.branches().begin(), atlas_.branches().end(), retraced);
      if (!outOfRange && !twice) atlas_.add(std::move(branch), atlas_.depthOf(*from.branch) + 1);
    }
    return !started.empty();
  }

  /// Whether the branch that crosses at a branch point has been computed already.
  template <class Pending>
  bool crossed(const Landmark& at, const Pending& pending) {
    const auto crosses = [&](const Branch& branch) {
      return branch.kind == Kind::equilibrium && &branch != at.branch &&
             passesThrough(setting_, branch, at);
    };
    return std::any_of(atlas_.branches().begin(), atlas_.branches().end(), crosses) ||
           std::any_of(pending.begin(), pending.end(),
                       [&](const auto& one) { return crosses(one.branch); });
  }

  /// A curve of orbits ends just short of a point of codimension two. That is named if a curve of
  /// equilibria has found it, and otherwise the curve's own last point stands for it.
  void nameCurveEnd(Branch& curve) {
    const Solution& last = curve.solutions.back();
    const auto apart = [&](const Solution& other, int index, const Axis& axis) {
      return std::abs(other.parameters[index] - last.parameters[index]) /
             (axis.range[1] - axis.range[0]);
    };
    double least = 0.01;
    for (const Branch& branch : atlas_.branches()) {
      for (const SpecialPoint& point : branch.points) {
        const Solution& there = branch.solutions[point.index];
        const double distance = std::hypot(apart(there, setting_.parameter, job_.diagram),
                                           apart(there, setting_.curveParameter, *job_.curves));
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

  void followCurves() {
    for (const Landmark& from : atlas_.landmarks()) {
      const Kind kind = from.point->kind;
      const bool onOrbits = from.solution().period > 0;
      const auto holdsIt = [&](const Branch& curve) {
        if (curve.kind != kind) return false;
        if (!onOrbits) return passesThrough(setting_, curve, from);
        return std::any_of(curve.solutions.begin(), curve.solutions.end(),
                           [&](const Solution& solution) {
                             return atlas_.same(solution, from.solution(),
                                                std::max(1e-6, 10 * from.solution().error));
                           });
      };
      if (!holds(job_.curves->kinds, kind) ||
          std::any_of(atlas_.branches().begin(), atlas_.branches().end(), holdsIt)) {
        continue;
      }
      Branch curve = remembered("the curve through " + from.point->id, [&](const Setting& setting) {
        return onOrbits ? cycleCurve(setting, from) : equilibriumCurve(setting, from);
      });
      curve.from = from.point->id;
      if (onOrbits && curve.end == End::bifurcation) nameCurveEnd(curve);
      atlas_.add(std::move(curve), atlas_.depthOf(*from.branch) + 1);
    }
  }

  const Job& job_;
  const RunControl& control_;
  Setting setting_;
  Atlas atlas_;
  std::set<std::string> switched_;
  size_t checkedEnds_ = 0;
};

}  // namespace

Diagram run(const Job& job, const RunControl& control) {
  validate(job);
  if (control.threads < 0) throw InputError("the number of threads cannot be negative");
  Job tidy = job;
  const auto sortRequests = [](std::vector<double>& at) {
    std::sort(at.begin(), at.end());
    at.erase(std::unique(at.begin(), at.end()), at.end());
  };
  sortRequests(tidy.diagram.at);
  if (tidy.curves) sortRequests(tidy.curves->at);

  const auto explore = [&] { return Explorer(tidy, control).run(); };
  return control.threads == 0
             ? explore()
             : tbb::task_arena(std::min(control.threads, tbb::info::default_concurrency()))
                   .execute(explore);
}

}  // namespace taubranch
