// Newton's method and the geometry of orbits.

#include "orbits/orbit_problem.hpp"

#include <algorithm>
#include <cmath>

#include "stepper/corrector.hpp"

namespace taubranch {
namespace {

std::vector<int> freeParameters(const Setting& setting, const Course& course) {
  if (course.bounds.size() == 1) return {setting.parameter};
  return {setting.parameter, setting.curveParameter};
}

}  // namespace

OrbitProblem::OrbitProblem(const Setting& setting, const Course& course, const Vector& sizes,
                           double period)
    : setting_(setting),
      gauge_(setting.layout(), sizes, course.bounds),
      equations_(*setting.job.model, setting.job.parameters, freeParameters(setting, course)),
      firstPeriod_(period) {}

OrbitProblem::OrbitProblem(const OrbitProblem& other)
    : Problem(other),
      setting_(other.setting_),
      gauge_(other.gauge_),
      equations_(other.equations_),
      firstPeriod_(other.firstPeriod_) {}

std::unique_ptr<Problem> OrbitProblem::clone() const {
  return std::make_unique<OrbitProblem>(*this);
}

void OrbitProblem::anchor(const Point& guess) {
  grid_ = frameOf(guess).grid;
  target_ = frameOf(guess).target;
  amplitudes_ = gauge_.amplitudes(*grid_, guess.unknowns);
  errorWeights_ = gauge_.errorWeights(*grid_, guess.unknowns, target_);
  rounding_ =
      1e-15 *
      guess.unknowns.cwiseProduct(errorWeights_).head(grid_->size()).lpNorm<Eigen::Infinity>();
  linearisedAt_.resize(0);
  obstacle_.clear();

  // The phase condition: a correction is orthogonal to the guess's derivative.
  differentiate(*grid_, guess.unknowns.data(), slopes_);
  phaseRow_ = weights(guess);
  phaseRow_.head(grid_->size()).array() *= slopes_.array();
  phaseRow_.tail(equations_.borders()).setZero();
}

bool OrbitProblem::linearise(const Point& at, const Vector& row) { return lineariseWith(at, row); }

bool OrbitProblem::lineariseWith(const Point& at, const Eigen::Ref<const Matrix>& rows) {
  if (setting_.poll) setting_.poll();
  linearisedAt_.resize(0);
  if (!equations_.linearise(*grid_, at.unknowns, amplitudes_)) {
    obstacle_ = "the equations are not finite on the next orbit";
    return false;
  }
  linearisedAt_ = at.unknowns;
  BorderedSystem& system = solver_.system;
  system.rows.resize(rows.rows(), 1 + rows.cols());
  system.rows << phaseRow_, rows;
  solverReady_ = false;
  return true;
}

bool OrbitProblem::solve(bool homogeneous, double rowValue, double accuracy, Vector& x) {
  return solveWith(homogeneous ? nullptr : &equations_.residual(),
                   Eigen::Map<const Vector>(&rowValue, 1), accuracy, x);
}

bool OrbitProblem::solveWith(const Vector* equations, const Eigen::Ref<const Vector>& rowValues,
                             double accuracy, Vector& x) {
  if (!solverReady_) {
    BorderedSystem& system = solver_.system;
    system.variational = &equations_.variational();
    system.columns = equations_.columns();
    system.sizes = errorWeights_.tail(equations_.borders()).cwiseInverse();
    solver_.prepare();
    solverReady_ = true;
  }
  rhs_.setZero(grid_->size() + equations_.borders());
  if (equations != nullptr) rhs_.head(grid_->size()) = -*equations;
  rhs_.tail(rowValues.size()) = rowValues;
  return solver_.solve(rhs_, accuracy, x);
}

double OrbitProblem::size(const Vector& correction) const {
  if (!std::isfinite(correction.sum())) return INFINITY;
  return correction.cwiseProduct(errorWeights_).lpNorm<Eigen::Infinity>();
}

double OrbitProblem::negligible() const { return std::max(0.05 * target_, 2e-13); }

Vector OrbitProblem::weights(const Point& at) const {
  return gauge_.stepWeights(gridOf(at), at.unknowns);
}

double OrbitProblem::longestStep(const Point& /*from*/) const { return 0.5; }

bool OrbitProblem::same(const Point& a, const Point& b) const {
  const double close = std::max(1e-5, 10 * (a.error + b.error));
  const int borders = equations_.borders();
  const Vector apart = (a.unknowns.tail(borders) - b.unknowns.tail(borders)).cwiseAbs2();
  if (apart.dot(weights(a).tail(borders)) > close * close) return false;
  const Extent ofA = exactExtent(gridOf(a), a.unknowns), ofB = exactExtent(gridOf(b), b.unknowns);
  const Vector gaps = (ofA.min - ofB.min).cwiseAbs() + (ofA.max - ofB.max).cwiseAbs();
  return gaps.cwiseQuotient(gauge_.stepScales(gridOf(a), a.unknowns)).maxCoeff() < 10 * close;
}

Vector OrbitProblem::transfer(const Vector& vector, const Attachment* from,
                              const Attachment* to) const {
  const auto& source = static_cast<const OrbitFrame*>(from)->grid;
  const auto& goal = static_cast<const OrbitFrame*>(to)->grid;
  return source == goal ? vector : interpolate(*source, vector, *goal);
}

/// The unknowns with those states set to zero that are zero but for noise, which a restart would
/// take for their size. Being small is not enough: the equations must hold without them.
Vector OrbitProblem::withoutNoise(const Point& point) {
  const Grid& grid = gridOf(point);
  const double slight = 0.01 * setting_.job.diagram.tolerance;
  const Vector weights = gauge_.errorWeights(grid, point.unknowns, frameOf(point).target);
  const auto sizesOf = [&](const Vector& field) -> Vector {
    const Extent extent = nodalExtent(grid, field.cwiseProduct(weights.head(field.size())));
    return extent.max.cwiseMax(-extent.min);
  };
  const Vector sizes = sizesOf(point.unknowns);
  Eigen::Array<bool, Eigen::Dynamic, 1> noisy = sizes.array() > 0 && sizes.array() <= slight;

  Vector before, after;
  if (!noisy.any() || !equations_.defect(grid, point.unknowns, before)) return point.unknowns;
  while (noisy.any()) {
    Vector cleared = point.unknowns;
    for (int state = 0; state < grid.states; ++state) {
      for (int i = 0; noisy[state] && i < grid.intervals(); ++i) {
        grid.at(cleared.data(), i, state).setZero();
      }
    }
    if (!equations_.defect(grid, cleared, after)) break;
    const decltype(noisy) driven = noisy && sizesOf(after).array() > 0;
    if (!driven.any())
      return sizesOf(after - before).maxCoeff() <= slight ? cleared : point.unknowns;
    noisy = noisy && !driven;
  }
  return point.unknowns;
}

Solution OrbitProblem::describe(const Point& point) {
  const Grid& grid = gridOf(point);
  const Vector unknowns = withoutNoise(point);
  Solution solution{.parameters = equations_.parametersAt(unknowns),
                    .period = equations_.periodOf(unknowns),
                    .profile = profileOf(grid, unknowns),
                    .error = point.error,
                    .spectrum = point.spectrum};
  if (Vector defect; solution.error == 0 && lineariseAgain(point)) {
    solution.error = withSafety(estimateError(point, defect));
  }
  const Extent extent = exactExtent(grid, unknowns);
  for (int state = 0; state < grid.states; ++state) {
    const bool positive = setting_.layout().positive[state];
    solution.min.push_back(positive ? std::exp(extent.min[state]) : extent.min[state]);
    solution.max.push_back(positive ? std::exp(extent.max[state]) : extent.max[state]);
    solution.logMin.push_back(positive ? extent.min[state] : 0);
    solution.logMax.push_back(positive ? extent.max[state] : 0);
  }
  return solution;
}

}  // namespace taubranch
