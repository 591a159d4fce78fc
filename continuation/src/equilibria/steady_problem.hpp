#pragma once

#include <string>
#include <vector>

#include "equilibria/normal_forms.hpp"
#include "equilibria/root_motion.hpp"
#include "equilibria/scales.hpp"
#include "stepper/follow.hpp"
#include "taubranch/core/lu.hpp"

namespace taubranch {

/// What branches of equilibria and curves of their bifurcations share: Newton's method on a dense
/// matrix, the scale-free geometry, the characteristic roots, and the ends.
///
/// The unknowns are the state, then any that a subclass adds, then the free parameters.
class SteadyProblem : public Problem {
 public:
  void anchor(const Point& guess) override;
  bool linearise(const Point& at, const Vector& row) override;
  bool solve(bool homogeneous, double rowValue, double accuracy, Vector& x) override;
  double size(const Vector& correction) const override;
  double negligible() const override { return 1e-11; }

  Vector weights(const Point& at) const override;
  double longestStep(const Point& from) const override;
  bool same(const Point& a, const Point& b) const override;

  Fit assess(Point& point) override;
  bool analysesIndependently() const override { return blind_; }
  Fit analyse(Point& point, const Point* near) override;
  double strain(const Point& a, const Point& b) const override;

  std::function<double(Point&)> shortcut(int margin, const Point& a, const Point& b) override;

  std::vector<Limit> limits(const Point& at) override;
  std::optional<Ending> ending(const Point& from, const Point& to) override;
  Ending trouble(const Point& last) override;
  Solution describe(const Point& point) override;

  Vector unknownsOf(const Solution& solution) const { return steady_.unknownsOf(solution); }
  /// The largest change of any unknown between two points, relative to its size.
  double distance(const Vector& a, const Vector& b) const;
  /// Moves to a point, and gives the normal forms there.
  NormalForms normalFormsAt(const Vector& unknowns);

  /// Makes `march` leave out the roots, on the way to the range.
  void goBlind() { blind_ = true; }

 protected:
  struct Analysis : Attachment {
    RootMotion roots;
    double rate = 0;  ///< bounds the unstable roots
    double omega = 0;
    Vector left;  ///< on a curve of folds, the left null vector, which orients the next
  };
  static const Analysis& analysisOf(const Point& point) {
    return static_cast<const Analysis&>(*point.analysis);
  }

  /// `start` is laid out like the unknowns.
  SteadyProblem(const SteadyState& steady, std::vector<Bounds> bounds, const Scales& scales,
                const Vector& start);

  /// Fills the rows of `residual_` and `matrix_` that follow the state's equations.
  virtual void addConditions(const Vector& /*unknowns*/) {}
  /// Sets aside the roots that are critical throughout, adds to their noise, and sets the tests.
  virtual void addTests(Point& point, Analysis& analysis, const Point* near) = 0;

  /// The size of each unknown near a point, as steps are measured.
  Vector sizesAt(const Vector& unknowns) const;
  /// The root behind a margin, if it lies on the imaginary axis.
  static std::optional<Root> criticalRoot(const Point& at, int margin, const Point& a,
                                          const Point& b);

  SteadyState steady_;
  std::vector<Bounds> bounds_;
  Scales scales_;
  Vector units_;  ///< the unknowns' sizes at the anchor
  Vector residual_;
  Matrix matrix_;  ///< the Jacobian, bordered by one row
  Lu<double> factors_;

 private:
  /// The step from `a` to `b`, in units of the tangent at each.
  std::pair<double, double> stepsBetween(const Point& a, const Point& b) const;
  bool beyondLimits(const Point& point);
  bool findRoots(const Point& point, const Point* near, Analysis& analysis);
  std::optional<Ending> asymptote(const Point& point, double slowest) const;
  double parameterSpeed(const Point& point) const;

  Characteristic characteristic_;
  Vector start_;
  Vector floors_;      ///< below these sizes, changes count as absolute
  Vector tolerances_;  ///< the sizes against which Newton's corrections count, at the anchor
  std::string fault_;  ///< what went wrong since the last accepted step
  bool blind_ = false;
};

}  // namespace taubranch
