// The stability of an orbit, its bifurcations, and the ends that any orbit can come to.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "orbits/orbit_problem.hpp"
#include "orbits/stability.hpp"
#include "stepper/corrector.hpp"
#include "stepper/follow.hpp"

namespace taubranch {
namespace {

constexpr double finestTarget = 1e-12;
/// A trivial multiplier further than this from 1 leaves the others in doubt.
constexpr double worstDrift = 0.01;
/// Without `max_period`, a branch ends once its period has grown by this factor.
constexpr double longestGrowth = 1e4;

/// The derivative of a polynomial of degree m is one order less accurate than its values.
double derivativeError(double error, int degree) {
  return std::pow(error, degree / (degree + 1.0));
}

/// Raises each interval's roughness to the field's: its highest Legendre coefficient, relative to
/// its size. A `growing` field is measured against the size that it has reached so far.
void addRoughness(const Grid& grid, const Vector& field, bool growing, std::vector<double>& rough) {
  const Lane highest = grid.scheme->legendre.row(grid.scheme->degree).transpose();
  double size = growing ? 0 : field.lpNorm<Eigen::Infinity>();
  for (int i = 0; i < grid.intervals(); ++i) {
    size =
        std::max(size, field.segment(i * grid.stride(), grid.stride()).lpNorm<Eigen::Infinity>());
    for (int state = 0; state < grid.states; ++state) {
      rough[i] = std::max(rough[i], std::abs(highest.dot(grid.at(field.data(), i, state))) / size);
    }
  }
}

}  // namespace

std::optional<Multipliers> OrbitProblem::multipliersAt(Point& point, Fit& verdict) {
  verdict = Fit::unsound;
  if (!lineariseAgain(point) || !equations_.variational().regular()) return std::nullopt;
  const OrbitFrame& frame = frameOf(point);
  const Grid& grid = *frame.grid;

  // The right-hand side is the orbit's derivative, to the accuracy of the orbit's values.
  for (int i = 0; i < grid.intervals(); ++i) {
    for (int state = 0; state < grid.states; ++state) {
      grid.at(slopes_.data(), i, state) = equations_.derivatives()(state, i);
    }
  }
  monodromy_.reset(equations_.variational());
  const double accuracy = std::clamp(frame.goal, 1e-11, 1e-6);
  std::optional<Multipliers> found =
      findMultipliers(monodromy_, monodromy_.historyOf(slopes_), accuracy);
  obstacle_ = "the multipliers do not converge";
  if (!found) return std::nullopt;
  if (found->noise > worstDrift) {
    obstacle_ = fmt::format("a multiplier of {:.2g} drowns the others in rounding errors",
                            std::abs(found->values.front()));
    return std::nullopt;
  }

  // A mesh that fits the orbit may not fit its perturbations. The trivial multiplier shows that
  // for the orbit's derivative, and the eigenfunctions' roughness for the others.
  const double allowed =
      std::clamp(200 * derivativeError(frame.goal, grid.scheme->degree), 1e-7, 2e-3);
  std::vector<double> rough(grid.intervals());
  if (found->critical.size() > 0) {
    addRoughness(grid, monodromy_.fieldAfter(found->critical), false, rough);
  }
  if (found->fastest.size() > 0) {
    addRoughness(grid, monodromy_.fieldAfter(found->fastest), true, rough);
  }
  const double roughest = *std::max_element(rough.begin(), rough.end());
  const bool drifts = found->drift > allowed && frame.target > finestTarget;
  if (!fixedMesh() && (drifts || (roughest > allowed && grid.intervals() < 5000))) {
    OrbitFrame wanted = frame;
    wanted.errors.resize(grid.intervals(), frame.target / 5);
    if (drifts) {
      wanted.target =
          std::max(frame.target * std::max(0.1 * allowed / found->drift, 1e-4), finestTarget);
    }
    for (int i = 0; i < grid.intervals(); ++i) {
      wanted.errors[i] = std::max(wanted.errors[i], wanted.target * rough[i] / allowed);
    }
    point.frame = frameFor(wanted, wanted.goal, wanted.target);
    verdict = Fit::rediscretised;
    return std::nullopt;
  }
  obstacle_ = fmt::format("the trivial multiplier is off by {:.2g}", found->drift);
  if (found->drift > (fixedMesh() ? 10 * worstDrift : worstDrift)) return std::nullopt;

  found->drift += 2 * accuracy + 0.01 * roughest + found->noise;
  verdict = Fit::sound;
  return found;
}

Fit OrbitProblem::analyse(Point& point, const Point* /*near*/) {
  const std::shared_ptr<const Attachment> old = point.frame;
  Fit verdict = Fit::unsound;
  std::optional<Multipliers> found = multipliersAt(point, verdict);
  if (verdict == Fit::rediscretised) moveTo(point, old);
  if (!found) return verdict;
  setMargins(point, *found);
  point.spectrum = std::move(found->values);
  return verdict;
}

double OrbitProblem::strain(const Point& a, const Point& b) const {
  return multiplierStrain(a.spectrum, b.spectrum, std::max(a.noise, b.noise));
}

std::optional<Event> OrbitProblem::classify(Signal signal, Point& at, const Point& a,
                                            const Point& b) {
  if (signal.source == Signal::Source::limit) return std::nullopt;
  Complex critical = signal.index == testAtPlusOne ? 1 : -1;
  if (signal.source == Signal::Source::margin) {
    if (signal.index >= at.spectrum.size()) return std::nullopt;
    critical = at.spectrum[signal.index];
  }
  // A sign that changes by a jump is no bifurcation. The count then fails to add up.
  const auto isCritical = [&](Complex value) {
    return std::abs(value - critical / std::abs(critical)) < 0.01;
  };
  if (std::none_of(at.spectrum.begin(), at.spectrum.end(), isCritical)) return std::nullopt;

  // A double real multiplier may come out as a pair.
  const int crossings = critical.imag() == 0 ? 1 : 2;
  if (std::abs(critical.imag()) > 1e-5) {
    return Event{Kind::torus, crossings, {}, std::abs(std::arg(critical)) / (2 * std::numbers::pi)};
  }
  if (critical.real() < 0) return Event{Kind::periodDoubling, crossings};

  // At a fold the parameter turns back. Where it clearly goes on, another branch crosses.
  const auto speed = [this](const Point& point) {
    return fromEnd(point.tangent, 1) / gauge_.parameterScale(0, fromEnd(point.unknowns, 1));
  };
  const double slower = std::min(std::abs(speed(a)), std::abs(speed(b)));
  const bool goesOn = speed(a) * speed(b) > 0 && slower > 1e-4;
  if (goesOn && crossings == 1) straddle(at, a, b);
  return Event{goesOn ? Kind::cycleBranchPoint : Kind::cycleFold, crossings};
}

/// Newton's matrix is singular at a branch point, and a mesh without the orbit's symmetry pulls the
/// two branches apart there. So the point is interpolated between orbits on either side of it.
void OrbitProblem::straddle(Point& at, const Point& a, const Point& b) {
  constexpr double reach = 5e-4;
  constexpr double widestPart = 5;  // a larger weight means that the zero is not between them
  const auto here = [&](const Vector& vector, const Point& owner) {
    return transfer(vector, owner.frame.get(), at.frame.get());
  };
  const Vector metric = weights(at), origin = here(a.unknowns, a),
               chord = here(b.unknowns, b) - origin;
  const double fraction =
      metric.cwiseProduct(chord).dot(at.unknowns - origin) / chord.cwiseAbs2().dot(metric);
  Vector direction = (1 - fraction) * here(a.tangent, a) + fraction * here(b.tangent, b);
  direction /= weightedNorm(direction, metric);

  std::vector<Point> sides;
  for (const double offset : {-2, -1, 1, 2}) {
    Point side{at.unknowns + offset * reach * direction, direction, at.frame};
    if (!settle(*this, side, metric.cwiseProduct(direction)) || !examine(*this, side, nullptr))
      return;
    sides.push_back(std::move(side));
  }
  // Lagrange's cubic in the test's value, at zero.
  Vector shift = Vector::Zero(at.unknowns.size());
  double error = 0;
  for (const Point& side : sides) {
    double part = 1;
    for (const Point& other : sides) {
      const double test = other.tests[testAtPlusOne];
      if (&other != &side) part *= test / (test - side.tests[testAtPlusOne]);
    }
    if (!(std::abs(part) < widestPart)) return;
    shift += part * (here(side.unknowns, side) - at.unknowns);
    error = std::max(error, side.error);
  }
  at.unknowns += shift;
  at.tangent = direction;
  at.error = error;
}

std::vector<Limit> OrbitProblem::limits(const Point& at) {
  const double period = equations_.periodOf(at.unknowns), given = setting_.job.diagram.maxPeriod;
  std::vector<Limit> limits{
      {std::log((given > 0 ? given : longestGrowth * firstPeriod_) / period), End::period}};
  for (const double delay : equations_.shortestDelays(gridOf(at), at.unknowns)) {
    limits.push_back({delay / period, End::delay});
  }
  return limits;
}

/// The orbit's least speed over its greatest, which vanishes as it nears an equilibrium.
double OrbitProblem::slowness(const Point& point) const {
  const Grid& grid = gridOf(point);
  const Vector amplitudes = gauge_.amplitudes(grid, point.unknowns);
  Vector slopes;
  differentiate(grid, point.unknowns.data(), slopes);
  double least = INFINITY, greatest = 0;
  for (int i = 0; i < grid.intervals(); ++i) {
    Lane speeds = Lane::Zero();
    for (int state = 0; state < grid.states; ++state) {
      speeds += grid.at(slopes.data(), i, state).cwiseAbs() / amplitudes[state];
    }
    least = std::min(least, speeds.minCoeff());
    greatest = std::max(greatest, speeds.maxCoeff());
  }
  return least / greatest;
}

/// Near a homoclinic orbit the parameter converges while the period goes on growing.
bool OrbitProblem::nearHomoclinic(const Point& point, double mostDrift, double mostSlowness) const {
  const int borders = equations_.borders();
  const double drift = fromEnd(point.tangent, borders - 1) / fromEnd(point.tangent, borders);
  return equations_.periodOf(point.unknowns) > 1.5 * firstPeriod_ &&
         std::abs(drift) <
             mostDrift * gauge_.parameterScale(0, fromEnd(point.unknowns, borders - 1)) &&
         slowness(point) < mostSlowness;
}

Ending OrbitProblem::homoclinicEnd(const Point& last, const std::string& cause) const {
  return {End::period,
          fmt::format(
              "the orbits approach a homoclinic orbit near {} = {:.8g}; past the period {:.5g}, {}",
              setting_.job.diagram.parameter, fromEnd(last.unknowns, equations_.borders() - 1),
              equations_.periodOf(last.unknowns), cause)};
}

std::optional<Ending> OrbitProblem::ending(const Point& /*from*/, const Point& to) {
  const double tolerance = setting_.job.diagram.tolerance;
  if (setting_.job.diagram.maxPeriod == 0 && fromEnd(to.tangent, equations_.borders()) > 0 &&
      nearHomoclinic(to, 3 * tolerance, std::max(1e-5, 10 * tolerance))) {
    return homoclinicEnd(to, "the parameter no longer changes");
  }
  if (gauge_.relativeAmplitude(gridOf(to), to.unknowns) > 1e12) {
    return Ending{End::failed, "the orbits grow without bound"};
  }
  return std::nullopt;
}

Ending OrbitProblem::trouble(const Point& last) {
  const std::string cause = obstacle_.empty() ? "Newton's method does not converge" : obstacle_;
  const int borders = equations_.borders();
  const double period = equations_.periodOf(last.unknowns),
               value = fromEnd(last.unknowns, borders - 1);
  const std::string& parameter = setting_.job.diagram.parameter;

  if (nearHomoclinic(last, 1e-4, 1e-3)) return homoclinicEnd(last, cause);

  std::string message =
      fmt::format("near {} = {:.6g} and period {:.6g}, {}", parameter, value, period, cause);
  const Extent extent = exactExtent(gridOf(last), last.unknowns);
  std::string vanishing;
  for (int state = 0; state < setting_.layout().size(); ++state) {
    if (!setting_.layout().positive[state] &&
        std::abs(extent.min[state]) < 1e-4 * extent.max[state]) {
      vanishing +=
          fmt::format("{}\"{}\"", vanishing.empty() ? "" : ", ", setting_.layout().states[state]);
    }
  }
  if (!vanishing.empty()) {
    message += fmt::format(
        ". The orbit comes very close to zero: if it never gets there, add positive = [{}] to the "
        "job",
        vanishing);
  }
  return {End::failed, message};
}

}  // namespace taubranch
