#pragma once

#include "equilibria/steady_problem.hpp"

namespace taubranch {

/// Folds or Hopf points, in a minimally augmented system. The function g in
///   [D(lambda) b; c^T 0] [v; g] = [0; 1]
/// vanishes where the characteristic matrix D is singular. A fold has g(0) = 0. A Hopf point has
/// the further unknown kappa = omega^2, and Re g(i omega) = Im g(i omega) / omega = 0. Since b and
/// c are real, these stay regular at a Bogdanov-Takens point, where kappa changes sign.
class CurveProblem : public SteadyProblem {
 public:
  CurveProblem(Kind kind, const SteadyState& steady, std::vector<Bounds> bounds,
               const Scales& scales, const Vector& start)
      : SteadyProblem(steady, std::move(bounds), scales, start), hopf_(kind == Kind::hopf) {}

  std::unique_ptr<Problem> clone() const override { return std::make_unique<CurveProblem>(*this); }
  void anchor(const Point& guess) override;
  std::optional<Event> classify(Signal signal, Point& at, const Point& a, const Point& b) override;
  std::vector<Limit> limits(const Point& at) override;

  /// With one free parameter the conditions leave no curve, but isolated points. Finds one.
  std::optional<Solution> isolatedPoint(const Vector& guess);

 private:
  /// g, its derivative by lambda, and its gradient by the unknowns.
  struct Defect {
    Complex value, slope;
    ComplexVector gradient;
    double rounding;
  };

  void addConditions(const Vector& unknowns) override;
  void addTests(Point& point, Analysis& analysis, const Point* near) override;
  void addHopfConditions(double kappa);
  double cuspTest(Analysis& analysis, const Point* near);
  Defect defectAt(double omega, bool withGradient);
  double omegaOf(const Vector& unknowns) const;

  bool hopf_;
  Vector column_, row_;  ///< b and c; empty until the first linearisation after an anchor
};

}  // namespace taubranch
