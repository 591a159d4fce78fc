#include "taubranch/collocation/sampler.hpp"

#include <algorithm>
#include <cmath>

namespace taubranch {
namespace {

/// The most values that a history may hold, which bounds the delay in periods.
constexpr double longestHistory = 5e7;

}  // namespace

bool Sampler::atNodes(const Layout& layout, Evaluator& evaluator, const Grid& grid,
                      const double* field, double period) {
  const int tapCount = static_cast<int>(layout.taps.size());
  taps_.resize(tapCount, grid.intervals());
  slopes_.resize(tapCount, grid.intervals());
  for (int i = 0; i < grid.intervals(); ++i) {
    for (int state = 0; state < grid.states; ++state) taps_(state, i) = grid.at(field, i, state);
  }
  if (!readDelayed(layout, evaluator, grid, field, period, grid.scheme->nodes)) return false;

  if (tapCount > grid.states) differentiate(grid, field, derivative_);
  for (int tap = grid.states; tap < tapCount; ++tap) {
    const auto [state, lag] = layout.taps[tap];
    for (int i = 0; i < grid.intervals(); ++i) {
      const Stencil& read = stencil(lag, i);
      slopes_(tap, i) = read(derivative_.data() + state * lanes, read.wrapped) * (1 / period);
    }
  }
  return true;
}

bool Sampler::atProbes(const Layout& layout, Evaluator& evaluator, const Grid& grid,
                       const double* field, double period) {
  taps_.resize(static_cast<int>(layout.taps.size()), grid.intervals());
  for (int i = 0; i < grid.intervals(); ++i) {
    for (int state = 0; state < grid.states; ++state) {
      taps_(state, i) = times(grid.scheme->probeValues, grid.at(field, i, state).data());
    }
  }
  return readDelayed(layout, evaluator, grid, field, period, grid.scheme->probes);
}

bool Sampler::readDelayed(const Layout& layout, Evaluator& evaluator, const Grid& grid,
                          const double* field, double period, const Lane& points) {
  const int lags = static_cast<int>(layout.lags.size());
  intervals_ = grid.intervals();
  reach_ = 1;
  overlaps_ = false;
  delays_.resize(lags, intervals_);
  stencils_.resize(static_cast<size_t>(lags - 1) * intervals_);

  size_t tap = grid.states;
  for (int lag = 1; lag < lags; ++lag) {
    evaluator.delay(lag, taps_.rows(), delays_.rows()[lag]);
    if (!placeStencils(grid, lag, period, points)) return false;
    for (; tap < layout.taps.size() && layout.taps[tap].lag == lag; ++tap) {
      const double* state = field + layout.taps[tap].state * lanes;
      for (int i = 0; i < intervals_; ++i) {
        const Stencil& read = stencil(lag, i);
        taps_(static_cast<int>(tap), i) = read(state, read.wrapped);
      }
    }
  }
  return true;
}

bool Sampler::placeStencils(const Grid& grid, int lag, double period, const Lane& points) {
  const double mostPeriods = longestHistory / grid.size();
  int source = 0;
  for (int i = 0; i < intervals_; ++i) {
    Stencil& stencil = stencils_[(lag - 1) * intervals_ + i];
    const Lane phases =
        (grid.width(i) * points - delays_(lag, i) * (1 / period)).array() + grid.mesh[i];
    if (!(phases.array().abs() < mostPeriods).all()) return false;

    const Lane periods = phases.array().floor();
    Lane offsets, widths;
    for (int lane = 0; lane < lanes; ++lane) {
      double phase = phases[lane] - periods[lane];
      source = grid.locate(phase, source);
      int unwound = static_cast<int>(periods[lane]) * intervals_ + source;
      if (unwound >= i) {
        // A delay that is just below zero, met on the way to an end, extrapolates this interval.
        unwound = source = i;
        phase = phases[lane];
        overlaps_ = true;
      }
      reach_ = std::max(reach_, -unwound);
      stencil.unwound[lane] = unwound * grid.stride();
      stencil.wrapped[lane] = source * grid.stride();
      offsets[lane] = phase - grid.mesh[source];
      widths[lane] = grid.width(source);
    }
    stencil.weights = grid.scheme->weightsAt(Lane(offsets.cwiseQuotient(widths))).transpose();
  }
  return true;
}

}  // namespace taubranch
