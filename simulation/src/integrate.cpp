#include "taubranch/simulation/integrate.hpp"

#include <algorithm>
#include <cmath>

#include "integrator.hpp"
#include "taubranch/simulation/attractor.hpp"

namespace taubranch {
namespace {

/// Steps for about a hundred oscillations, which one picture can still show.
constexpr int stepsToLook = 10'000;
/// Steps for a few thousand, after which a solution that has not settled is unlikely to.
constexpr int stepsToSettle = 400'000;
/// Bounds the time when the steps grow without limit.
constexpr int maxExtensions = 24;

/// The first of ..., 1, 2, 5, 10, 20, ... above `time`.
double roundTimeAbove(double time) {
  const double decade = std::pow(10.0, std::floor(std::log10(time)));
  for (const double factor : {2, 5, 10}) {
    if (factor * decade > time * 1.001) return factor * decade;
  }
  return 20 * decade;
}

/// Integrates to the options' end time, or else until the solution settles or has used `steps`.
Trajectory integrateWithin(int steps, const InitialValueProblem& problem,
                           const IntegrationOptions& options) {
  const std::unique_ptr<Evaluator> evaluator = evaluatorAt(*problem.model, problem.parameters);
  Integrator integrator(problem.model->layout(), *evaluator, problem.history, options);
  Trajectory& trajectory = integrator.trajectory();
  if (options.until > 0) {
    integrator.advanceTo(options.until);
    return std::move(trajectory);
  }

  // Each extension adds up to 1.5 times as many steps again, and they must all fit.
  steps = std::min(steps, integrator.maxSteps() / 3);
  double until = 10 * integrator.naturalTime();
  for (int extension = 0; extension < maxExtensions && trajectory.steps() < steps; ++extension) {
    until = roundTimeAbove(until);
    if (!integrator.advanceTo(until) || attractorOf(trajectory).converged) break;
  }
  return std::move(trajectory);
}

}  // namespace

Trajectory integrate(const InitialValueProblem& problem, const IntegrationOptions& options) {
  return integrateWithin(stepsToLook, problem, options);
}

Attractor findAttractor(const InitialValueProblem& problem, const IntegrationOptions& options) {
  return attractorOf(integrateWithin(stepsToSettle, problem, options));
}

}  // namespace taubranch
