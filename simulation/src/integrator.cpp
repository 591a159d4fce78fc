#include "integrator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "polynomial.hpp"
#include "taubranch/core/error.hpp"

namespace taubranch {
namespace {

using Fault = DormandPrince::Trial::Fault;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr int storedNumbers = 25'000'000;
constexpr double largestLogarithm = 709;
/// Beyond this, a rate that is not finite is an overflow and no fault of the equation.
constexpr double enormous = 1e100;
/// A jump this near to either end of a step, as a fraction of it, does no harm.
constexpr double atTheEnd = 1e-8;
/// Progress is judged after this many steps, enough to pass a stiff transient.
constexpr int stepsPerCheck = 100'000;
/// A pace that would need this many times the steps that are left is not expected to recover.
constexpr double hopeless = 1000;

std::vector<double> firstValues(const Layout& layout, const Past& history) {
  std::vector<double> values(layout.size());
  for (int i = 0; i < layout.size(); ++i) {
    values[i] = history(0, i);
    if (!std::isfinite(values[i])) {
      throw InputError(fmt::format("the history of {} is not {} at t = 0", layout.states[i],
                                   layout.positive[i] ? "a positive number" : "a finite number"));
    }
  }
  return values;
}

IntegrationOptions checked(IntegrationOptions options, const Layout& layout) {
  if (!std::isfinite(options.until) || options.until < 0) {
    throw InputError(
        fmt::format("the end of the simulation must be a positive time, not {}", options.until));
  }
  if (!std::isfinite(options.tolerance) || options.tolerance < 1e-14 || options.tolerance > 0.1) {
    throw InputError("the tolerance of the simulation must lie between 1e-14 and 0.1");
  }
  if (options.maxSteps <= 0) {
    options.maxSteps = storedNumbers / (layout.size() * Trajectory::width + 1);
  }
  return options;
}

}  // namespace

std::unique_ptr<Evaluator> evaluatorAt(const Model& model, const std::vector<double>& parameters) {
  if (parameters.size() != model.layout().parameters.size()) {
    throw InputError(fmt::format("the model has {} parameters, but {} values were given",
                                 model.layout().parameters.size(), parameters.size()));
  }
  std::unique_ptr<Evaluator> evaluator = model.evaluator({});
  evaluator->setParameters(parameters);
  return evaluator;
}

Integrator::Integrator(const Layout& layout, Evaluator& evaluator, const Past& history,
                       IntegrationOptions options, std::vector<double> scales)
    : layout_(layout),
      options_(checked(std::move(options), layout)),
      trajectory_(layout.states, layout.positive, firstValues(layout, history)),
      rates_(layout, evaluator, history, trajectory_, open_),
      control_(layout, options_.tolerance, std::move(scales), firstValues(layout, history)),
      method_(rates_, control_, open_, firstValues(layout, history)),
      breakpoints_(rates_.delays()),
      within_(layout.size()) {
  start();
}

void Integrator::start() {
  if (const Trial trial = method_.restart(0); trial.fault != Fault::none) return fail(trial);

  const Sensitivity sensitivity = rates_.sensitivity();
  const double longestDelay = std::ranges::max(rates_.delays());
  if (sensitivity.rate > 0) {
    timeScale_ = 1 / sensitivity.rate;
  } else if (longestDelay > 0 || options_.until > 0) {
    timeScale_ = longestDelay > 0 ? longestDelay : options_.until;
  }
  naturalTime_ = std::max(longestDelay, 2 * std::numbers::pi * timeScale_);
  if (options_.until > 0) timeScale_ = std::min(timeScale_, options_.until);

  control_.update(sensitivity);
  control_.setTimeScale(timeScale_);
  wanted_ = std::pow(options_.tolerance, 0.2) * timeScale_;
}

bool Integrator::advanceTo(double until) {
  while (trajectory_.stop == Stop::done && trajectory_.end() < until) {
    if (attempts_++ % 64 == 0 && options_.interrupted && options_.interrupted()) {
      throw Interrupted();
    }
    step(until);
  }
  return trajectory_.stop == Stop::done;
}

void Integrator::step(double until) {
  const double t = trajectory_.end();
  const double limit = std::min(until, breakpoints_.next());
  double end = t + 1.1 * wanted_ >= limit ? limit : t + wanted_;

  Trial trial = method_.attempt(t, end);
  std::optional<Crossing> crossing;
  while (trial.fault == Fault::none) {
    crossing = firstCrossing();
    const double at = crossing ? std::lerp(t, end, crossing->fraction) : end;
    if (std::min(at - t, end - at) <= atTheEnd * wanted_ + 16 * epsilon * t) break;
    end = at;
    trial = method_.attempt(t, end);
  }

  if (trial.fault != Fault::none || trial.error > 1) return reject(end - t, trial);
  accept(end, trial, crossing);
  checkProgress(until, trial.culprit);
}

std::optional<Integrator::Crossing> Integrator::firstCrossing() {
  std::optional<Crossing> first;
  for (int lag = 1; lag < layout_.lags.size(); ++lag) {
    if (!layout_.lags[lag].stateDependent) continue;
    const double from = delayedTime(lag, 0), to = delayedTime(lag, 1);
    const std::optional<Breakpoints::Jump> jump = breakpoints_.between(from, to);
    if (!jump) continue;
    double low = 0, high = 1;
    while (high - low > atTheEnd / 16) {
      const double middle = (low + high) / 2;
      ((delayedTime(lag, middle) < jump->time) == (from < to) ? low : high) = middle;
    }
    if (!first || high < first->fraction) first = {high, *jump};
  }
  rates_.takeOverlap();
  return first;
}

double Integrator::delayedTime(int lag, double fraction) {
  for (int i = 0; i < layout_.size(); ++i) {
    within_[i] = quartic(&open_.coefficients[i * Trajectory::width], fraction);
  }
  const double t = trajectory_.end() + fraction * open_.length;
  rates_.gather(t, within_);
  return t - rates_.delays()[lag];
}

void Integrator::accept(double end, const Trial& trial, const std::optional<Crossing>& crossing) {
  const double t = trajectory_.end(), h = end - t;
  if (crossing) {
    breakpoints_.add({crossing->fraction < 0.5 ? t : end, crossing->source.derivative + 1});
  }
  trajectory_.append(end, open_.coefficients);
  method_.accept();
  control_.accept(end, method_.state());
  if (trial.stiffness > 1) ++stiffSteps_;

  // Gustafsson's PI control. A step cut short by a breakpoint says nothing about longer ones.
  if (h > 0.5 * wanted_) {
    const double error = std::max(trial.error, 1e-4);
    const double factor = 0.9 * std::pow(error, -0.17) * std::pow(lastError_, 0.04);
    wanted_ = h * std::min(factor, justRejected_ ? 1.0 : 5.0);
    lastError_ = error;
  }
  justRejected_ = false;

  for (int i = 0; i < layout_.size(); ++i) {
    if (layout_.positive[i] && method_.state()[i] > largestLogarithm) {
      return fail({Fault::none, i});
    }
  }
  if (breakpoints_.reach(end)) {
    if (const Trial next = method_.restart(end); next.fault != Fault::none) return fail(next);
  }
  if (trajectory_.steps() % 32 == 0) refreshSensitivity();
}

void Integrator::reject(double h, const Trial& trial) {
  const double t = trajectory_.end();
  const bool inaccurate = trial.fault == Fault::none;
  const bool undefined = trial.fault == Fault::rate || trial.fault == Fault::delay;
  if (h <= (undefined ? 1e-12 : 16 * epsilon) * std::max(t, 1e-100 * timeScale_))
    return fail(trial);

  wanted_ = h * (inaccurate ? std::max(0.1, 0.9 * std::pow(trial.error, -0.2)) : 0.4);
  wanted_ = std::max(wanted_, 4 * epsilon * t);
  justRejected_ = true;
  if (trial.fault == Fault::overlap) stiffSteps_ += 2;
  refreshSensitivity();
  if (inaccurate) control_.reject(h, trial.culprit, method_.state()[trial.culprit]);
}

void Integrator::refreshSensitivity() {
  rates_.gather(trajectory_.end(), method_.state());
  control_.update(rates_.sensitivity());
}

void Integrator::checkProgress(double until, int hardest) {
  const int steps = trajectory_.steps();
  const double t = trajectory_.end();
  const bool exhausted = steps >= options_.maxSteps;
  if (trajectory_.stop != Stop::done || t >= until) return;
  if (!exhausted && steps % stepsPerCheck != 0) return;

  const int recent = (steps - 1) % stepsPerCheck + 1;
  const double pace = (t - trajectory_.times()[steps - recent]) / recent;
  const bool stiff = std::exchange(stiffSteps_, 0) > recent / 2;
  const double needed = (until - t) / pace, left = options_.maxSteps - steps;
  if (stiff && needed > left) {
    stop(Stop::stiff,
         fmt::format("the equations are stiff near t = {:.6g}: a fast decay holds the steps to "
                     "about {:.2g}, so t = {:.6g} is out of reach; simulate for less time, or "
                     "replace the fastest state by its steady value",
                     t, pace, until));
  } else if (exhausted || needed > hopeless * left) {
    stop(Stop::maxSteps,
         fmt::format("near t = {:.6g} the equation for {} holds the steps to about {:.2g}, so t = "
                     "{:.6g} is out of reach of the limit of {} steps",
                     t, layout_.states[hardest], pace, until, options_.maxSteps));
  }
}

void Integrator::fail(const Trial& trial) {
  const double t = trajectory_.end();
  if (trial.fault == Fault::delay) {
    const bool negative = rates_.delays()[trial.culprit] < 0;
    return stop(negative ? Stop::negativeDelay : Stop::notANumber,
                fmt::format("the delay {} {} at t = {:.6g}", layout_.lags[trial.culprit].text,
                            negative ? "becomes negative" : "is not a number", t));
  }
  const std::string& state = layout_.states[trial.culprit];
  const double value = trajectory_(t, trial.culprit);
  if (trial.fault == Fault::rate && rates_.largestTap() < enormous) {
    return stop(Stop::notANumber,
                fmt::format("the equation for {0} gives no finite number at t = {1:.6g}, where {0} "
                            "= {2:.6g}; look for a division by zero, or a root or logarithm of a "
                            "negative number",
                            state, t, value));
  }
  stop(Stop::blowUp, fmt::format("the solution blows up at t = {0:.6g}: {1} = {2:.6g} changes too "
                                 "fast for any step to follow",
                                 t, state, value));
}

void Integrator::stop(Stop reason, std::string message) {
  trajectory_.stop = reason;
  trajectory_.message = std::move(message);
}

}  // namespace taubranch
