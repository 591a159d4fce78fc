#pragma once

#include "orbits/orbit_problem.hpp"
#include "taubranch/collocation/mode.hpp"

namespace taubranch {

/// Cycle folds, period doublings or torus points in two parameters: an orbit together with a
/// normalised Floquet mode for the multiplier 1, -1 or e^(i theta).
///
/// The unknowns are the orbit's field, the mode's, one number (the mode's change of ln T at a fold,
/// theta on a torus curve), ln T and the two parameters. Newton's matrix is block triangular but
/// for one equation, so it is solved with the orbit's own sweeps: the orbits form a surface, and
/// the move across the curve within it is the one that leaves the multiplier's modulus at 1.
class CycleCurve : public Problem {
 public:
  CycleCurve(const Setting& setting, const Course& course, const Solution& first);
  CycleCurve(const CycleCurve& other)
      : Problem(other), kind_(other.kind_), orbits_(other.orbits_) {}
  std::unique_ptr<Problem> clone() const override { return std::make_unique<CycleCurve>(*this); }

  /// The guess at a stored bifurcation. Nothing if its mode cannot be found.
  std::optional<Point> guessAt(const Setting& setting, const Landmark& landmark);

  void anchor(const Point& guess) override;
  bool linearise(const Point& at, const Vector& row) override;
  bool solve(bool homogeneous, double rowValue, double accuracy, Vector& x) override;
  double size(const Vector& correction) const override;
  double negligible() const override { return orbits_.negligible(); }

  Vector weights(const Point& at) const override;
  double longestStep(const Point& from) const override;
  bool same(const Point& a, const Point& b) const override;

  Fit assess(Point& point) override;
  std::shared_ptr<const Attachment> nextFrame(const Point& from) override;
  std::shared_ptr<const Attachment> sharpFrame(const Point& near) override;
  Vector transfer(const Vector& vector, const Attachment* from,
                  const Attachment* to) const override;

  bool analysesIndependently() const override { return true; }
  Fit analyse(Point& point, const Point* near) override;
  double strain(const Point& /*a*/, const Point& /*b*/) const override { return 0; }
  std::optional<Event> classify(Signal /*signal*/, Point& /*at*/, const Point& /*a*/,
                                const Point& /*b*/) override {
    return std::nullopt;
  }

  std::vector<Limit> limits(const Point& at) override { return orbits_.limits(orbitOf(at)); }
  std::optional<Ending> ending(const Point& from, const Point& to) override;
  Ending trouble(const Point& last) override;
  Solution describe(const Point& point) override;

 private:
  struct Frame : Attachment {
    std::shared_ptr<const Attachment> orbit;
    Vector across;  ///< a direction within the surface of orbits that crosses the curve
  };
  /// A point ahead at which the curve itself ends.
  struct Terminus {
    double distance;
    const char* name;
  };

  static const Frame& curveFrame(const Point& point) {
    return static_cast<const Frame&>(*point.frame);
  }
  int copies() const { return kind_ == Kind::torus ? 2 : 1; }
  Eigen::Index fieldSize(const Vector& vector) const {
    return (vector.size() - 4) / (1 + copies());
  }
  Vector orbitPart(const Vector& vector) const;
  Point orbitOf(const Point& point) const;
  Mode modeOf(const Vector& unknowns) const;
  std::shared_ptr<const Frame> reframed(const Frame& frame,
                                        std::shared_ptr<const Attachment> orbit) const;
  void moveTo(Point& point, std::shared_ptr<const Attachment> orbitFrame) const;

  bool respond(const Vector* orbitResidual, const Vector* modeResidual,
               const Eigen::Vector2d& rowValues, double accuracy, Vector& x, double& growth);
  bool solveWith(const Vector* orbitResidual, const Vector* modeResidual, double rowValue,
                 double accuracy, Vector& x);
  std::optional<Terminus> terminus(const Point& point) const;
  double gapTo(const Terminus& ahead, const Point& point) const;

  Kind kind_;
  OrbitProblem orbits_;

  // Set by `anchor`.
  Matrix orbitRows_, modeRows_;
  Vector modeWeights_;

  ModeEquations mode_;
  BorderedSolver solver_;
  double modePhase_ = 0;
  Vector across_;  ///< the response to a unit move across the curve; empty until it is needed
  double acrossGrowth_ = 0;
};

}  // namespace taubranch
