#include "rates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "polynomial.hpp"

namespace taubranch {
namespace {

/// The spectral radius of the matrix of the entries' moduli, from the growth of its powers.
double spectralRadius(const Layout& layout, std::span<const double> moduli) {
  constexpr int warmUp = 12, measured = 12;  // 12 is a multiple of each short cycle's length
  std::vector<double> x(layout.size(), 1.0), product(layout.size());
  double logGrowth = 0;
  for (int power = 0; power < warmUp + measured; ++power) {
    std::ranges::fill(product, 0.0);
    for (size_t k = 0; k < moduli.size(); ++k) {
      const Entry& entry = layout.entries[k];
      product[entry.row] += moduli[k] * x[layout.taps[entry.tap].state];
    }
    const double growth = std::ranges::max(product);
    if (!std::isnormal(growth)) return 0;
    std::ranges::transform(product, x.begin(), [&](double value) { return value / growth; });
    if (power >= warmUp) logGrowth += std::log(growth);
  }
  return std::exp(logGrowth / measured);
}

}  // namespace

DelayedRates::DelayedRates(const Layout& layout, Evaluator& evaluator, Past history,
                           const Trajectory& accepted, const OpenStep& open)
    : layout_(layout),
      evaluator_(evaluator),
      history_(std::move(history)),
      accepted_(accepted),
      open_(open),
      taps_(layout.taps.size()),
      delays_(layout.lags.size()),
      lastStep_(layout.lags.size()) {
  for (int lag = 1; lag < layout.lags.size(); ++lag) {
    if (!layout.lags[lag].stateDependent) evaluator.delay(lag, taps(), &delays_[lag]);
  }
}

void DelayedRates::gather(double t, std::span<const double> state) {
  std::ranges::copy(state, taps_.begin());
  const double rounding = 64 * std::numeric_limits<double>::epsilon() * t;
  size_t tap = state.size();
  for (int lag = 1; lag < delays_.size(); ++lag) {
    if (layout_.lags[lag].stateDependent) evaluator_.delay(lag, taps(), &delays_[lag]);
    double then = t - delays_[lag];
    if (std::abs(then) <= rounding) {
      then = t == accepted_.end() ? 0 : -std::numeric_limits<double>::min();
    }
    for (; tap < taps_.size() && layout_.taps[tap].lag == lag; ++tap) {
      const int index = layout_.taps[tap].state;
      taps_[tap] = delays_[lag] > 0 ? past(then, lag, index) : state[index];
    }
  }
}

double DelayedRates::past(double t, int lag, int state) {
  if (t <= 0) return history_(t, state);
  if (t <= accepted_.end()) {
    lastStep_[lag] = accepted_.stepAt(t, lastStep_[lag]);
    return accepted_.onStep(lastStep_[lag], t, state);
  }
  overlapped_ = true;
  return quartic(&open_.coefficients[state * Trajectory::width],
                 (t - accepted_.end()) / open_.length);
}

void DelayedRates::evaluate(std::span<double> out) { evaluator_.rates(taps(), {out.data(), 1, 1}); }

Sensitivity DelayedRates::sensitivity() {
  const std::vector<double> slopes(taps_.size());
  std::vector<double> rows(layout_.parameterRow(0));
  evaluator_.linearise(taps(), {slopes.data(), 1, 1}, {rows.data(), 1, 1});

  const std::span<double> moduli(rows.data() + layout_.entryRow(), layout_.entries.size());
  std::vector<double> terms(layout_.size());
  for (size_t k = 0; k < moduli.size(); ++k) {
    const Entry& entry = layout_.entries[k];
    moduli[k] = std::isfinite(moduli[k]) ? std::abs(moduli[k]) : 0;
    const bool logarithm = layout_.positive[layout_.taps[entry.tap].state];
    terms[entry.row] += moduli[k] * (std::abs(taps_[entry.tap]) + (logarithm ? 1 : 0));
  }
  return {spectralRadius(layout_, moduli), std::move(terms)};
}

double DelayedRates::largestTap() const {
  double largest = 0;
  for (const double tap : taps_) largest = std::max(largest, std::abs(tap));
  return largest;
}

bool DelayedRates::takeOverlap() { return std::exchange(overlapped_, false); }

}  // namespace taubranch
