#include "stepper/corrector.hpp"

#include <algorithm>
#include <cmath>

#include "stepper/follow.hpp"

namespace taubranch {
namespace {

constexpr int settlingIterations = 15;
constexpr int mostRediscretisations = 10;
constexpr double tangentAccuracy = 1e-5;

/// Inexact Newton: a solve need be no more exact than the linearisation, nor than the goal.
double solveAccuracy(double expectedSize, double negligible) {
  return std::clamp(0.1 * std::max(expectedSize, negligible / expectedSize), 1e-7, 1e-3);
}

bool setTangent(Problem& problem, Point& point) {
  Vector tangent;
  if (!problem.solve(true, 1, tangentAccuracy, tangent)) return false;
  const Vector weights = problem.weights(point);
  double length = weightedNorm(tangent, weights);
  if (!std::isfinite(length) || length == 0) return false;
  if (point.tangent.size() == tangent.size() &&
      point.tangent.cwiseProduct(weights).dot(tangent) < 0) {
    length = -length;
  }
  point.tangent = tangent / length;
  return true;
}

Vector unitRow(const Problem& problem, const Point& point, int held) {
  const Eigen::Index size = point.unknowns.size();
  return Vector::Unit(size, size - held) * std::sqrt(fromEnd(problem.weights(point), held));
}

}  // namespace

Vector tangentRow(const Problem& problem, const Point& point) {
  return problem.weights(point).cwiseProduct(point.tangent);
}

Correction correct(Problem& problem, Point& point, const Vector& row, int mostIterations) {
  constexpr double roundingPlateau = 20;  // in negligible sizes, where rounding may stall Newton
  problem.anchor(point);
  point.analysed = false;
  const double negligible = problem.negligible();

  Correction result;
  Vector update;
  double offPlane = 0, previous = 0;
  while (result.iterations < mostIterations) {
    const double expected = result.iterations == 0 ? 1e-3 : std::max(previous * previous, 1e-16);
    const double accuracy = solveAccuracy(expected, negligible);
    if (!problem.linearise(point, row) || !problem.solve(false, -offPlane, accuracy, update)) break;
    const double size = problem.size(update);
    if (!std::isfinite(size)) break;
    point.unknowns += update;
    offPlane += row.dot(update);

    const double ratio = ++result.iterations == 1 ? 1 : size / previous;
    if (result.iterations == 2) result.contraction = ratio;
    const double next = size * std::max(ratio * std::sqrt(ratio), accuracy);
    const bool stalled = result.iterations > 1 && ratio > 0.5;
    if (std::min(size, next) <= negligible || (stalled && size <= roundingPlateau * negligible)) {
      result.converged = setTangent(problem, point);
      break;
    }
    if (ratio > (result.iterations <= 2 ? 2 : 0.9)) break;
    previous = size;
  }
  return result;
}

Correction fit(Problem& problem, Point& point, const Vector& row, int held, int mostIterations) {
  const double heldValue = held > 0 ? fromEnd(point.unknowns, held) : 0;
  Correction first;
  for (int pass = 0; pass <= mostRediscretisations; ++pass) {
    const Vector plane = held > 0   ? unitRow(problem, point, held)
                         : pass > 0 ? tangentRow(problem, point)
                                    : row;
    const Correction correction = correct(problem, point, plane, mostIterations);
    if (!correction.converged) return correction;
    if (pass == 0) first = correction;
    if (held > 0) point.unknowns[point.unknowns.size() - held] = heldValue;

    const Fit verdict = problem.assess(point);
    if (verdict == Fit::sound) return first;
    if (verdict == Fit::unsound) break;
  }
  return {.unsound = true};
}

bool examine(Problem& problem, Point& point, const Point* near, int held) {
  for (int pass = 0;; ++pass) {
    const Fit verdict = problem.analyse(point, near);
    if (verdict != Fit::rediscretised) return point.analysed = verdict == Fit::sound;
    if (pass == mostRediscretisations) break;
    if (!fit(problem, point, tangentRow(problem, point), held, settlingIterations).converged) break;
  }
  return false;
}

bool settle(Problem& problem, Point& point, const Vector& row) {
  return fit(problem, point, row, 0, settlingIterations).converged;
}

bool settleAt(Problem& problem, Point& point, Eigen::Index index) {
  const int held = static_cast<int>(point.unknowns.size() - index);
  return fit(problem, point, {}, held, settlingIterations).converged;
}

}  // namespace taubranch
