#include "taubranch/collocation/mode.hpp"

#include <cmath>

namespace taubranch {
namespace {

/// How many periods back each point of a tap lies, as a number that is zero or negative.
Lane periodsBack(const Grid& grid, const Sampler& sampler, int lag, int interval) {
  Lane periods = Lane::Zero();
  for (int lane = 0; lane < lanes && lag > 0; ++lane) {
    const Stencil& stencil = sampler.stencil(lag, interval);
    periods[lane] =
        static_cast<double>(stencil.unwound[lane] - stencil.wrapped[lane]) / grid.size();
  }
  return periods;
}

/// Reads one or two fields at every tap, times `factor` and the multiplier's power for that period.
void readTwisted(const Layout& layout, const Grid& grid, const Sampler& sampler,
                 const double* fields, const Mode& mode, double factor, std::array<Table, 2>& out) {
  const int taps = static_cast<int>(layout.taps.size());
  for (int copy = 0; copy < mode.copies; ++copy) out[copy].resize(taps, grid.intervals());
  double exponent = 0;
  Complex power = factor;
  for (int tap = 0; tap < taps; ++tap) {
    for (int i = 0; i < grid.intervals(); ++i) {
      const Lane periods = periodsBack(grid, sampler, layout.taps[tap].lag, i);
      Lane real = sampler.at(grid, fields, layout.taps[tap], i), imaginary = Lane::Zero();
      if (mode.copies == 2) imaginary = sampler.at(grid, fields + grid.size(), layout.taps[tap], i);
      for (int lane = 0; lane < lanes; ++lane) {
        if (periods[lane] != exponent) {
          exponent = periods[lane];
          power = factor * std::pow(mode.multiplier, static_cast<int>(exponent));
        }
        const double old = real[lane];
        real[lane] = power.real() * old - power.imag() * imaginary[lane];
        imaginary[lane] = power.imag() * old + power.real() * imaginary[lane];
      }
      out[0](tap, i) = real;
      if (mode.copies == 2) out[1](tap, i) = imaginary;
    }
  }
}

/// The mode at the end of the period before.
double leftValue(const Grid& grid, const Mode& mode, int copy, int state) {
  const auto last = [&](int part) {
    return grid.at(mode.fields + part * grid.size(), grid.intervals() - 1, state)[lanes - 1];
  };
  const Complex value = Complex(last(0), mode.copies == 2 ? last(1) : 0) / mode.multiplier;
  return copy == 0 ? value.real() : value.imag();
}

/// Replaces rates by -h T times their integrals.
void integrate(const Grid& grid, const Block& integral, double period, Vector& fields) {
  for (Eigen::Index start = 0; start < fields.size(); start += lanes) {
    const double width = grid.width(static_cast<int>(start % grid.size()) / grid.stride());
    const Lane rates = fields.segment<lanes>(start);
    fields.segment<lanes>(start) = -period * width * times(integral, rates.data());
  }
}

}  // namespace

void ModeEquations::evaluate(const Layout& layout, const Grid& grid, const Sampler& sampler,
                             const Table& derivatives, const Mode& mode) {
  readTwisted(layout, grid, sampler, mode.fields, mode, 1, taps_);
  residual_.resize(mode.copies * grid.size());
  for (int copy = 0; copy < mode.copies; ++copy) {
    Table& rates = rates_[copy];
    rates.resize(grid.states, grid.intervals());
    for (int i = 0; i < grid.intervals(); ++i) {
      for (int state = 0; state < grid.states; ++state) {
        rates(state, i) = mode.periodChange *
                          (derivatives(state, i) - derivatives(layout.stretchRow() + state, i));
      }
      for (int k = 0; k < layout.entries.size(); ++k) {
        const auto [row, tap] = layout.entries[k];
        rates(row, i) += derivatives(layout.entryRow() + k, i).cwiseProduct(taps_[copy](tap, i));
      }
      const double* field = mode.fields + copy * grid.size();
      for (int state = 0; state < grid.states; ++state) {
        const double left =
            i > 0 ? grid.at(field, i - 1, state)[lanes - 1] : leftValue(grid, mode, copy, state);
        grid.at(residual_.data() + copy * grid.size(), i, state) =
            (grid.at(field, i, state).array() - left).matrix() -
            period_ * grid.width(i) * times(sampler.integral(grid), rates(state, i).data());
      }
    }
  }
}

void ModeEquations::linearise(PeriodicEquations& equations, const Vector& orbit, const Mode& mode) {
  const Layout& layout = equations.layout();
  const Grid& grid = equations.variational().grid();
  const Sampler& sampler = equations.variational().sampler();
  const Table& derivatives = equations.derivatives();
  copies_ = mode.copies;
  period_ = equations.periodOf(orbit);
  periodChange_ = mode.periodChange;
  evaluate(layout, grid, sampler, derivatives, mode);

  Vector modeSlopes(copies_ * grid.size());
  byMultiplier_.setZero(copies_ * grid.size());
  for (int copy = 0; copy < copies_; ++copy) {
    differentiate(grid, mode.fields + copy * grid.size(), first_);
    modeSlopes.segment(copy * grid.size(), grid.size()) = first_;
    for (int k = 0; k < layout.entries.size(); ++k) {
      const auto [row, tap] = layout.entries[k];
      for (int i = 0; i < grid.intervals() && layout.taps[tap].lag > 0; ++i) {
        grid.at(byMultiplier_.data() + copy * grid.size(), i, row).array() +=
            derivatives(layout.entryRow() + k, i).array() * taps_[copy](tap, i).array() *
            periodsBack(grid, sampler, layout.taps[tap].lag, i).array();
      }
    }
  }
  integrate(grid, grid.scheme->integral, period_, byMultiplier_);
  for (int copy = 0; copy < copies_; ++copy) {
    for (int state = 0; state < grid.states; ++state) {
      grid.at(byMultiplier_.data() + copy * grid.size(), 0, state).array() +=
          leftValue(grid, mode, copy, state);
    }
  }
  readTwisted(layout, grid, sampler, modeSlopes.data(), mode, 1 / period_, slopes_);

  differentiate(grid, orbit.data(), first_);
  differentiate(grid, first_.data(), second_);
  bends_.resize(static_cast<int>(layout.taps.size()), grid.intervals());
  for (int tap = grid.states; tap < layout.taps.size(); ++tap) {
    for (int i = 0; i < grid.intervals(); ++i) {
      bends_(tap, i) = sampler.at(grid, second_.data(), layout.taps[tap], i) / (period_ * period_);
    }
  }
}

void ModeEquations::vary(PeriodicEquations& equations, const Vector& change, Vector& result) {
  const Layout& layout = equations.layout();
  const Grid& grid = equations.variational().grid();
  const Sampler& sampler = equations.variational().sampler();
  const int taps = static_cast<int>(layout.taps.size()),
            lags = static_cast<int>(layout.lags.size());
  const int intervals = grid.intervals(), free = equations.borders() - 1;
  const double stretch = change[grid.size()];  // of ln T
  tapChange_.resize(taps, intervals);
  slopeChange_.resize(taps, intervals);
  shifts_.resize(lags, intervals);
  const Variation by{tapChange_.rows(),
                     slopeChange_.rows(),
                     {change.data() + grid.size() + 1, static_cast<size_t>(free)}};

  // A delayed point moves in time by shift = tau d(ln T) - d(tau), and its tap moves with it.
  differentiate(grid, change.data(), first_);
  for (int lag = 0, tap = 0; lag < lags; ++lag) {
    if (lag > 0)
      equations.evaluator().varyDelay(lag, sampler.taps().rows(), by, shifts_.rows()[lag]);
    for (int i = 0; i < intervals && lag > 0; ++i) {
      shifts_(lag, i) = stretch * sampler.delays()(lag, i) - shifts_(lag, i);
    }
    for (; tap < taps && layout.taps[tap].lag == lag; ++tap) {
      for (int i = 0; i < intervals; ++i) {
        tapChange_(tap, i) = sampler.at(grid, change.data(), layout.taps[tap], i);
        if (lag == 0) continue;
        const auto slope = sampler.slopes()(tap, i);
        tapChange_(tap, i) += slope.cwiseProduct(shifts_(lag, i));
        slopeChange_(tap, i) = sampler.at(grid, first_.data(), layout.taps[tap], i) / period_ -
                               stretch * slope + bends_(tap, i).cwiseProduct(shifts_(lag, i));
      }
    }
  }
  varied_.resize(layout.parameterRow(free), intervals);
  equations.evaluator().vary(sampler.taps().rows(), sampler.slopes().rows(), by, varied_.rows());

  result.resize(copies_ * grid.size());
  for (int copy = 0; copy < copies_; ++copy) {
    double* field = result.data() + copy * grid.size();
    for (int i = 0; i < intervals; ++i) {
      for (int state = 0; state < grid.states; ++state) {
        grid.at(field, i, state) =
            stretch * rates_[copy](state, i) +
            periodChange_ * (varied_(state, i) - varied_(layout.stretchRow() + state, i));
      }
      for (int k = 0; k < layout.entries.size(); ++k) {
        const auto [row, tap] = layout.entries[k];
        const int lag = layout.taps[tap].lag;
        auto rate = grid.at(field, i, row).array();
        rate += varied_(layout.entryRow() + k, i).array() * taps_[copy](tap, i).array();
        if (lag == 0) continue;
        rate += equations.derivatives()(layout.entryRow() + k, i).array() *
                slopes_[copy](tap, i).array() * shifts_(lag, i).array();
      }
    }
  }
  integrate(grid, grid.scheme->integral, period_, result);
}

Vector ModeEquations::defect(PeriodicEquations& equations, const Vector& orbit, const Mode& mode) {
  const Grid& grid = equations.variational().grid();
  ModeEquations probed;
  probed.period_ = equations.periodOf(orbit);
  probed.evaluate(equations.layout(), grid, equations.probes(),
                  equations.derivativesAtProbes(grid, orbit), mode);
  return probed.residual_;
}

}  // namespace taubranch
