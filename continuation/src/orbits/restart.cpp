#include "orbits/restart.hpp"

#include <algorithm>
#include <cmath>

#include "stepper/corrector.hpp"

namespace taubranch {
namespace {

Vector unknownsOf(const Grid& grid, const Solution& orbit, const Setting& setting, int borders) {
  Vector unknowns = fieldOf(grid, std::cref(orbit.profile), borders);
  unknowns.segment(grid.size(), 2) << std::log(orbit.period), orbit.parameters[setting.parameter];
  if (borders == 3) unknowns[grid.size() + 2] = orbit.parameters[setting.curveParameter];
  return unknowns;
}

}  // namespace

Point restore(const Setting& setting, const OrbitProblem& problem, const Landmark& landmark) {
  const std::vector<Solution>& solutions = landmark.branch->solutions;
  const int index = landmark.point->index, last = static_cast<int>(solutions.size()) - 1;
  Point point{.frame = problem.firstFrame(landmark.solution().profile.mesh)};
  const Grid& grid = gridOf(point);
  const int borders = 1 + static_cast<int>(problem.gauge().bounds().size());
  const auto at = [&](int k) {
    return unknownsOf(grid, solutions[std::clamp(k, 0, last)], setting, borders);
  };
  point.unknowns = at(index);
  point.tangent = at(index + 1) - at(index - 1);
  point.tangent /= weightedNorm(point.tangent, problem.gauge().stepWeights(grid, point.unknowns));
  return point;
}

Vector criticalMode(OrbitProblem& problem, Complex multiplier) {
  const Variational& variational = problem.equations().variational();
  const Grid& grid = variational.grid();
  const bool periodic = multiplier == 1.0;
  const int copies = multiplier.imag() == 0 ? 1 : 2, borders = periodic ? 2 : copies;
  const Eigen::Index size = grid.size(), fields = copies * size;

  // With L singular, L v + g b = 0 and c . v = 1 give g = 0 and the null vector, for almost any
  // b and c. The first try's v is a better c for the second.
  const Vector generic = fieldOf(grid, [&](double phase, int state) {
    const double angle = 1.7 * state * state + 0.9 + 2.3 * phase;
    return (std::cos(angle) + 0.6 * std::sin(3.1 * angle + state)) * variational.scales()[state];
  });
  Vector weights =
      fieldOf(grid, [&](double, int state) { return std::pow(variational.scales()[state], -2); });
  Vector driving(size);
  for (int i = 0; i < grid.intervals(); ++i) {
    for (int state = 0; state < grid.states; ++state) {
      grid.at(driving.data(), i, state) =
          grid.width(i) * times(grid.scheme->integral, grid.at(generic.data(), i, state).data());
      grid.at(weights.data(), i, state).array() *= grid.width(i) * grid.scheme->quadrature.array();
    }
  }

  BorderedSolver solver;
  solver.system = {&variational,
                   multiplier,
                   copies,
                   Matrix::Zero(fields, borders),
                   Matrix::Zero(fields + borders, borders),
                   Vector::Ones(borders)};
  BorderedSystem& system = solver.system;
  for (int copy = 0; copy < copies; ++copy) {
    system.columns.col(borders - copies + copy).segment(copy * size, size) = driving;
  }
  if (periodic) {
    system.columns.col(0) = problem.equations().columns().col(0);
    system.rows.col(1).head(size) = problem.phaseRow().head(size);
  }

  Vector mode = Vector::Zero(fields + borders);
  mode.head(size) = generic;
  for (int pass = 0; pass < 2; ++pass) {
    system.rows.col(0).head(fields) = weights.replicate(copies, 1).cwiseProduct(mode.head(fields));
    if (copies == 2) {
      system.rows.col(1).head(size) = -system.rows.col(0).segment(size, size);
      system.rows.col(1).segment(size, size) = system.rows.col(0).head(size);
    }
    solver.prepare();
    if (!solver.solve(Vector::Unit(fields + borders, fields), 1e-9, mode)) return {};
    mode /= weightedNorm(mode.head(fields), weights.replicate(copies, 1));
  }
  return mode.head(fields + (periodic ? 1 : 0));
}

}  // namespace taubranch
