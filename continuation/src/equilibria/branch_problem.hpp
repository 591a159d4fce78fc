#pragma once

#include "equilibria/steady_problem.hpp"

namespace taubranch {

/// Equilibria in one parameter: f(u, p) = 0.
class BranchProblem : public SteadyProblem {
 public:
  BranchProblem(const SteadyState& steady, const Bounds& bounds, const Scales& scales,
                const Vector& start)
      : SteadyProblem(steady, {bounds}, scales, start) {}

  std::unique_ptr<Problem> clone() const override { return std::make_unique<BranchProblem>(*this); }
  std::optional<Event> classify(Signal signal, Point& at, const Point& a, const Point& b) override;

  /// A settled point a little way from a branch point, on the branch that is not heading along
  /// `known`. With `far`, it is sought a good part of the states' sizes away, and then brought in.
  std::optional<Point> leave(const Vector& branchPoint, const Vector& known, bool far = false);

  /// Whether two points are so close that rounding could make both of one branch point.
  bool echoes(const Vector& a, const Vector& b) const;
  /// Whether the zero root at a point comes with a turn in the parameter, and no second branch.
  bool foldsAt(const Vector& unknowns);

 private:
  enum Test { branching, turning };

  void addTests(Point& point, Analysis& analysis, const Point* near) override;
  double positionError(const Vector& unknowns) const;
  std::optional<Vector> branchPointNear(const Vector& guess);
  Matrix curvature(const Vector& left);
};

}  // namespace taubranch
