#include "probe.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "taubranch/models/compile.hpp"

namespace taubranch {
namespace {

using Complex = std::complex<double>;
constexpr int coefficients = 6;

ConstRows column(const Numbers& values) { return {values.data(), 1, 1}; }

Numbers moved(Numbers x, double by, const Numbers& direction) {
  for (size_t k = 0; k < x.size(); ++k) x[k] += by * direction[k];
  return x;
}

Numbers wave(size_t size, double phase) {
  Numbers values(size);
  for (size_t k = 0; k < size; ++k) values[k] = std::sin(phase + 1.7 * k);
  return values;
}

/// The central difference of order 4 at zero.
Numbers difference(const std::function<Numbers(double)>& f) {
  constexpr double h = 1e-4;
  const Numbers near = moved(f(h), -1, f(-h));
  const Numbers far = moved(f(2 * h), -1, f(-2 * h));
  return moved(moved(Numbers(near.size()), 8 / (12 * h), near), -1 / (12 * h), far);
}

/// The taps of the solution u(t) = 0.55 + 0.2 sin(t + state) at t = 0, with every delay multiplied
/// by `stretch` and each tap raised by its offset.
struct Sample {
  Sample(Probe& probe, double stretch, const Numbers& offsets) : taps(offsets), slopes(offsets) {
    for (size_t k = 0; k < taps.size(); ++k) {
      const Tap tap = probe.layout().taps[k];
      const double phase = tap.state - stretch * probe.delay(tap.lag, taps);
      taps[k] += 0.55 + 0.2 * std::sin(phase);
      slopes[k] = 0.2 * std::cos(phase);
    }
  }

  Numbers taps;
  Numbers slopes;
};

/// The series of f, then of each delay, along a path whose coefficients are given a tap at a time.
std::vector<Complex> seriesAlong(Probe& probe, const std::vector<Complex>& path) {
  const size_t states = probe.layout().states.size();
  const size_t lags = probe.layout().lags.size();
  std::vector<Complex> out((states + lags) * coefficients);
  const ConstSeries taps{path.data(), coefficients, coefficients};
  probe.evaluator().ratesSeries(taps, {out.data(), coefficients, coefficients});
  for (int lag = 0; lag < lags; ++lag) {
    probe.evaluator().delaySeries(lag, taps,
                                  {&out[(states + lag) * coefficients], 0, coefficients});
  }
  return out;
}

Numbers everyDelay(Probe& probe, Numbers before, const std::function<double(int)>& delay) {
  for (int lag = 0; lag < probe.layout().lags.size(); ++lag) before.push_back(delay(lag));
  return before;
}

Numbers ratesAndDelays(Probe& probe, const Numbers& taps) {
  return everyDelay(probe, probe.rates(taps), [&](int lag) { return probe.delay(lag, taps); });
}

}  // namespace

Probe::Probe(std::shared_ptr<const Model> model, Numbers parameters)
    : parameters(std::move(parameters)), model_(std::move(model)) {
  std::vector<int> free(this->parameters.size());
  std::iota(free.begin(), free.end(), 0);
  evaluator_ = model_->evaluator(free);
}

Probe::Probe(const std::string& equations, const Words& positive, Numbers parameters)
    : Probe(compileModel({equations}, {"a", "b", "tau"}, positive), std::move(parameters)) {}

Numbers Probe::someTaps() const {
  return moved(Numbers(layout().taps.size(), 0.55), 0.25, wave(layout().taps.size(), 0.3));
}

Evaluator& Probe::evaluator() {
  evaluator_->setParameters(parameters);
  return *evaluator_;
}

Numbers Probe::rates(const Numbers& taps) {
  Numbers out(layout().states.size());
  evaluator().rates(column(taps), {out.data(), 1, 1});
  return out;
}

double Probe::delay(int lag, const Numbers& taps) {
  double out = NAN;
  evaluator().delay(lag, column(taps), &out);
  return out;
}

Numbers Probe::linearise(const Numbers& taps, const Numbers& slopes) {
  Numbers out(rowCount(), NAN);
  evaluator().linearise(column(taps), column(slopes), {out.data(), 1, 1});
  return out;
}

Numbers Probe::vary(const Numbers& taps, const Numbers& slopes, const Numbers& tapChange,
                    const Numbers& slopeChange, const Numbers& parameterChange) {
  Numbers out(rowCount(), NAN);
  evaluator().vary(column(taps), column(slopes),
                   {column(tapChange), column(slopeChange), parameterChange}, {out.data(), 1, 1});
  return out;
}

std::vector<Complex> Probe::series(const Numbers& taps, Complex direction) {
  std::vector<Complex> path(taps.size() * coefficients);
  for (size_t k = 0; k < taps.size(); ++k) {
    path[k * coefficients] = taps[k];
    path[k * coefficients + 1] = direction;
  }
  std::vector<Complex> out = seriesAlong(*this, path);
  out.resize(layout().states.size() * coefficients);
  return out;
}

double distance(const Numbers& x, const Numbers& y) {
  if (x.size() != y.size()) return INFINITY;
  double largest = 0;
  for (size_t k = 0; k < x.size(); ++k) {
    if (!std::isfinite(x[k] - y[k])) return INFINITY;
    largest = std::max(largest, std::abs(x[k] - y[k]) / (1 + std::abs(y[k])));
  }
  return largest;
}

double lineariseError(Probe& probe) {
  const Layout& layout = probe.layout();
  const Numbers none(layout.taps.size());
  const auto rates = [&](double stretch, const Numbers& offsets) {
    return probe.rates(Sample(probe, stretch, offsets).taps);
  };
  const Sample sample(probe, 1, none);
  const Numbers rows = probe.linearise(sample.taps, sample.slopes);
  double error = 0;
  const auto compare = [&](int first, const Numbers& truth) {
    error = std::max(error, distance({&rows[first], &rows[first] + layout.size()}, truth));
  };

  compare(0, rates(1, none));
  compare(layout.stretchRow(), difference([&](double h) { return rates(1 + h, none); }));
  for (int p = 0; p < probe.parameters.size(); ++p) {
    const double value = probe.parameters[p];
    compare(layout.parameterRow(p), difference([&](double h) {
              probe.parameters[p] = value + h;
              return rates(1, none);
            }));
    probe.parameters[p] = value;
  }
  for (int tap = 0; tap < none.size(); ++tap) {
    Numbers exact(layout.size());
    for (size_t k = 0; k < layout.entries.size(); ++k) {
      if (layout.entries[k].tap == tap) exact[layout.entries[k].row] = rows[layout.entryRow() + k];
    }
    error = std::max(error, distance(exact, difference([&](double h) {
                                       Numbers offsets = none;
                                       offsets[tap] = h;
                                       return rates(1, offsets);
                                     })));
  }
  return error;
}

double varyError(Probe& probe) {
  const Numbers taps = probe.someTaps();
  const Numbers parameters = probe.parameters;
  const Numbers slopes = wave(taps.size(), 1);
  const Numbers tapChange = wave(taps.size(), 2);
  const Numbers slopeChange = wave(taps.size(), 3);
  const Numbers change = wave(parameters.size(), 4);
  const Numbers exact =
      everyDelay(probe, probe.vary(taps, slopes, tapChange, slopeChange, change), [&](int lag) {
        double out = NAN;
        probe.evaluator().varyDelay(lag, column(taps), {column(tapChange), {}, change}, &out);
        return out;
      });
  const Numbers truth = difference([&](double h) {
    probe.parameters = moved(parameters, h, change);
    const Numbers at = moved(taps, h, tapChange);
    return everyDelay(probe, probe.linearise(at, moved(slopes, h, slopeChange)),
                      [&](int lag) { return probe.delay(lag, at); });
  });
  probe.parameters = parameters;
  return distance(exact, truth);
}

/// Along the parabola x(s) = x0 + s v + s^2 w, coefficient k + 1 of the series at s is the
/// derivative by s of coefficient k, over k + 1. A series in i*e has them times i^k.
double seriesError(Probe& probe) {
  const Numbers taps = probe.someTaps();
  const Numbers v = moved(Numbers(taps.size()), 0.2, wave(taps.size(), 5));
  const Numbers w = moved(Numbers(taps.size()), 0.1, wave(taps.size(), 6));
  const auto at = [&](double s, Complex unit) {
    std::vector<Complex> path(taps.size() * coefficients);
    for (size_t k = 0; k < taps.size(); ++k) {
      path[k * coefficients] = taps[k] + s * v[k] + s * s * w[k];
      path[k * coefficients + 1] = (v[k] + 2 * s * w[k]) * unit;
      path[k * coefficients + 2] = w[k] * unit * unit;
    }
    const std::vector<Complex> series = seriesAlong(probe, path);
    Numbers real;
    for (size_t k = 0; k < series.size(); ++k) {
      real.push_back((series[k] / std::pow(unit, static_cast<int>(k % coefficients))).real());
    }
    return real;
  };
  const Numbers values = ratesAndDelays(probe, taps);
  const Numbers slopes = difference([&](double s) { return at(s, 1); });
  Numbers truth(slopes.size());
  for (size_t k = 0; k < truth.size(); ++k) {
    const size_t order = k % coefficients;
    truth[k] = order == 0 ? values[k / coefficients] : slopes[k - 1] / order;
  }
  return distance(at(0, {0, 1}), truth);
}

}  // namespace taubranch
