// The first orbit of a branch.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "audit.hpp"
#include "equilibria/equilibria.hpp"
#include "orbits/orbit_branch.hpp"
#include "orbits/orbits.hpp"
#include "orbits/restart.hpp"
#include "stepper/corrector.hpp"

#include "taubranch/collocation/adaptation.hpp"

namespace taubranch {
namespace {

constexpr double twoPi = 2 * std::numbers::pi;

/// A family of guesses at the orbits next to a bifurcation, by their distance from it.
struct Departure {
  std::shared_ptr<OrbitBranch> problem;
  std::function<Point(double)> guess;
  double distance;
};

Departure fromHopf(const Setting& setting, const Course& course, const Landmark& from,
                   const std::vector<Landmark>& known) {
  const HopfExpansion hopf = expandHopf(setting, from.solution());
  Departure departure{
      std::make_shared<OrbitBranch>(setting, course, hopf.scales, twoPi / hopf.omega, known)};
  const auto frame = departure.problem->firstFrame(Grid::uniform(6, 1, 1).mesh);
  const Grid& grid = *frame->grid;
  const Vector first = fieldOf(grid, [&](double phase, int state) {
    return 2 * (hopf.q[state] * std::polar(1.0, twoPi * phase)).real();
  });
  const Vector second = fieldOf(grid, [&](double phase, int state) {
    return hopf.h11[state] + (hopf.h20[state] * std::polar(1.0, 2 * twoPi * phase)).real();
  });
  const Vector level = fieldOf(grid, [&](double, int state) { return hopf.state[state]; });

  departure.guess = [=](double a) {
    Point point{Vector(level.size() + 2), Vector(level.size() + 2), frame};
    point.unknowns << level + a * first + a * a * second,
        std::log(twoPi / (hopf.omega + a * a * hopf.omegaShift)),
        hopf.parameter + a * a * hopf.parameterShift;
    point.tangent << first, 0, 0;
    return point;
  };

  // The largest amplitude at which every term of second order is still small.
  const double scale = departure.problem->gauge().parameterScale(0, hopf.parameter);
  const double shifts =
      std::max({std::abs(hopf.parameterShift) / scale, std::abs(hopf.omegaShift) / hopf.omega,
                std::abs(hopf.c1.real()) / hopf.omega});
  const double bend =
      (hopf.h20.cwiseAbs() + hopf.h11.cwiseAbs()).cwiseQuotient(hopf.scales).maxCoeff();
  departure.distance = std::min({0.03, std::sqrt(1.5e-3 / shifts), 0.1 / bend});

  return departure;
}

/// The orbit taken twice, with the second turn of `mode` reversed.
Point doubled(const OrbitProblem& problem, const Point& single, const Vector& mode) {
  const Grid& grid = gridOf(single);
  Grid twice{{}, grid.scheme, grid.states};
  for (int k = 0; k <= 2 * grid.intervals(); ++k) {
    const int turn = k / grid.intervals();
    twice.mesh.push_back((turn + grid.mesh[k % grid.intervals()]) / 2);
  }
  Vector unknowns(twice.size() + 2), tangent(twice.size() + 2);
  unknowns << single.unknowns.head(grid.size()), single.unknowns;
  unknowns[twice.size()] += std::numbers::ln2;
  tangent << mode, -mode, 0, 0;
  const auto frame = problem.firstFrame(twice.mesh);
  return {interpolate(twice, unknowns, *frame->grid), interpolate(twice, tangent, *frame->grid),
          frame};
}

std::optional<Departure> fromOrbit(const Setting& setting, const Course& course,
                                   const Landmark& from, int side,
                                   const std::vector<Landmark>& known) {
  const Solution& orbit = from.solution();
  const bool doubling = from.point->kind == Kind::periodDoubling;
  const auto problem = std::make_shared<OrbitBranch>(setting, course, naturalSizes(setting, orbit),
                                                     orbit.period, known);
  Point base = restore(setting, *problem, from);
  problem->anchor(base);
  if (!problem->linearise(base, tangentRow(*problem, base))) return std::nullopt;
  const Vector mode = criticalMode(*problem, doubling ? -1 : 1);
  if (mode.size() == 0) return std::nullopt;

  if (doubling) {
    base = doubled(*problem, base, mode);
  } else {  // leave at right angles to the parent, so that the corrector cannot fall back on it
    Vector direction(mode.size() + 1);
    direction << mode, 0;
    base.tangent = side * (direction - tangentRow(*problem, base).dot(direction) * base.tangent);
  }
  base.tangent /= weightedNorm(base.tangent, problem->weights(base));
  const auto guess = [base](double distance) {
    return Point{base.unknowns + distance * base.tangent, base.tangent, base.frame};
  };
  return Departure{problem, guess, 1e-2};
}

/// The first orbit: so near the bifurcation that nothing of note lies between them.
std::optional<Point> firstOrbit(const Departure& departure, const Birth& birth,
                                const Bounds& bounds, double parameter) {
  constexpr int mostTries = 6;
  OrbitBranch& problem = *departure.problem;
  std::optional<Point> found;
  for (int attempt = 0; attempt < mostTries; ++attempt) {
    Point point = departure.guess(departure.distance * std::pow(0.25, attempt));
    point.tangent /= weightedNorm(point.tangent, problem.weights(point));
    const Point guess = point;
    if (!settle(problem, point, tangentRow(problem, point)) || !examine(problem, point, nullptr))
      continue;
    const Vector moved =
        problem.transfer(point.unknowns, point.frame.get(), guess.frame.get()) - guess.unknowns;
    if (weightedNorm(moved, problem.weights(guess)) > 0.3) continue;

    const bool countFits = birth.fits(problem.gauge(), point);
    const bool near = nothingBetween(bounds, parameter, fromEnd(point.unknowns, 1));
    found = std::move(point);
    if (countFits && near) break;
  }
  return found;
}

/// Surveys a track. If the stability along it does not add up, a step may have reached another
/// sheet, and the branch is followed again in shorter steps.
Branch surveyWithCare(const Setting& setting, OrbitBranch& problem, Track track, Course course) {
  constexpr int mostRepeats = 2;
  const Point start = track.points[track.origin];
  const Ending begin = track.begin;
  for (int repeat = 0;; ++repeat) {
    bool lost = false;
    Branch branch = survey(problem, std::move(track), course, &lost);
    std::vector<std::string> doubts;
    auditCounts(setting, branch, doubts);
    auditRepeats(branch, doubts);
    if ((doubts.empty() && !lost) || repeat == mostRepeats) return branch;
    course.boldness /= 3;
    track = march(problem, start, course);
    if (!course.bothWays) track.begin = begin;
  }
}

/// u(s) - u(s + 1/2), which vanishes on an orbit that is taken twice.
Vector halfDifference(const Point& point) {
  const Grid& grid = gridOf(point);
  const auto difference = [&](double phase, int state) {
    return valueAt(grid, point.unknowns, phase)[state] -
           valueAt(grid, point.unknowns, phase + 0.5)[state];
  };
  Vector field = fieldOf(grid, difference, 2);
  field.tail(2).setZero();
  return field;
}

/// A mesh on which polynomials follow a shape closely.
std::vector<double> meshFor(const RoughOrbit& rough, int states) {
  constexpr double closeness = 1e-4;
  Grid grid = Grid::uniform(64, highestDegree, states);
  for (int round = 0; round < 6 && grid.intervals() < 2000; ++round) {
    const Vector field = fieldOf(grid, rough.shape);
    const Extent extent = nodalExtent(grid, field);
    const Vector spans = (extent.max - extent.min).cwiseMax(1e-4 * extent.max.cwiseAbs());
    std::vector<double> errors(grid.intervals());
    for (int i = 0; i < grid.intervals(); ++i) {
      for (int state = 0; state < states; ++state) {
        const double highest =
            grid.scheme->legendre.row(highestDegree).dot(grid.at(field.data(), i, state));
        errors[i] = std::fmax(errors[i], std::abs(highest) / spans[state]);
      }
    }
    grid = adapt(grid, demandFor(errors, closeness, highestDegree));
  }
  return grid.mesh;
}

}  // namespace

MarchedBranch orbitsFrom(const Setting& setting, const Landmark& from, int side,
                         const std::vector<Landmark>& known) {
  Course course = setting.branchCourse(Kind::orbit);
  course.bothWays = false;
  const bool hopf = from.point->kind == Kind::hopf;
  const std::optional<Departure> departure =
      hopf ? fromHopf(setting, course, from, known) : fromOrbit(setting, course, from, side, known);
  const Bounds& bounds = course.bounds[0];
  std::optional<Point> first;
  if (departure)
    first = firstOrbit(*departure, Birth(setting, from), bounds,
                       from.solution().parameters[setting.parameter]);

  Branch empty{.kind = Kind::orbit, .begin = hopf ? End::hopf : End::bifurcation};
  if (!first) {
    empty.end = End::failed;
    empty.message = "no orbit could be found next to the bifurcation, which may be degenerate";
  }
  if (!first || fromEnd(first->unknowns, 1) < bounds.low ||
      fromEnd(first->unknowns, 1) > bounds.high) {
    return {"", [empty] { return empty; }};
  }

  course.firstStep = hopf ? 0.5 : departure->distance;
  auto track = std::make_shared<Track>(march(*departure->problem, *first, course));
  track->begin.end = empty.begin;
  return {track->end.to, [&setting, problem = departure->problem, track, course] {
            return surveyWithCare(setting, *problem, std::move(*track), course);
          }};
}

std::optional<Branch> orbitsThrough(const Setting& setting, const RoughOrbit& rough,
                                    const std::vector<Landmark>& known) {
  const Course course = setting.branchCourse(Kind::orbit);
  const Layout& layout = setting.layout();
  const Grid fine{meshFor(rough, layout.size()), &Scheme::of(highestDegree), layout.size()};
  std::vector<double> parameters = setting.job.parameters;
  parameters[setting.parameter] = rough.parameter;
  const Vector sizes =
      naturalSizes(setting, parameters, nodalExtent(fine, fieldOf(fine, rough.shape)));
  OrbitBranch problem(setting, course, sizes, rough.period, known);

  Point guess{.frame = problem.firstFrame(fine.mesh)};
  guess.unknowns = fieldOf(gridOf(guess), rough.shape, 2);
  guess.unknowns.tail(2) << std::log(rough.period), rough.parameter;
  const Gauge& gauge = problem.gauge();
  const Vector lopsided = halfDifference(guess);
  const double imbalance = weightedNorm(lopsided, problem.weights(guess));
  const Vector row = problem.weights(guess).cwiseProduct(lopsided) / imbalance;
  // Next to a fold the parameter cannot be held, but the period can. Next to a period doubling,
  // either may lead to the orbit of half the period, so the difference of the halves is held.
  for (const int place : {1, 2, 0}) {
    Point point = guess;
    const bool found =
        (place > 0 ? settleAt(problem, point, point.unknowns.size() - place)
                   : settle(problem, point, row)) &&
        gauge.relativeAmplitude(gridOf(point), point.unknowns) >
            0.1 * gauge.relativeAmplitude(gridOf(guess), guess.unknowns) &&
        weightedNorm(halfDifference(point), problem.weights(point)) > 0.1 * imbalance;
    const double speed = found ? fromEnd(point.tangent, 1) : 0;
    if (!found || (place == 1 && std::abs(speed) < 1e-4 * gauge.parameterScale(0, rough.parameter)))
      continue;
    if (speed < 0) point.tangent = -point.tangent;
    return surveyWithCare(setting, problem, march(problem, point, course), course);
  }
  return std::nullopt;
}

}  // namespace taubranch
