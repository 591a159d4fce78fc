#include "equilibria/curve_problem.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace taubranch {
namespace {

/// The real unit vector that is nearest to a multiple of a complex one.
Vector dominantPart(const ComplexVector& vector) {
  const double angle = std::arg(vector.cwiseProduct(vector).sum()) / 2;
  return (vector * std::polar(1.0, -angle)).real().normalized();
}

/// Changes sign, continuously, when a real root passes through zero.
double zeroRootFactor(const Roots& roots, double omega) {
  double sign = 1, size = 1;
  for (const Root& root : roots.roots) {
    if (!root.real()) continue;
    if (root.value.real() > 0 && root.multiplicity % 2 == 1) sign = -sign;
    size = std::min(size, std::abs(root.value.real()) / std::min(omega, -roots.edge));
  }
  return sign * size;
}

}  // namespace

void CurveProblem::anchor(const Point& guess) {
  SteadyProblem::anchor(guess);
  row_.resize(0);
}

double CurveProblem::omegaOf(const Vector& unknowns) const {
  return hopf_ ? std::sqrt(std::max(unknowns[steady_.size()], 0.0)) : 0;
}

// With w from the transposed system, dg = -w^T dD v.
CurveProblem::Defect CurveProblem::defectAt(double omega, bool withGradient) {
  const int states = steady_.size();
  const Complex lambda(0, omega);
  const Vector sizes = units_.head(states);
  const ComplexMatrix matrix = steady_.characteristic(lambda, 0, sizes) / scales_.rate;
  if (row_.size() == 0) {
    const Lu<Complex> factors(matrix);
    column_ = dominantPart(factors.leftNullVector());
    row_ = dominantPart(factors.nullVector());
  }
  const Lu<Complex> factors(bordered(matrix, column_, row_));
  const ComplexVector last = ComplexVector::Unit(states + 1, states),
                      solution = factors.solve(last);
  const ComplexVector v = solution.head(states);
  const ComplexVector w = factors.solveTransposed(last).head(states) / scales_.rate;

  Defect defect{solution[states],
                -w.cwiseProduct(steady_.characteristic(lambda, 1, sizes) * v).sum()};
  const ComplexVector left = w.cwiseQuotient(sizes), right = v.cwiseProduct(sizes);
  const Matrix magnitudes = steady_.jacobian(steady_.system().coefficients.cwiseAbs());
  defect.rounding = 2 * DBL_EPSILON * left.cwiseAbs().dot(magnitudes * right.cwiseAbs());
  if (!withGradient) return defect;
  defect.gradient.setZero(units_.size());
  for (int j = 0; j < units_.size(); ++j) {
    if (hopf_ && j == states) continue;
    const LinearSystem& change = steady_.change(Vector::Unit(units_.size(), j)).system;
    defect.gradient[j] = -steady_.changeBetween(left, right, lambda, change);
  }
  return defect;
}

void CurveProblem::addConditions(const Vector& unknowns) {
  const int states = steady_.size();
  if (hopf_) return addHopfConditions(unknowns[states]);
  const Defect g = defectAt(0, true);
  if (std::abs(g.value.real()) > g.rounding) residual_[states] = g.value.real();
  matrix_.row(states) = g.gradient.real();
}

// The curve ends at kappa = 0, but the stepper needs a point beyond to find that. The conditions
// are continued there by G(kappa) = 2 G(0) - G(-kappa), which is smooth and free of cancellation.
void CurveProblem::addHopfConditions(double kappa) {
  const int first = steady_.size();
  const double usual = std::sqrt(units_[first]), tiny = 1e-20 * usual;
  const auto add = [&](double omega, double weight) {
    Defect g = defectAt(omega, true);
    residual_[first] += weight * g.value.real();
    residual_[first + 1] += weight * g.value.imag() / omega;
    matrix_.row(first) += weight * g.gradient.real().transpose();
    matrix_.row(first + 1) += weight / omega * g.gradient.imag().transpose();
    return g;
  };
  double omega = std::max(std::sqrt(std::abs(kappa)), tiny);
  Defect g = add(omega, kappa < 0 ? -1 : 1);
  if (kappa < 0) add(tiny, 2);
  if (std::abs(residual_[first]) <= g.rounding) residual_[first] = 0;

  // The derivative by kappa cancels as omega vanishes, and hardly changes.
  if (omega < 1e-3 * usual) g = defectAt(omega = 1e-3 * usual, false);
  matrix_(first, first) = -g.slope.imag() / (2 * omega);
  matrix_(first + 1, first) = (g.slope.real() - g.value.imag() / omega) / (2 * omega * omega);
}

/// w . B(v, v), which has the sign of w, so w is turned to agree with its neighbour's.
double CurveProblem::cuspTest(Analysis& analysis, const Point* near) {
  const int states = steady_.size();
  const Vector sizes = units_.head(states);
  const Lu<double> factors(steady_.characteristic(0, 0, sizes).real());
  Vector& w = analysis.left = factors.leftNullVector();
  if (near != nullptr && w.dot(analysisOf(*near).left) < 0) w = -w;
  Vector direction = Vector::Zero(units_.size());
  direction.head(states) = factors.nullVector().cwiseProduct(sizes);
  const Matrix change = steady_.jacobian(steady_.change(direction).system.coefficients);
  return w.cwiseQuotient(sizes).dot(change * direction.head(states)) / scales_.rate;
}

// The first Lyapunov coefficient has a pole where a real root is zero. Taken out, it cannot cancel
// a change of sign next to it. The pole at omega = 0 is taken out too.
void CurveProblem::addTests(Point& point, Analysis& analysis, const Point* near) {
  const double omega = analysis.omega = omegaOf(point.unknowns);
  analysis.roots.setAside(hopf_ ? 2 : 1, omega);
  analysis.roots.noise += 10 * negligible() * analysis.roots.nearestToAxis().imag();
  if (!hopf_) {
    point.tests = {cuspTest(analysis, near)};
    return;
  }
  const double fraction = omega * omega / units_[steady_.size()];
  point.tests = {fraction < 1e-6
                     ? NAN
                     : normalFormsAt(point.unknowns).criticality(omega) * std::pow(fraction, 1.5) *
                           zeroRootFactor(analysis.roots.free, omega)};
}

std::optional<Event> CurveProblem::classify(Signal signal, Point& at, const Point& a,
                                            const Point& b) {
  const double omega = omegaOf(at.unknowns);
  if (signal.source == Signal::Source::limit) {
    if (limits(at)[signal.index].end != End::bifurcation) return std::nullopt;
    at.unknowns[steady_.size()] = 0;
    auto analysis = std::make_shared<Analysis>(analysisOf(at));
    analysis->omega = 0;
    at.analysis = analysis;
    return Event{Kind::bogdanovTakens, 0, normalFormsAt(at.unknowns).bogdanovTakens()};
  }
  NormalForms forms = normalFormsAt(at.unknowns);
  if (signal.source == Signal::Source::margin) {
    const std::optional<Root> root = criticalRoot(at, signal.index, a, b);
    if (!root) return std::nullopt;
    const double other = root->value.imag();
    if (!hopf_ && root->real()) {
      return Event{Kind::bogdanovTakens, root->count(), forms.bogdanovTakens()};
    }
    if (hopf_ && !root->real()) {
      return Event{Kind::doubleHopf, root->count(), forms.doubleHopf(omega, other)};
    }
    auto analysis = std::make_shared<Analysis>(analysisOf(at));
    analysis->omega = omega + other;
    at.analysis = analysis;
    return Event{Kind::zeroHopf, root->count(), forms.zeroHopf(omega + other)};
  }

  // Neither a pole, nor a test that is zero throughout, nor the factor for a zero root.
  const double nearer = std::min(std::abs(a.tests[0]), std::abs(b.tests[0]));
  const double further = std::max(std::abs(a.tests[0]), std::abs(b.tests[0]));
  if (std::abs(at.tests[0]) > 1e-3 * further || (nearer == 0 && further < 1e-13))
    return std::nullopt;
  if (!hopf_) return Event{Kind::cusp, 0, forms.cusp()};
  if (std::abs(zeroRootFactor(analysisOf(at).roots.free, omega)) < 1e-7) return std::nullopt;
  return Event{Kind::generalizedHopf, 0, forms.generalizedHopf(omega)};
}

std::optional<Solution> CurveProblem::isolatedPoint(const Vector& guess) {
  constexpr int mostIterations = 20;
  Point point{guess, Vector::Zero(guess.size())};
  const Vector noRow = point.tangent;  // its place in the matrix goes to the last condition
  for (int iteration = 0; iteration < mostIterations; ++iteration) {
    anchor(point);
    if (!linearise(point, noRow)) break;
    const Vector step = -factors_.solve(residual_).cwiseProduct(units_);
    point.unknowns += step;
    if (!(size(step) < negligible())) continue;
    if (omegaOf(point.unknowns) == 0 || analyse(point, nullptr) != Fit::sound) break;
    Solution solution = describe(point);
    for (const double margin : point.margins) solution.unstable += margin > point.noise ? 1 : 0;
    return solution;
  }
  return std::nullopt;
}

std::vector<Limit> CurveProblem::limits(const Point& at) {
  std::vector<Limit> all = SteadyProblem::limits(at);
  const int index = steady_.size();
  if (hopf_) all.push_back({at.unknowns[index] / sizesAt(at.unknowns)[index], End::bifurcation});
  return all;
}

}  // namespace taubranch
