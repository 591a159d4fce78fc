#pragma once

#include "stepper/problem.hpp"

namespace taubranch {

/// The course of one Newton iteration.
struct Correction {
  bool converged = false;
  bool unsound = false;  ///< it converged, but no discretisation meets the tolerance
  int iterations = 0;
  double contraction = 0;  ///< the second update's size over the first's
};

/// Newton's method within the hyperplane through `point` normal to `row`, on the point's own
/// frame. Sets the tangent, oriented like the old one, or like `row` if there was none.
Correction correct(Problem& problem, Point& point, const Vector& row, int mostIterations);

/// Corrects, and rediscretises until the tolerance is met. With `held` > 0, the unknown that many
/// places from the end keeps its value, and `row` is not read.
Correction fit(Problem& problem, Point& point, const Vector& row, int held, int mostIterations);

/// Analyses a converged point, on a finer discretisation if the problem asks for one.
bool examine(Problem& problem, Point& point, const Point* near, int held = 0);

/// The row that measures the component along a point's tangent.
Vector tangentRow(const Problem& problem, const Point& point);

inline double weightedNorm(const Vector& vector, const Vector& weights) {
  return std::sqrt(vector.cwiseAbs2().dot(weights));
}

/// The unknown `place` places from the end, where the free parameters are.
inline double fromEnd(const Vector& vector, int place) { return vector[vector.size() - place]; }

}  // namespace taubranch
