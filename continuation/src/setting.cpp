#include "setting.hpp"

#include <algorithm>

namespace taubranch {
namespace {

int indexOf(const std::vector<std::string>& names, const std::string& name) {
  return static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
}

Course courseWithin(const Setting& setting, Kind kind, std::vector<Bounds> bounds) {
  Course course{kind, std::move(bounds)};
  if (setting.job.diagram.maxPoints > 0) course.maxPoints = setting.job.diagram.maxPoints;
  if (setting.onStep) {
    course.onStep = [report = setting.onStep, free = course.bounds.size()](int count,
                                                                           const Point& point) {
      report(count, point.unknowns[point.unknowns.size() - free]);
    };
  }
  return course;
}

}  // namespace

Course Setting::branchCourse(Kind kind) const {
  const DiagramOptions& diagram = job.diagram;
  return courseWithin(*this, kind,
                      {{diagram.range[0], diagram.range[1], diagram.at, diagram.maxStep}});
}

Course Setting::curveCourse(Kind kind) const {
  const DiagramOptions& diagram = job.diagram;
  return courseWithin(*this, kind,
                      {{diagram.range[0], diagram.range[1], {}, diagram.maxStep},
                       {job.curves->range[0], job.curves->range[1], job.curves->at}});
}

Setting settingOf(const Job& job) {
  const std::vector<std::string>& names = job.model->layout().parameters;
  return {job, indexOf(names, job.diagram.parameter),
          job.curves ? indexOf(names, job.curves->parameter) : -1};
}

}  // namespace taubranch
