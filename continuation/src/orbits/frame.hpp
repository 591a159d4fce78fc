#pragma once

#include <memory>
#include <vector>

#include "stepper/problem.hpp"
#include "taubranch/collocation/grid.hpp"

namespace taubranch {

/// The discretisation of an orbit.
struct OrbitFrame : Attachment {
  std::shared_ptr<const Grid> grid;
  double goal = 0;  ///< the error that the results need: the tolerance, or less to locate an event
  double target = 0;  ///< the error aimed at: less than the goal where the multipliers need that
  /// What each interval adds to the error, as last estimated; empty before that.
  std::vector<double> errors;
  double errorBefore = INFINITY;  ///< on the frame that this one refines
  int stalls = 0;                 ///< refinements so far that did not help
};

inline const OrbitFrame& frameOf(const Point& point) {
  return static_cast<const OrbitFrame&>(*point.frame);
}
inline const Grid& gridOf(const Point& point) { return *frameOf(point).grid; }

inline std::shared_ptr<OrbitFrame> makeFrame(Grid grid, double goal, double target) {
  auto frame = std::make_shared<OrbitFrame>();
  frame->grid = std::make_shared<const Grid>(std::move(grid));
  frame->goal = goal;
  frame->target = target;
  return frame;
}

}  // namespace taubranch
