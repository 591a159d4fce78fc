#include "orbits/orbit_branch.hpp"

#include <algorithm>
#include <cmath>

#include "stepper/corrector.hpp"

namespace taubranch {
namespace {

/// The part of the way to a bifurcation ahead that one step may cover.
constexpr double stride = 0.6;
/// A branch closes on a known point once the parameter and ln T are this near to it. It goes on to
/// the finer gap if no point is known there, and to the finest if its stability does not fit.
constexpr double closingGap = 2e-3, finerGap = 2e-5, finestGap = 1e-8;

}  // namespace

bool nothingBetween(const Bounds& bounds, double from, double to) {
  const auto between = [&](double value) { return (value - from) * (value - to) < 0; };
  return std::none_of(bounds.at.begin(), bounds.at.end(), between) && !between(bounds.low) &&
         !between(bounds.high);
}

Vector middleOf(const Layout& layout, const Solution& solution) {
  Vector middle(layout.size());
  for (int k = 0; k < layout.size(); ++k) {
    if (solution.period == 0) {
      middle[k] = layout.positive[k] ? std::log(solution.state[k]) : solution.state[k];
    } else if (layout.positive[k]) {
      middle[k] = (solution.logMin[k] + solution.logMax[k]) / 2;
    } else {
      middle[k] = (solution.min[k] + solution.max[k]) / 2;
    }
  }
  return middle;
}

std::optional<Collapse> collapseAhead(const Gauge& gauge, const Point& point) {
  const Grid& grid = gridOf(point);
  // d(s) = u(s) - u(s + 1/2) vanishes at a Hopf point and at a period doubling alike.
  constexpr int samples = 12;
  const Vector amplitudes = gauge.stepScales(grid, point.unknowns);
  double square = 0, product = 0, rateSquare = 0;
  for (int k = 0; k < samples; ++k) {
    const double place = (k + 0.5) * grid.intervals() / samples;
    const int i = static_cast<int>(place);
    const double phase = grid.mesh[i] + (place - i) * grid.width(i);
    const auto difference = [&](const Vector& field) -> Vector {
      return (valueAt(grid, field, phase) - valueAt(grid, field, phase + 0.5))
          .cwiseQuotient(amplitudes);
    };
    const Vector d = difference(point.unknowns), rate = difference(point.tangent);
    square += d.squaredNorm();
    product += d.dot(rate);
    rateSquare += rate.squaredNorm();
  }
  if (product < -0.8 * std::sqrt(square * rateSquare)) {
    const bool halvesAlike = square < 0.01 * samples;
    return Collapse{halvesAlike ? Kind::periodDoubling : Kind::hopf, -product / rateSquare};
  }
  return std::nullopt;
}

OrbitBranch::OrbitBranch(const Setting& setting, const Course& course, const Vector& sizes,
                         double period, const std::vector<Landmark>& known)
    : OrbitProblem(setting, course, sizes, period) {
  for (const Landmark& landmark : known) {
    const Kind kind = landmark.point->kind;
    if (kind != Kind::hopf && kind != Kind::periodDoubling && kind != Kind::cycleBranchPoint)
      continue;
    const Solution& solution = landmark.solution();
    terminals_.push_back({landmark.point->id, kind, solution.parameters[setting.parameter],
                          std::log(periodBornAt(landmark)), middleOf(setting.layout(), solution),
                          Birth(setting, landmark)});
  }
}

std::optional<OrbitBranch::Approach> OrbitBranch::approach(const Point& point) const {
  const double parameter = fromEnd(point.unknowns, 1), speed = fromEnd(point.tangent, 1);
  const double logPeriod = fromEnd(point.unknowns, 2), growth = fromEnd(point.tangent, 2);
  // The parameter and the period go as the square of the distance from such a bifurcation.
  const auto ahead = [&](Kind kind, double distance) {
    return Approach{kind, distance, parameter + speed * distance / 2,
                    logPeriod + growth * distance / 2};
  };

  if (const std::optional<Collapse> collapse = collapseAhead(gauge(), point)) {
    return ahead(collapse->kind, collapse->distance);
  }

  std::optional<Approach> nearest;
  for (const Terminal& terminal : terminals_) {
    if (terminal.kind != Kind::cycleBranchPoint) continue;
    const Approach candidate = ahead(terminal.kind, 2 * (terminal.parameter - parameter) / speed);
    if (candidate.distance > 0 && candidate.distance < (nearest ? nearest->distance : 1) &&
        terminalAt(candidate, point) != nullptr) {
      nearest = candidate;
    }
  }
  return nearest;
}

const OrbitBranch::Terminal* OrbitBranch::terminalAt(const Approach& ahead,
                                                     const Point& point) const {
  const double parameter = fromEnd(point.unknowns, 1), scale = gauge().parameterScale(0, parameter);
  const double gap = std::hypot((ahead.parameter - parameter) / scale,
                                ahead.logPeriod - fromEnd(point.unknowns, 2));
  const Extent extent = nodalExtent(gridOf(point), point.unknowns);
  const Vector amplitudes = gauge().stepScales(gridOf(point), point.unknowns);

  const Terminal* best = nullptr;
  double least = INFINITY;
  for (const Terminal& terminal : terminals_) {
    const double miss = std::hypot((terminal.parameter - ahead.parameter) / scale,
                                   terminal.logPeriod - ahead.logPeriod);
    // A state that moves only to second order is as far from its equilibrium as it moves, or more.
    const double offset = ((extent.min + extent.max) / 2 - terminal.middle)
                              .cwiseQuotient(amplitudes)
                              .cwiseAbs()
                              .mean();
    const bool near =
        miss <= 0.25 * gap + 3 * point.error + 1e-9 && offset < 5 * ahead.distance + 0.01;
    if (terminal.kind == ahead.kind && near && miss / (gap + 1e-9) + offset < least) {
      least = miss / (gap + 1e-9) + offset;
      best = &terminal;
    }
  }
  return best;
}

double OrbitBranch::longestStep(const Point& from) const {
  const std::optional<Approach> ahead = approach(from);
  const double longest = OrbitProblem::longestStep(from);
  if (!ahead) return longest;
  // A branch may also cross a cycle branch point at an angle, at half the extrapolated distance.
  const double part = ahead->kind == Kind::cycleBranchPoint ? stride * 0.6 : stride;
  return std::clamp(part * ahead->distance, 1e-6, longest);
}

bool OrbitBranch::countFits(const Terminal& terminal, const Point& point) {
  Point copy = point;
  anchor(copy);
  if (!examine(*this, copy, nullptr)) return true;  // the survey will report it
  return terminal.birth.fits(gauge(), copy);
}

std::optional<Ending> OrbitBranch::ending(const Point& from, const Point& to) {
  const std::optional<Approach> ahead = approach(to);
  if (!ahead) return OrbitProblem::ending(from, to);
  const double parameter = fromEnd(to.unknowns, 1);
  const double gap =
      std::hypot((ahead->parameter - parameter) / gauge().parameterScale(0, parameter),
                 ahead->logPeriod - fromEnd(to.unknowns, 2));
  const bool hopf = ahead->kind == Kind::hopf;
  const bool small =
      hopf ? ahead->distance < 2 && gauge().relativeAmplitude(gridOf(to), to.unknowns) < 0.2
           : ahead->distance < 0.01;
  if (!small || gap > closingGap) return std::nullopt;

  const Terminal* terminal = terminalAt(*ahead, to);
  const double goal = terminal != nullptr ? terminal->parameter : ahead->parameter;
  const bool done = terminal != nullptr ? countFits(*terminal, to) : gap < finerGap;
  if (gap > finestGap && !(done && nothingBetween(gauge().bounds()[0], parameter, goal)))
    return std::nullopt;
  return Ending{.end = hopf ? End::hopf : End::bifurcation,
                .to = terminal != nullptr ? terminal->id : ""};
}

}  // namespace taubranch
