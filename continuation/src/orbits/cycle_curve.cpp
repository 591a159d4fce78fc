// The defining system of a curve of cycle bifurcations, and its error.

#include "orbits/cycle_curve.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "orbits/restart.hpp"
#include "stepper/corrector.hpp"

namespace taubranch {
namespace {

/// The mode is not a result, and the bifurcation's place depends on it only to second order, so
/// its errors count for this much of the orbit's.
constexpr double modeImportance = 0.03;
constexpr int extraPlace = 4;

}  // namespace

CycleCurve::CycleCurve(const Setting& setting, const Course& course, const Solution& first)
    : kind_(course.kind), orbits_(setting, course, naturalSizes(setting, first), first.period) {}

Vector CycleCurve::orbitPart(const Vector& vector) const {
  if (vector.size() == 0) return {};
  Vector part(fieldSize(vector) + 3);
  part << vector.head(fieldSize(vector)), vector.tail(3);
  return part;
}

Point CycleCurve::orbitOf(const Point& point) const {
  return {orbitPart(point.unknowns), orbitPart(point.tangent), curveFrame(point).orbit,
          point.error};
}

Mode CycleCurve::modeOf(const Vector& unknowns) const {
  const double extra = fromEnd(unknowns, extraPlace);
  const double* fields = unknowns.data() + fieldSize(unknowns);
  if (kind_ == Kind::cycleFold) return {fields, 1, 1.0, extra};
  if (kind_ == Kind::periodDoubling) return {fields, 1, -1.0};
  return {fields, 2, std::polar(1.0, extra)};
}

std::optional<Point> CycleCurve::guessAt(const Setting& setting, const Landmark& landmark) {
  const Solution& solution = landmark.solution();
  Point orbit = restore(setting, orbits_, landmark);
  auto frame = std::make_shared<Frame>();
  frame->orbit = orbit.frame;
  frame->across = orbit.tangent;
  orbits_.anchor(orbit);
  if (!orbits_.lineariseWith(orbit, Matrix::Zero(orbit.unknowns.size(), 2))) return std::nullopt;

  const double angle = 2 * std::numbers::pi * solution.rotation;
  const Complex multiplier = kind_ == Kind::cycleFold        ? 1.0
                             : kind_ == Kind::periodDoubling ? -1.0
                                                             : std::polar(1.0, angle);
  const Vector mode = criticalMode(orbits_, multiplier);
  if (mode.size() == 0) return std::nullopt;

  const Eigen::Index size = gridOf(orbit).size();
  Point point{Vector((1 + copies()) * size + 4), {}, frame};
  point.unknowns << orbit.unknowns.head(size), mode.head(copies() * size),
      kind_ == Kind::cycleFold ? mode[size] : angle, orbit.unknowns.tail(3);
  return point;
}

void CycleCurve::anchor(const Point& guess) {
  const Point orbit = orbitOf(guess);
  const Grid& grid = gridOf(orbit);
  const Eigen::Index size = grid.size(), fields = copies() * size;
  orbits_.anchor(orbit);
  const Vector weights = orbits_.weights(orbit);
  orbitRows_.resize(size + 3, 2);
  orbitRows_.col(1) = weights.cwiseProduct(curveFrame(guess).across);

  // The mode keeps its projection on the guess's: a complex number on a torus curve. At a fold it
  // is also orthogonal to the orbit's derivative.
  const auto mode = guess.unknowns.segment(size, fields);
  const int borders = kind_ == Kind::periodDoubling ? 1 : 2;
  modeRows_.setZero(fields + borders, borders);
  modeRows_.col(0).head(fields) = weights.head(size).replicate(copies(), 1).cwiseProduct(mode);
  if (kind_ == Kind::cycleFold) modeRows_.col(1).head(size) = orbits_.phaseRow().head(size);
  if (kind_ == Kind::torus) {
    modeRows_.col(1).head(fields) << -modeRows_.col(0).segment(size, size),
        modeRows_.col(0).head(size);
  }

  const Vector amplitudes = orbits_.gauge().stepScales(grid, orbit.unknowns);
  modeWeights_ = fieldOf(grid, [&](double, int state) {
                   return 1 / amplitudes[state];
                 }).replicate(copies(), 1);
  modeWeights_ *= modeImportance / mode.cwiseProduct(modeWeights_).lpNorm<Eigen::Infinity>();
}

bool CycleCurve::linearise(const Point& at, const Vector& row) {
  const Point orbit = orbitOf(at);
  orbitRows_.col(0) = orbitPart(row);
  PeriodicEquations& equations = orbits_.equations();
  if (!orbits_.lineariseWith(orbit, orbitRows_)) return false;
  const Mode mode = modeOf(at.unknowns);
  mode_.linearise(equations, orbit.unknowns, mode);
  across_.resize(0);

  // The last border unknown is the change of ln |multiplier| that the orbit's move would need.
  const Eigen::Index size = fieldSize(at.unknowns), borders = modeRows_.cols();
  const Vector& byMultiplier = mode_.byMultiplier();
  BorderedSystem& system = solver_.system;
  system = {&equations.variational(),
            mode.multiplier,
            mode.copies,
            Matrix(byMultiplier.size(), borders),
            modeRows_,
            Vector::Ones(borders)};
  system.columns.col(borders - 1) = byMultiplier;
  if (kind_ == Kind::cycleFold) {
    system.columns.col(0) = equations.columns().col(0);
    modePhase_ = modeRows_.col(1).head(size).dot(at.unknowns.segment(size, size));
  }
  if (kind_ == Kind::torus)
    system.columns.col(0) << -byMultiplier.tail(size), byMultiplier.head(size);
  solver_.prepare();
  return true;
}

/// Solves the triangular part: the orbit's move, and the mode's answer with a free modulus.
bool CycleCurve::respond(const Vector* orbitResidual, const Vector* modeResidual,
                         const Eigen::Vector2d& rowValues, double accuracy, Vector& x,
                         double& growth) {
  Vector orbit, forcing, mode;
  if (!orbits_.solveWith(orbitResidual, rowValues, accuracy, orbit)) return false;
  mode_.vary(orbits_.equations(), orbit, forcing);
  const Eigen::Index fields = forcing.size(), borders = modeRows_.cols();
  Vector rhs = Vector::Zero(fields + borders);
  rhs.head(fields) = -forcing;
  if (modeResidual != nullptr) rhs.head(fields) -= *modeResidual;
  if (kind_ == Kind::cycleFold && modeResidual == &mode_.residual()) rhs[fields + 1] = -modePhase_;
  if (!solver_.solve(rhs, accuracy, mode)) return false;

  x.resize(orbit.size() + fields + 1);
  x << orbit.head(orbit.size() - 3), mode.head(fields), borders == 2 ? mode[fields] : 0,
      orbit.tail(3);
  growth = fromEnd(mode, 1);
  return true;
}

bool CycleCurve::solveWith(const Vector* orbitResidual, const Vector* modeResidual, double rowValue,
                           double accuracy, Vector& x) {
  // The modulus may change a thousand times more slowly than the orbit.
  accuracy = std::max(1e-2 * accuracy, 1e-9);
  if (across_.size() == 0 && !respond(nullptr, nullptr, {0, 1}, accuracy, across_, acrossGrowth_))
    return false;
  double growth = 0;
  if (!respond(orbitResidual, modeResidual, {rowValue, 0}, accuracy, x, growth)) return false;
  x -= growth / acrossGrowth_ * across_;
  return true;
}

bool CycleCurve::solve(bool homogeneous, double rowValue, double accuracy, Vector& x) {
  if (homogeneous) return solveWith(nullptr, nullptr, rowValue, accuracy, x);
  return solveWith(&orbits_.equations().residual(), &mode_.residual(), rowValue, accuracy, x);
}

double CycleCurve::size(const Vector& correction) const {
  const auto mode = correction.segment(fieldSize(correction), modeWeights_.size());
  const double extra = std::abs(fromEnd(correction, extraPlace)) * (kind_ == Kind::torus ? 0.2 : 0);
  return std::max({orbits_.size(orbitPart(correction)),
                   mode.cwiseProduct(modeWeights_).lpNorm<Eigen::Infinity>(), extra});
}

Vector CycleCurve::weights(const Point& at) const {
  const Vector orbit = orbits_.weights(orbitOf(at));
  Vector weights = Vector::Zero(at.unknowns.size());
  weights.head(orbit.size() - 3) = orbit.head(orbit.size() - 3);
  weights.tail(3) = orbit.tail(3);
  return weights;
}

bool CycleCurve::same(const Point& a, const Point& b) const {
  return orbits_.same(orbitOf(a), orbitOf(b));
}

Fit CycleCurve::assess(Point& point) {
  Point orbit = orbitOf(point);
  Vector defect, error;
  if (!orbits_.equations().defect(gridOf(orbit), orbit.unknowns, defect)) return Fit::unsound;
  const Vector modeDefect =
      ModeEquations::defect(orbits_.equations(), orbit.unknowns, modeOf(point.unknowns));
  if (!solveWith(&defect, &modeDefect, 0, 1e-2, error)) return Fit::unsound;

  std::vector<double> local = orbits_.localErrors(defect);
  const Eigen::Index stride = gridOf(orbit).stride();
  for (Eigen::Index start = 0; start < modeDefect.size(); start += stride) {
    double& worst = local[start / stride % local.size()];
    worst = std::max(worst, modeDefect.segment(start, stride)
                                .cwiseProduct(modeWeights_.segment(start, stride))
                                .lpNorm<Eigen::Infinity>());
  }
  const Fit verdict = orbits_.judge(orbit, size(error), std::move(local));
  point.error = orbit.error;

  auto frame = std::make_shared<Frame>(curveFrame(point));
  const Vector weights = orbits_.weights(orbitOf(point)), across = orbitPart(across_);
  frame->across = across - weights.cwiseProduct(orbit.tangent).dot(across) * orbit.tangent;
  frame->across /= weightedNorm(frame->across, weights);
  point.frame = frame;
  moveTo(point, orbit.frame);
  return verdict;
}

std::shared_ptr<const CycleCurve::Frame> CycleCurve::reframed(
    const Frame& frame, std::shared_ptr<const Attachment> orbit) const {
  auto moved = std::make_shared<Frame>();
  moved->across = orbits_.transfer(frame.across, frame.orbit.get(), orbit.get());
  moved->orbit = std::move(orbit);
  return moved;
}

void CycleCurve::moveTo(Point& point, std::shared_ptr<const Attachment> orbitFrame) const {
  const std::shared_ptr<const Frame> frame = reframed(curveFrame(point), std::move(orbitFrame));
  point.unknowns = transfer(point.unknowns, point.frame.get(), frame.get());
  point.tangent = transfer(point.tangent, point.frame.get(), frame.get());
  point.frame = frame;
}

std::shared_ptr<const Attachment> CycleCurve::nextFrame(const Point& from) {
  return reframed(curveFrame(from), orbits_.nextFrame(orbitOf(from)));
}

std::shared_ptr<const Attachment> CycleCurve::sharpFrame(const Point& near) {
  return reframed(curveFrame(near), orbits_.sharpFrame(orbitOf(near)));
}

Vector CycleCurve::transfer(const Vector& vector, const Attachment* from,
                            const Attachment* to) const {
  const Attachment *source = static_cast<const Frame*>(from)->orbit.get(),
                   *goal = static_cast<const Frame*>(to)->orbit.get();
  const Eigen::Index before = fieldSize(vector),
                     after = static_cast<const OrbitFrame*>(goal)->grid->size();
  Vector moved((1 + copies()) * after + 4);
  for (int field = 0; field <= copies(); ++field) {
    moved.segment(field * after, after) =
        orbits_.transfer(vector.segment(field * before, before), source, goal);
  }
  moved.tail(4) = vector.tail(4);
  return moved;
}

}  // namespace taubranch
