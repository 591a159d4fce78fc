#pragma once

#include <functional>
#include <string>
#include <vector>

#include "stepper/follow.hpp"
#include "taubranch/continuation/job.hpp"
#include "taubranch/core/model.hpp"

namespace taubranch {

/// What all the problems of one run share.
struct Setting {
  const Job& job;
  int parameter;            ///< the diagram's, as an index into the model's
  int curveParameter = -1;  ///< the curves', if any
  /// Called after each step with the count of points and the diagram's parameter. May throw.
  std::function<void(int, double)> onStep;
  /// Called between steps too, before each costly piece of work. May throw.
  std::function<void()> poll;

  const Layout& layout() const { return job.model->layout(); }

  /// The course of a branch in the diagram's parameter, or of a curve in both.
  Course branchCourse(Kind kind) const;
  Course curveCourse(Kind kind) const;
};

/// The setting of a valid job.
Setting settingOf(const Job& job);

/// A special point of a finished branch.
struct Landmark {
  const Branch* branch;
  const SpecialPoint* point;

  const Solution& solution() const { return branch->solutions[point->index]; }
};

}  // namespace taubranch
