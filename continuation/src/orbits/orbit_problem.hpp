#pragma once

#include <memory>
#include <string>
#include <vector>

#include "orbits/frame.hpp"
#include "orbits/gauge.hpp"
#include "setting.hpp"
#include "taubranch/collocation/bordered.hpp"
#include "taubranch/collocation/periodic.hpp"
#include "taubranch/floquet/multipliers.hpp"

namespace taubranch {

/// Periodic orbits: the collocation equations and an integral phase condition. The unknowns are a
/// field, ln T and the free parameters. With one of those it is a curve for the stepper; with two
/// it is the surface on which the curves of bifurcations lie.
class OrbitProblem : public Problem {
 public:
  /// `sizes` are the states' natural sizes, and `period` is that of the first orbit.
  OrbitProblem(const Setting& setting, const Course& course, const Vector& sizes, double period);
  OrbitProblem(const OrbitProblem& other);
  std::unique_ptr<Problem> clone() const override;

  void anchor(const Point& guess) override;
  bool linearise(const Point& at, const Vector& row) override;
  bool solve(bool homogeneous, double rowValue, double accuracy, Vector& x) override;
  double size(const Vector& correction) const override;
  double negligible() const override;

  Vector weights(const Point& at) const override;
  double longestStep(const Point& from) const override;
  bool same(const Point& a, const Point& b) const override;

  Fit assess(Point& point) override;
  std::shared_ptr<const Attachment> nextFrame(const Point& from) override;
  std::shared_ptr<const Attachment> sharpFrame(const Point& near) override;
  std::shared_ptr<const Attachment> sharperFrame(const Point& located) override;
  Vector transfer(const Vector& vector, const Attachment* from,
                  const Attachment* to) const override;

  bool analysesIndependently() const override { return true; }
  Fit analyse(Point& point, const Point* near) override;
  double strain(const Point& a, const Point& b) const override;
  int orientation(const Point& point) const override;
  std::optional<Event> classify(Signal signal, Point& at, const Point& a, const Point& b) override;

  std::vector<Limit> limits(const Point& at) override;
  std::optional<Ending> ending(const Point& from, const Point& to) override;
  Ending trouble(const Point& last) override;
  Solution describe(const Point& point) override;

  /// A frame on the given mesh, with the job's degree and, if it is fixed, count of intervals.
  std::shared_ptr<const OrbitFrame> firstFrame(std::vector<double> mesh) const;

  // The parts that problems built on orbits use.

  /// Linearises with a row for each free parameter, the columns of `rows`.
  bool lineariseWith(const Point& at, const Eigen::Ref<const Matrix>& rows);
  /// Solves with the given right-hand sides for the collocation equations and for those rows.
  bool solveWith(const Vector* equations, const Eigen::Ref<const Vector>& rowValues,
                 double accuracy, Vector& x);
  /// The weighted local error on each interval, for a defect of the collocation equations.
  std::vector<double> localErrors(const Vector& defect) const;
  /// Judges an estimate of the whole error. The point gets the frame to keep, or to move to.
  Fit judge(Point& point, double error, std::vector<double> localErrors);
  /// The multipliers of a converged orbit, or, through `verdict` and `point.frame`, a finer frame.
  std::optional<Multipliers> multipliersAt(Point& point, Fit& verdict);

  PeriodicEquations& equations() { return equations_; }
  const Gauge& gauge() const { return gauge_; }
  const Vector& phaseRow() const { return phaseRow_; }

 protected:
  const Setting& setting_;

 private:
  static double withSafety(double error);
  double estimateError(const Point& point, Vector& defect);
  std::optional<Multipliers> checkedMultipliers(const Point& point, double allowed);
  std::optional<Multipliers> multipliersOnHalves(const Point& point, double accuracy) const;
  Vector withoutNoise(const Point& point);
  bool lineariseAgain(const Point& point);
  std::shared_ptr<OrbitFrame> frameFor(const OrbitFrame& frame, double goal, double target) const;
  void moveTo(Point& point, const std::shared_ptr<const Attachment>& old) const;
  bool fixedMesh() const { return setting_.job.diagram.intervals > 0; }
  bool nearHomoclinic(const Point& point, double mostDrift, double mostSlowness) const;
  Ending homoclinicEnd(const Point& last, const std::string& cause) const;
  void straddle(Point& at, const Point& a, const Point& b);
  double slowness(const Point& point) const;
  double swelling(const Point& point) const;
  double drift(const Point& point) const;

  Gauge gauge_;
  PeriodicEquations equations_;
  double firstPeriod_;

  // Set by `anchor`.
  std::shared_ptr<const Grid> grid_;
  double target_ = 0;
  double rounding_ = 0;  ///< the local error that rounding alone makes
  Vector amplitudes_, errorWeights_, phaseRow_;
  std::string obstacle_;

  BorderedSolver solver_;
  bool solverReady_ = false;
  Monodromy monodromy_;
  Vector linearisedAt_, rhs_, slopes_;
};

}  // namespace taubranch
