#include "equilibria/scales.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace taubranch {
namespace {

/// Far beyond the units in which anything is measured.
constexpr double smallest = 1e-48, largest = 1e48;

/// Finds a size for each state by moving it until the linearisation changes. Every comparison is
/// between quantities with the same units. Finite moves, unlike Taylor coefficients, see terms of
/// any order and are not misled by coefficients that are rounding errors.
class Gauge {
 public:
  Gauge(SteadyState& steady, const Vector& unknowns, std::span<const Bounds> bounds)
      : steady_(steady), layout_(steady.layout()), comparison_(layout_), base_(unknowns) {
    steady_.moveTo(unknowns);
    magnitudes_ = steady_.system().coefficients.cwiseAbs();
    drive_ = steady_.rates().cwiseAbs();

    // A term that the parameters switch off just here still counts.
    constexpr double shift = 3e-3;
    for (int k = 0; k < steady_.freeCount(); ++k) {
      double& value = base_.tail(steady_.freeCount())[k];
      const double step = shift * (bounds[k].high - bounds[k].low);
      drive_ += step * steady_.byParameter().col(k).cwiseAbs();
      value += value + step < bounds[k].high ? step : -step;
    }
    if (!steady_.moveTo(base_)) steady_.moveTo(base_ = unknowns);
    system_ = steady_.system();
    magnitudes_ = magnitudes_.cwiseMax(system_.coefficients.cwiseAbs());
    measureRates();
  }

  Scales run() {
    const int size = layout_.size();
    sizes_.setZero(size);
    for (int j = 0; j < size; ++j) {
      double reach = layout_.positive[j] ? 1 : reachOf(j, [&] { return spectrumChanges(); });
      if (reach == 0) reach = reachOf(j, [&] { return someCoefficientChanges(); });
      if (reach > 0) fix(j, reach);
    }
    while (sizes_.minCoeff() == 0) {
      if (!inheritSizes()) fixArbitrarily();
    }
    if (rate_ == 0) rate_ = drive_.cwiseQuotient(sizes_).maxCoeff();
    const double rate = rate_ > 0 && std::isfinite(rate_) ? rate_ : 1;
    return {sizes_, rate, ownRates_.minCoeff() > 0 ? ownRates_.minCoeff() : rate};
  }

 private:
  int stateOf(int entry) const { return layout_.taps[layout_.entries[entry].tap].state; }

  double radiusAgainst(const Vector& diagonal, double guess) {
    return threshold(smallest, guess, 3, [&](double radius) {
      return comparison_.dominates(radius * diagonal, magnitudes_);
    });
  }

  /// Each equation is measured against its own rate, so that a fast one does not hide the others.
  void measureRates() {
    rate_ = radiusAgainst(Vector::Ones(layout_.size()), 1);
    if (rate_ < 4 * smallest || !std::isfinite(rate_)) rate_ = 0;
    ownRates_ = steady_.jacobian(magnitudes_).diagonal();
    for (double& own : ownRates_) own = own > 1e-13 * rate_ ? own : rate_;
    if (rate_ > 0) ceiling_ = 1.2 * radiusAgainst(ownRates_, 1) * ownRates_;
  }

  bool spectrumChanges() {
    if (rate_ == 0) return false;
    const LinearSystem& moved = steady_.system();
    const double time = std::max(system_.delays.maxCoeff(), 1 / rate_);
    difference_ = magnitudes_ + (moved.coefficients - system_.coefficients).cwiseAbs();
    return (moved.delays - system_.delays).cwiseAbs().maxCoeff() > 0.2 * time ||
           !comparison_.dominates(ceiling_, difference_);
  }

  bool someCoefficientChanges() const {
    const auto change = (steady_.system().coefficients - system_.coefficients).array().abs();
    return (magnitudes_.array() > 0 && change > 0.25 * magnitudes_.array()).any();
  }

  /// The shortest move of a state, within a factor of 2, after which a condition holds; else 0.
  double reachOf(int state, const std::function<bool()>& condition) {
    constexpr double stride = 256;
    Vector moved = base_;
    const auto holds = [&](double distance) {
      move_ = distance;
      moved[state] = base_[state] + std::copysign(distance, base_[state]);
      return !steady_.moveTo(moved) || condition();
    };
    double reach = std::max(std::abs(base_[state]), smallest);
    if (holds(reach)) return reach > smallest ? reach : 0;
    while (!holds(reach *= stride)) {
      if (reach > largest) return 0;
    }
    for (const double factor : {16, 4, 2}) reach /= holds(reach / factor) ? factor : 1;
    return reach;
  }

  /// A state of known size sets the size of the terms in its own equation and in those it enters.
  void fix(int state, double reach) {
    sizes_[state] = layout_.positive[state] ? 1 : std::max(reach, std::abs(base_[state]));
    drive_[state] += ownRates_[state] * sizes_[state];
    for (int e = 0; e < magnitudes_.size(); ++e) {
      if (stateOf(e) == state) drive_[layout_.entries[e].row] += magnitudes_[e] * sizes_[state];
    }
  }

  /// A state in which the model is linear is as large as it must be to matter in some equation.
  bool inheritSizes() {
    bool progress = false;
    for (int j = 0; j < layout_.size(); ++j) {
      if (sizes_[j] > 0) continue;
      const double reach = reachOf(j, [&] {
        for (int e = 0; e < magnitudes_.size(); ++e) {
          const double others = drive_[layout_.entries[e].row];
          const double term = std::abs(steady_.system().coefficients[e]) * move_;
          if (stateOf(e) == j && others > 0 && term >= others) return true;
        }
        return drive_[j] > 0 && ownRates_[j] * move_ >= drive_[j];
      });
      if (reach > 0) fix(j, reach);
      progress = progress || reach > 0;
    }
    return progress;
  }

  /// What is left is linear and homogeneous, and has no size of its own.
  void fixArbitrarily() {
    int chosen = -1;
    for (int j = 0; j < layout_.size(); ++j) {
      if (sizes_[j] == 0 && (chosen < 0 || (base_[chosen] == 0 && base_[j] != 0))) chosen = j;
    }
    fix(chosen, base_[chosen] == 0 ? 1 : 0);
  }

  SteadyState& steady_;
  const Layout& layout_;
  Characteristic comparison_;
  Vector base_;
  LinearSystem system_;
  Vector magnitudes_, difference_, ownRates_, ceiling_;
  Vector drive_;  ///< for each equation, the size of the terms that are known so far
  Vector sizes_;
  double rate_ = 0, move_ = 0;
};

}  // namespace

Scales scalesAt(SteadyState& steady, const Vector& unknowns, std::span<const Bounds> bounds) {
  return Gauge(steady, unknowns, bounds).run();
}

Vector amplitudeSizes(SteadyState& steady, const Vector& unknowns, const Scales& scales,
                      std::vector<bool> moving) {
  constexpr double nextToNothing = 1e-4, muchLarger = 100;
  const Layout& layout = steady.layout();
  Vector sizes = scales.states;
  const auto adopt = [&](int j) {
    const double own = std::abs(unknowns[j]);
    if (!layout.positive[j] && own > nextToNothing * sizes[j]) sizes[j] = own;
    return layout.positive[j] || sizes[j] == own;
  };
  for (int j = 0; j < layout.size(); ++j) moving[j] = adopt(j) || moving[j];

  // The others are held at zero, where a state that nothing drives has no terms at all.
  for (bool spreads = true; spreads && std::ranges::count(moving, false) > 0;) {
    Vector moved = unknowns;
    for (int j = 0; j < layout.size(); ++j) {
      const double part = 0.15 + 0.05 * std::cos(2.4 * j);
      moved[j] = moving[j] ? moved[j] + std::copysign(part * sizes[j], moved[j]) : 0;
    }
    if (!steady.moveTo(moved)) break;
    const Vector magnitudes = steady.system().coefficients.cwiseAbs();
    const Vector ownRates = steady.jacobian(magnitudes).diagonal().cwiseMax(scales.slowRate);
    Vector drive = steady.rates().cwiseAbs();
    for (int e = 0; e < magnitudes.size(); ++e) {
      const int source = layout.taps[layout.entries[e].tap].state;
      if (moving[source]) drive[layout.entries[e].row] += magnitudes[e] * sizes[source];
    }
    spreads = false;
    for (int j = 0; j < layout.size(); ++j) {
      if (moving[j] || drive[j] == 0) continue;
      const double driven = drive[j] / ownRates[j];
      if (sizes[j] > muchLarger * driven) sizes[j] = driven;
      adopt(j);
      moving[j] = spreads = true;
    }
  }
  return sizes;
}

}  // namespace taubranch
