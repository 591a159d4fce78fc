#include "equilibria/branch_problem.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "stepper/corrector.hpp"

namespace taubranch {
namespace {

bool changesSign(const Point& a, const Point& b, int test) {
  return (a.tests[test] > 0) != (b.tests[test] > 0);
}

int zeroMultiplicity(const Roots& roots) {
  const auto nearest = std::min_element(
      roots.roots.begin(), roots.roots.end(),
      [](const Root& a, const Root& b) { return modulus(a.value) < modulus(b.value); });
  return nearest != roots.roots.end() && nearest->real() ? nearest->multiplicity : 1;
}

}  // namespace

/// How far rounding, and what Newton's method has left, may have moved a point just linearised,
/// relative to its size. A state that is exactly zero has no error.
double BranchProblem::positionError(const Vector& unknowns) const {
  const int states = steady_.size();
  Vector sizes = units_.cwiseMax(unknowns.cwiseAbs()), right = Vector::Zero(states + 1);
  for (int i = 0; i < states; ++i) {
    if (unknowns[i] == 0 && !steady_.layout().positive[i]) sizes[i] = 0;
  }
  right.head(states) = genericVector(states).cwiseProduct(steady_.rounding(sizes));
  return factors_.solve(right).norm() + factors_.solve(residual_).norm();
}

// With B the Jacobian bordered by the tangent, det B changes sign at a branch point only. It is
// given the size 1 / |inv(B) r|, which also vanishes there and cannot overflow, and is made too
// small for the stepper to look for places where it grazes zero: the roots show those.
void BranchProblem::addTests(Point& point, Analysis& analysis, const Point* /*near*/) {
  const int states = steady_.size();
  RootMotion& motion = analysis.roots;
  motion.setAside(0, 0);
  point.tests.assign(2, NAN);
  if (!linearise(point, tangentRow(*this, point))) return;
  Vector right = Vector::Zero(states + 1);
  right.head(states) = scales_.rate * genericVector(states).cwiseProduct(units_.head(states));
  point.tests[branching] = 1e-12 * factors_.determinantSign() / factors_.solve(right).norm();
  const double speed = point.tangent[states] / units_[states];
  point.tests[turning] = std::abs(speed) < 1e-15 ? 0 : speed;  // a vertical branch does not turn

  // On a pitchfork, a real root touches zero just where the error grows without bound. A generous
  // allowance keeps the search for grazing roots away from there.
  const double error = std::min(positionError(point.unknowns), 1e-8);
  const double allowance = std::min(1e6 * error, 1e-6) * scales_.slowRate;
  const Complex nearest = motion.nearestToAxis();
  motion.noise += (1e-13 + 20 * error) * nearest.imag();
  if (modulus(nearest) < allowance) motion.noise += allowance;
}

bool BranchProblem::echoes(const Vector& a, const Vector& b) const {
  const int states = steady_.size();
  Vector allowed(states + 1);
  allowed << 1e-3 * sizesAt(a).head(states).cwiseMax(scales_.states),
      1e-7 * (std::abs(a[states]) + 1e-2 * (bounds_[0].high - bounds_[0].low));
  return ((a - b).array().abs() <= allowed.array()).all();
}

bool BranchProblem::foldsAt(const Vector& unknowns) {
  anchor({unknowns});
  if (!steady_.moveTo(unknowns)) return false;
  const int states = steady_.size();
  const Vector sizes = units_.head(states);
  const Vector left = Lu<double>(steady_.characteristic(0, 0, sizes).real()).leftNullVector();
  const Vector push = steady_.byParameter().col(0).cwiseQuotient(sizes) * units_[states];
  return std::abs(left.dot(push)) > 1e-7 * (push.norm() + scales_.slowRate);
}

std::optional<Event> BranchProblem::classify(Signal signal, Point& at, const Point& a,
                                             const Point& b) {
  if (signal.source == Signal::Source::limit) return std::nullopt;
  const auto branchPoint = [&]() -> std::optional<Vector> {
    const std::optional<Vector> exact = branchPointNear(at.unknowns);
    return exact && echoes(*exact, at.unknowns) ? exact : std::nullopt;
  };
  const bool turns = changesSign(a, b, turning);
  const int zeros = zeroMultiplicity(analysisOf(at).roots.all);

  if (signal.source == Signal::Source::margin) {
    const std::optional<Root> root = criticalRoot(at, signal.index, a, b);
    if (!root) return std::nullopt;
    if (!root->real()) {
      auto analysis = std::make_shared<Analysis>(analysisOf(at));
      analysis->omega = root->value.imag();
      at.analysis = analysis;
      return Event{Kind::hopf, root->count(), normalFormsAt(at.unknowns).hopf(analysis->omega)};
    }
    const std::optional<Vector> exact = branchPoint();
    if (exact) at.unknowns = *exact;
    const bool fold = turns && std::abs(at.tests[turning]) < 1e-4 && !exact;
    return Event{fold ? Kind::fold : Kind::branchPoint, root->count()};
  }
  if (signal.index == branching) {
    if (const std::optional<Vector> exact = branchPoint()) at.unknowns = *exact;
    // Along the turning branch of a pitchfork, the root touches zero without crossing.
    return Event{Kind::branchPoint, turns ? 0 : zeros};
  }
  const double swing = std::max(std::abs(a.tests[turning]), std::abs(b.tests[turning]));
  if (swing < 1e-12 || branchPoint()) return std::nullopt;
  return Event{Kind::fold, changesSign(a, b, branching) ? 0 : zeros};
}

/// The Hessian of left . f in scaled unknowns, where `steady_` stands.
Matrix BranchProblem::curvature(const Vector& left) {
  const int states = steady_.size();
  Matrix hessian(states + 1, states + 1);
  for (int j = 0; j <= states; ++j) {
    const SteadyState::Change& change = steady_.change(units_[j] * Vector::Unit(states + 1, j));
    hessian.col(j) << steady_.jacobian(change.system.coefficients).transpose() * left,
        change.byParameter.col(0).dot(left);
  }
  return units_.asDiagonal() * hessian;
}

// Moore's system f + mu w = 0, Df^T w = 0, |w| = 1 is regular at a simple branch point, where
// mu = 0. Equations are in units of rate * size.
std::optional<Vector> BranchProblem::branchPointNear(const Vector& guess) {
  constexpr int mostIterations = 6;
  const int n = steady_.size();
  anchor({guess});
  const Vector rowScales = (scales_.rate * units_.head(n)).cwiseInverse();
  Vector y = guess, w;
  double mu = 0;
  for (int iteration = 0; iteration < mostIterations && steady_.moveTo(y); ++iteration) {
    Matrix slope(n, n + 1);
    slope << steady_.jacobian(), steady_.byParameter();
    slope = rowScales.asDiagonal() * slope * units_.asDiagonal();
    if (iteration == 0) w = Lu<double>(slope.leftCols(n)).leftNullVector();

    Matrix matrix = Matrix::Zero(2 * n + 2, 2 * n + 2);
    matrix.topRows(n) << slope, mu * Matrix::Identity(n, n), w;
    matrix.block(n, 0, n + 1, 2 * n + 1) << curvature(rowScales.cwiseProduct(w)), slope.transpose();
    matrix.block(2 * n + 1, n + 1, 1, n) = w.transpose();
    Vector residual(2 * n + 2);
    residual << rowScales.cwiseProduct(steady_.rates()) + mu * w, slope.transpose() * w, 0;

    const Vector step = -Lu<double>(matrix).solve(residual);
    const Vector move = step.head(n + 1).cwiseProduct(units_);
    if (!(step.head(n + 1).norm() < 0.01)) break;
    y += move;
    w = (w + step.segment(n + 1, n)).normalized();
    mu += step[2 * n + 1];
    if (size(move) < negligible()) {
      // An imperfect branch point is none: its branches pass each other.
      const double rounding =
          steady_.rounding(units_ + y.cwiseAbs()).cwiseProduct(rowScales).dot(w.cwiseAbs());
      if (std::abs(mu) > 100 * rounding + 1e-12) break;
      return (y.array().abs() < 1e-15 * units_.array()).select(0, y);
    }
  }
  return std::nullopt;
}

// The null space of Df is spanned by the known tangent t and a unit vector v normal to it. With H
// the Hessian of w . f, the other branch leaves along v - t H(v, v) / (2 H(t, v)).
std::optional<Point> BranchProblem::leave(const Vector& branchPoint, const Vector& known,
                                          bool far) {
  const int states = steady_.size();
  const Point origin{branchPoint};
  anchor(origin);
  Vector t = known.cwiseQuotient(units_).normalized();
  if (!linearise(origin, t.cwiseQuotient(units_))) return std::nullopt;
  Matrix singular = matrix_;
  for (int i = 0; i < states; ++i) singular.row(i) /= scales_.rate * units_[i];
  const Lu<double> factors(singular);
  const Vector v = factors.nullVector();
  const Vector left = factors.leftNullVector().head(states).cwiseQuotient(units_.head(states));
  const Matrix hessian = curvature(left);
  const Vector direction = 2 * t.dot(hessian * v) * v - v.dot(hessian * v) * t;

  const Vector units = units_;
  const auto settled = [&](const Vector& along) -> std::optional<Point> {
    Point point{branchPoint + along, along};
    // The hyperplane is parallel to the known branch, and so does not meet it nearby.
    if (!settle(*this, point, v.cwiseQuotient(units))) return std::nullopt;
    return point;
  };
  const auto extent = [&](const Vector& move) {
    return move.head(states).cwiseQuotient(scales_.states).lpNorm<Eigen::Infinity>();
  };

  for (const Vector& heading : {Vector(direction.normalized()), v}) {
    if (!(heading.norm() > 0.5)) continue;
    // States that are zero along the new branch should be exactly so.
    const Vector along = (heading.array().abs() < 1e-10).select(0, heading.cwiseProduct(units));
    for (const double step : far ? std::array{0.1, 0.3, 1.0} : std::array{0.02, 0.002, 0.2}) {
      const Vector move = step * along / (far ? extent(along) : 1);
      std::optional<Point> point = settled(move);
      if (!point) continue;
      const Vector guess = branchPoint + move;
      if (!far && distance(guess, point->unknowns) < step) return point;
      if (!far || !(extent(point->unknowns - guess) < step)) continue;
      while (extent(point->unknowns - branchPoint) > 0.1) {
        std::optional<Point> nearer = settled((point->unknowns - branchPoint) / 2);
        if (!nearer) break;
        point = std::move(nearer);
      }
      return point;
    }
  }
  return std::nullopt;
}

}  // namespace taubranch
