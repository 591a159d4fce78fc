#include "continuation/support.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "taubranch/core/model.hpp"
#include "taubranch/models/compile.hpp"

namespace taubranch {
namespace {

bool agree(double value, double truth) { return std::abs(value - truth) <= 1e-6 * std::abs(truth); }

std::vector<Found> collect(const Diagram& diagram, Kind kind, bool onCurves) {
  std::vector<Found> found;
  for (const Branch& branch : diagram.branches) {
    if (onCurves != (branch.kind != Kind::equilibrium && branch.kind != Kind::orbit)) continue;
    for (const SpecialPoint& point : branch.points) {
      if (point.kind != kind) continue;
      found.push_back({branch.solutions[point.index], point, branch.id});
    }
  }
  return found;
}

void expectValues(const Diagram& diagram, const Known& known, const Found& found) {
  if (known.unstable >= 0) {
    EXPECT_EQ(found.unstable, known.unstable);
  }
  if (known.leading > 0) {
    ASSERT_FALSE(found.spectrum.empty());
    EXPECT_NEAR(std::abs(found.spectrum[0]), known.leading, 1e-4 * known.leading + 1e-5);
  }
  for (size_t k = 0; k < known.max.size(); ++k) {
    EXPECT_NEAR(found.max[k], known.max[k], 1e-5 * std::abs(known.max[k]));
    if (diagram.positive[k]) {
      EXPECT_NEAR(found.logMin[k], known.min[k], 1e-6 * std::abs(known.min[k]) + 1e-5);
    } else {
      EXPECT_NEAR(found.min[k], known.min[k], 1e-5 * std::abs(known.min[k]));
    }
  }
}

JobText predatorAndPrey(const std::string& response, double gamma, double d, double dj) {
  return {"f(u) = " + response +
              "\nx' = x*(1 - x) - f(x)*y"
              "\ny' = gamma*exp(-dj*tau)*f(x(t - tau))*y(t - tau) - d*y",
          {{"tau", 1}, {"gamma", gamma}, {"d", d}, {"dj", dj}},
          {0.3, 0.8},
          {0, 200}};
}

}  // namespace

Job jobOf(const JobText& text, double tolerance) {
  Job job;
  std::vector<std::string> names;
  for (const auto& [name, value] : text.parameters) {
    names.push_back(name);
    job.parameters.push_back(value);
  }
  job.model = compileModel({text.equations}, names, text.positive);
  job.start = text.start;
  job.start.resize(job.model->layout().size());
  job.diagram.parameter = names[0];
  job.diagram.range = text.range;
  job.diagram.at = text.at;
  job.diagram.tolerance = tolerance;
  return job;
}

Job jobFrom(Job job, const Solution& orbit, double margin) {
  job.origin = orbit;
  job.parameters = orbit.parameters;
  job.diagram.range = {orbit.parameters[0] - margin, orbit.parameters[0] + margin};
  job.diagram.at = {orbit.parameters[0]};
  job.curves.reset();
  return job;
}

Job jobSimulated(Job job, const std::vector<double>& history) {
  job.diagram.fromSimulation = true;
  for (const double value : history) {
    job.history.emplace_back([value](double, std::span<const double>) { return value; });
  }
  return job;
}

Job jobWithCurves(Job job, std::array<double, 2> range, std::vector<Kind> kinds,
                  std::vector<double> at) {
  CurveOptions& curves = job.curves.emplace();
  curves.parameter = job.model->layout().parameters[1];
  curves.range = range;
  curves.kinds = std::move(kinds);
  curves.at = std::move(at);
  return job;
}

JobText figure2() {
  JobText text = predatorAndPrey("u", 0.8, 0.2, 0.002);
  text.at = {10, 30.5, 40, 70, 95, 120};
  return text;
}

JobText figure6() {
  JobText text = predatorAndPrey("u/(1 + u)", 0.8, 0.2, 0.001);
  text.at = {10, 45, 50, 73.5, 100};
  return text;
}

JobText section7() {
  JobText text = predatorAndPrey("u", 2295.0 / 98, 5.0 / 196, 1.0 / 14);
  text.start = {0.001, 1};
  text.range = {0, 90};
  text.at = {0.1, 1, 5, 8, 20, 38, 50, 60, 70.5, 75};
  text.positive = {"x", "y"};
  return text;
}

JobText typeThree(double half, double gamma, double d, double dj) {
  return {
      "f(u) = u^2/(D^2 + u^2)\nx' = x*(1 - x) - f(x)*y\n"
      "y' = gamma*exp(-dj*tau)*f(x(t - tau))*y(t - tau) - d*y",
      {{"tau", 0}, {"D", half}, {"gamma", gamma}, {"d", d}, {"dj", dj}},
      {0.05, 0.3},
      {0, 24},
      {},
      {"x", "y"}};
}

JobText mackeyGlass() {
  return {"x' = beta*x(t - tau)/(1 + x(t - tau)^10) - x",
          {{"tau", 0}, {"beta", 2}},
          {1},
          {0, 1.9},
          {1, 1.5}};
}

JobText circles(const std::string& growth, std::array<double, 2> range, const std::string& rest,
                const std::string& speed) {
  return {"s = x^2 + y^2\ng = " + growth + "\nw = " + speed + "\nx' = g*x - w*y\ny' = w*x + g*y\n" +
              rest,
          {{"p", range[0]}, {"q", 0}},
          {},
          range};
}

Diagram soundRun(const Job& job, const RunControl& control) {
  Diagram diagram = run(job, control);
  EXPECT_THAT(diagram.warnings, testing::IsEmpty());
  for (const Branch& branch : diagram.branches) {
    EXPECT_TRUE(branch.end != End::failed && branch.end != End::maxPoints)
        << branch.id << " ends as " << name(branch.end) << ": " << branch.message;
    double worst = 0;
    for (const Solution& solution : branch.solutions) worst = std::max(worst, solution.error);
    EXPECT_LE(worst, job.diagram.tolerance) << branch.id;
  }
  return diagram;
}

std::vector<Found> pointsOf(const Diagram& diagram, Kind kind) {
  return collect(diagram, kind, false);
}

std::vector<Found> curvePointsOf(const Diagram& diagram, Kind kind) {
  return collect(diagram, kind, true);
}

std::vector<Branch> branchesOf(const Diagram& diagram, Kind kind) {
  std::vector<Branch> branches = diagram.branches;
  std::erase_if(branches, [kind](const Branch& branch) { return branch.kind != kind; });
  return branches;
}

std::vector<double> placesOf(const std::vector<Found>& points) {
  std::vector<double> places;
  places.reserve(points.size());
  for (const Found& point : points) places.push_back(point.parameters[0]);
  return places;
}

const Solution& solutionAt(const Diagram& diagram, const std::string& id) {
  for (const Branch& branch : diagram.branches) {
    for (const SpecialPoint& point : branch.points) {
      if (point.id == id) return branch.solutions[point.index];
    }
  }
  throw std::out_of_range("no point is called \"" + id + "\"");
}

bool isAt(const Known& known, const Found& found) {
  return found.point.kind == known.kind && agree(found.parameters[0], known.parameter) &&
         agree(known.kind == Kind::hopf ? found.omega : found.period, known.period);
}

void expectPoints(const Diagram& diagram, const std::vector<Known>& points) {
  for (const Known& known : points) {
    SCOPED_TRACE(testing::Message() << name(known.kind) << " at " << known.parameter);
    int matches = 0;
    testing::Message others;
    for (const Found& found : pointsOf(diagram, known.kind)) {
      if (isAt(known, found)) {
        ++matches;
        expectValues(diagram, known, found);
      } else if (std::abs(found.parameters[0] / known.parameter - 1) < 1e-3) {
        others << "; one at " << found.parameters[0] << " has period " << found.period;
      }
    }
    EXPECT_EQ(matches, 1) << "of period " << known.period << others;
  }
}

void expectDiagram(const Diagram& diagram, const Reference& reference) {
  expectPoints(diagram, reference.points);
  for (const Kind kind : {Kind::hopf, Kind::orbit, Kind::cycleFold, Kind::periodDoubling,
                          Kind::torus, Kind::cycleBranchPoint}) {
    EXPECT_EQ(pointsOf(diagram, kind).size(),
              std::ranges::count(reference.points, kind, &Known::kind))
        << name(kind);
  }
  if (reference.joins.empty()) return;
  const std::vector<Branch> branches = branchesOf(diagram, Kind::orbit);
  EXPECT_EQ(branches.size(), reference.joins.size());
  for (const std::array<double, 2>& ends : reference.joins) {
    const auto joins = [&](const Branch& branch) {
      if (branch.end != End::hopf) return false;
      const double from = solutionAt(diagram, branch.from).parameters[0];
      const double to = solutionAt(diagram, branch.to).parameters[0];
      return agree(std::min(from, to), ends[0]) && agree(std::max(from, to), ends[1]);
    };
    EXPECT_EQ(std::ranges::count_if(branches, joins), 1) << ends[0] << " to " << ends[1];
  }
}

void expectPlaces(const Diagram& diagram, Kind kind, const std::vector<double>& places,
                  double tolerance) {
  EXPECT_THAT(placesOf(pointsOf(diagram, kind)),
              testing::Pointwise(testing::DoubleNear(tolerance), places))
      << name(kind);
}

}  // namespace taubranch
