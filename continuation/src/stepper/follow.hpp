#pragma once

#include <functional>
#include <string>
#include <vector>

#include "stepper/problem.hpp"

namespace taubranch {

/// The range and the requested values of one free parameter.
struct Bounds {
  double low;
  double high;
  std::vector<double> at;
  double maxStep = 0;  ///< 0: no limit
};

/// What the stepper is asked to do with a problem.
struct Course {
  Kind kind;                   ///< of the branch, and of its points at requested values
  std::vector<Bounds> bounds;  ///< one for each free parameter, in the order of the unknowns
  bool bothWays = true;
  bool events = true;  ///< false if a change of stability has no name on this curve
  double firstStep = 0.02;
  double boldness = 1;  ///< below 1, every step is shorter by about this factor
  int maxPoints = 20000;
  /// Called after each step, with the count of points and the newest one. May throw.
  std::function<void(int, const Point&)> onStep;
};

/// The points of a curve, before its events have been looked for.
struct Track {
  std::vector<Point> points;
  int origin = 0;  ///< the index of the starting point
  Ending begin;    ///< of a one-way track: `End::bifurcation`, for the caller to amend
  Ending end;
};

/// Corrects `point` onto the curve within the hyperplane through it that is normal to `row`, on a
/// discretisation that meets the tolerance, and sets its tangent. The tangent is oriented like the
/// point's old one, or like `row` if it had none.
bool settle(Problem& problem, Point& point, const Vector& row);

/// Settles a point with unknown number `index` held at its value.
bool settleAt(Problem& problem, Point& point, Eigen::Index index);

/// Steps along the curve from a settled point to its end, or to both ends.
Track march(Problem& problem, const Point& start, const Course& course);

/// Finds the stability, the events and the requested values along a track. The branch and its
/// points have no ids yet. `lost` is set if it fails because something could not be located.
Branch survey(const Problem& problem, Track track, const Course& course, bool* lost = nullptr);

}  // namespace taubranch
