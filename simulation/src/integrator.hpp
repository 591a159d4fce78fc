#pragma once

#include <optional>
#include <string>
#include <vector>

#include "breakpoints.hpp"
#include "dormand_prince.hpp"
#include "error_control.hpp"
#include "rates.hpp"
#include "taubranch/simulation/integrate.hpp"

namespace taubranch {

/// An integration that can be carried on: it chooses the steps, and says why it cannot go on.
class Integrator {
 public:
  /// The evaluator has no free parameters, and its parameters are set. With `scales`, errors are
  /// relative to those. The options' end time only bounds the first step.
  Integrator(const Layout& layout, Evaluator& evaluator, const Past& history,
             IntegrationOptions options, std::vector<double> scales = {});
  Integrator(const Integrator&) = delete;
  Integrator& operator=(const Integrator&) = delete;

  /// Integrates on to `until`. False if it stopped before.
  bool advanceTo(double until);

  /// The longer of the longest delay and the fastest oscillation's period, at the start.
  double naturalTime() const { return naturalTime_; }
  int maxSteps() const { return options_.maxSteps; }
  Trajectory& trajectory() { return trajectory_; }

 private:
  using Trial = DormandPrince::Trial;

  /// Where in the open step, from 0 to 1, a state-dependent delay meets an earlier jump.
  struct Crossing {
    double fraction;
    Breakpoints::Jump source;
  };

  void start();
  void step(double until);
  std::optional<Crossing> firstCrossing();
  double delayedTime(int lag, double fraction);
  void accept(double end, const Trial& trial, const std::optional<Crossing>& crossing);
  void reject(double h, const Trial& trial);
  void refreshSensitivity();
  void checkProgress(double until, int hardest);
  void fail(const Trial& trial);
  void stop(Stop reason, std::string message);

  const Layout& layout_;
  IntegrationOptions options_;
  Trajectory trajectory_;
  OpenStep open_;
  DelayedRates rates_;
  ErrorControl control_;
  DormandPrince method_;
  Breakpoints breakpoints_;
  std::vector<double> within_;  ///< scratch: the state inside the open step

  double timeScale_ = 1;
  double naturalTime_ = 1;
  double wanted_ = 0;  ///< the next step's length, unless a breakpoint comes first
  double lastError_ = 1;
  bool justRejected_ = false;
  int stiffSteps_ = 0;  ///< since progress was last checked
  unsigned attempts_ = 0;
};

/// The evaluator that an `Integrator` needs. Throws `InputError` if the parameters do not fit.
std::unique_ptr<Evaluator> evaluatorAt(const Model& model, const std::vector<double>& parameters);

}  // namespace taubranch
