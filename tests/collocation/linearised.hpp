#pragma once

#include <numbers>
#include <sstream>

#include "taubranch/collocation/periodic.hpp"
#include "taubranch/models/compile.hpp"

namespace taubranch {

using std::numbers::pi;
using Shape = std::function<double(double phase, int state)>;

/// The unit circle, in each pair of states.
inline double circle(double phase, int state) {
  return state % 2 == 0 ? std::cos(2 * pi * phase) : std::sin(2 * pi * phase);
}

/// z' = (i + a (1 - |z|^2)) z + b (exp(i tau) w(t - tau) - z), for z = x + iy and w each named by a
/// suffix. The wave z = w = exp(it) solves it whatever a, b and tau are.
inline std::string stuartLandau(const std::string& z = "", const std::string& w = "") {
  std::ostringstream text;
  const std::string x = "x" + z, y = "y" + z, u = "x" + w + "(t - tau)", v = "y" + w + "(t - tau)";
  const std::string growth = "(a*(1 - " + x + "^2 - " + y + "^2) - b)*";
  text << x << "' = " << growth << x << " - " << y << " + b*(cos(tau)*" << u << " - sin(tau)*" << v
       << ")\n";
  text << y << "' = " << growth << y << " + " << x << " + b*(sin(tau)*" << u << " + cos(tau)*" << v
       << ")\n";
  return text.str();
}

/// Such oscillators, each driven by the next.
inline std::string ring(int oscillators) {
  std::string text;
  for (int k = 0; k < oscillators; ++k) {
    text += stuartLandau(std::to_string(k), std::to_string((k + 1) % oscillators));
  }
  return text;
}

/// Equations in a, b and tau, with b and tau free, linearised at a shape of period 2 pi on an
/// uneven mesh.
struct Linearised {
  Linearised(const std::string& text, const std::vector<double>& parameters, int intervals,
             int degree = highestDegree, const Shape& shape = circle)
      : model(compileModel({text}, {"a", "b", "tau"})),
        grid(Grid::uniform(intervals, degree, model->layout().size())),
        equations(*model, parameters, {1, 2}),
        scales(grid.states) {
    for (int i = 1; i < intervals; ++i) grid.mesh[i] += 0.05 * std::sin(2 * pi * grid.mesh[i]);
    for (int state = 0; state < grid.states; ++state) scales[state] = state % 2 == 0 ? 2 : 0.7;
    unknowns = fieldOf(grid, shape, 3);
    unknowns[grid.size()] = std::log(2 * pi);
    unknowns[grid.size() + 1] = parameters[1];
    unknowns[grid.size() + 2] = parameters[2];
    lineariseAt(unknowns);
  }

  void lineariseAt(const Vector& at) {
    if (!equations.linearise(grid, at, scales)) throw std::runtime_error("not finite");
  }

  std::shared_ptr<const Model> model;
  Grid grid;
  PeriodicEquations equations;
  Vector scales, unknowns;
};

}  // namespace taubranch
