#include "taubranch/collocation/sampler.hpp"

#include <algorithm>
#include <cmath>

namespace taubranch {
namespace {

/// The most values that a history may hold, which bounds the delay in periods.
constexpr double longestHistory = 5e7;

}  // namespace

bool Sampler::read(const Layout& layout, Evaluator& evaluator, const Grid& grid,
                   const double* field, double period) {
  const int lags = static_cast<int>(layout.lags.size()),
            taps = static_cast<int>(layout.taps.size());
  intervals_ = grid.intervals();
  reach_ = 1;
  overlaps_ = false;
  taps_.resize(taps, intervals_);
  delays_.resize(lags, intervals_);
  stencils_.resize(static_cast<size_t>(lags - 1) * intervals_);

  for (int lag = 0, tap = 0; lag < lags; ++lag) {
    if (lag > 0) {
      evaluator.delay(lag, taps_.rows(), delays_.rows()[lag]);
      if (!placeStencils(grid, lag, period)) return false;
    }
    for (; tap < taps && layout.taps[tap].lag == lag; ++tap) {
      for (int i = 0; i < intervals_; ++i) taps_(tap, i) = at(grid, field, layout.taps[tap], i);
    }
  }
  return true;
}

void Sampler::readSlopes(const Layout& layout, const Grid& grid, const double* field,
                         double period) {
  const int taps = static_cast<int>(layout.taps.size());
  slopes_.resize(taps, intervals_);
  if (taps > grid.states) differentiate(grid, field, derivative_);
  for (int tap = grid.states; tap < taps; ++tap) {
    for (int i = 0; i < intervals_; ++i) {
      slopes_(tap, i) = at(grid, derivative_.data(), layout.taps[tap], i) * (1 / period);
    }
  }
}

bool Sampler::placeStencils(const Grid& grid, int lag, double period) {
  const Lane& points = points_ == Points::nodes ? grid.scheme->nodes : grid.scheme->probes;
  const double mostPeriods = longestHistory / grid.size();
  int source = 0;
  for (int i = 0; i < intervals_; ++i) {
    Stencil& stencil = stencils_[(lag - 1) * intervals_ + i];
    const Lane phases =
        (grid.width(i) * points - delays_(lag, i) * (1 / period)).array() + grid.mesh[i];
    if (!(phases.array().abs() < mostPeriods).all()) return false;

    const Lane periods = phases.array().floor();
    Lane offsets, widths;
    int runs = 0;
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
      if (lane == 0 || stencil.unwound[lane] != stencil.unwound[lane - 1])
        stencil.runStarts[runs++] = lane;
      offsets[lane] = phase - grid.mesh[source];
      widths[lane] = grid.width(source);
    }
    stencil.runStarts[runs] = lanes;
    stencil.weights = grid.scheme->weightsAt(Lane(offsets.cwiseQuotient(widths)));
  }
  return true;
}

}  // namespace taubranch
