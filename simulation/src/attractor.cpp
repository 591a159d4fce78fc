#include "taubranch/simulation/attractor.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <numbers>
#include <optional>

namespace taubranch {
namespace {

using Type = Attractor::Type;

/// A relative motion below this has died out. It is well above the integrator's own error.
constexpr double settled = 1e-6;
/// Returns that differ by less than this, and ever less, are taken to converge.
constexpr double close = 0.03;
/// The most crossings of the section in one period.
constexpr int longestCycle = 256;

/// A distance that is measured in each of six equal stretches of time.
using Trend = std::array<double, 6>;

bool falls(const Trend& trend) {
  return std::ranges::is_sorted(trend, std::greater()) && trend.back() < 0.999 * trend.front();
}

/// Whether an amplitude a is on its way to zero, and not to a small limit. Near a Hopf point or a
/// period doubling a' = e a - c a^3, so w = 1/a^2 has w'' = -2e w'. It grows without bound, and
/// is convex, exactly when e < 0.
bool diesOut(const Trend& trend) {
  const auto w = [&](int k) { return 1 / (trend[k] * trend[k]); };
  return falls(trend) && w(4) - w(2) >= w(2) - w(0) && w(5) - w(3) >= w(3) - w(1);
}

/// The values that one state covers in some stretch of time.
struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  double width() const { return high - low; }
};

/// The extent between two fractions of the simulation's length.
Extent extentOf(const Trajectory& path, int state, double from, double to) {
  constexpr int samples = 8;  // in each step, since a slow trend is read from the peaks
  const std::vector<double>& times = path.times();
  from *= path.end();
  to *= path.end();
  Extent extent;
  for (int step = path.stepAt(from); step < path.steps() && times[step] < to; ++step) {
    const double first = std::max(from, times[step]), last = std::min(to, times[step + 1]);
    for (int k = 0; k <= samples; ++k) {
      const double value = path.onStep(step, first + (last - first) * k / samples, state);
      extent = {std::min(extent.low, value), std::max(extent.high, value)};
    }
  }
  return extent;
}

/// How one state moves in the later half of the simulation.
struct Motion {
  Extent late;       ///< over the last quarter
  double share = 0;  ///< of its whole range, that it still covers then
  bool atRest = false;
  bool comingToRest = false;
  bool vanishing = false;  ///< a positive state whose logarithm falls steadily
};

Motion motionOf(const Trajectory& path, int state) {
  Motion motion{extentOf(path, state, 0.75, 1)};
  const double width = motion.late.width();
  const double size = std::max(std::abs(motion.late.high), path.positive()[state] ? 1.0 : 0.0);
  const double whole = extentOf(path, state, 0, 1).width();
  motion.share = whole > 0 ? width / whole : 0;
  motion.atRest = motion.share <= settled || width <= 1e-13 * size;

  Trend widths{};
  bool descends = true;
  double floor = std::numeric_limits<double>::infinity();
  for (int k = 0; k < widths.size(); ++k) {
    const Extent part = extentOf(path, state, (6 + k) / 12.0, (7 + k) / 12.0);
    widths[k] = part.width();
    descends = descends && part.low < floor && part.high <= floor + 0.5 * part.width();
    floor = part.low;
  }
  motion.comingToRest = diesOut(widths) && widths.back() < 0.9 * widths.front();
  motion.vanishing = path.positive()[state] && descends && !motion.atRest &&
                     widths.back() > 0.9 * widths.front() && width > 5;
  return motion;
}

/// The mean over the last quarter, under a window that suppresses what oscillation is left.
double lateMean(const Trajectory& path, int state) {
  const int samples = std::max(path.steps(), 64);
  double sum = 0;
  for (int k = 0; k < samples; ++k) {
    const double s = (k + 0.5) / samples;
    sum += (1 - std::cos(2 * std::numbers::pi * s)) *
           path.internal((0.75 + 0.25 * s) * path.end(), state);
  }
  return sum / samples;
}

std::optional<Attractor> equilibriumOf(const Trajectory& path, const std::vector<Motion>& motions) {
  constexpr int statesNamed = 6;
  const auto stops = [](const Motion& m) { return m.atRest || m.comingToRest || m.vanishing; };
  if (!std::ranges::all_of(motions, stops)) return std::nullopt;

  Attractor found{.type = Type::equilibrium,
                  .converged = std::ranges::all_of(motions, &Motion::atRest)};
  std::vector<std::string> values;
  for (int i = 0; i < path.size(); ++i) {
    const Motion& motion = motions[i];
    const double u =
        motion.atRest || motion.vanishing ? path.internal(path.end(), i) : lateMean(path, i);
    found.state.push_back(u);
    const double x = path.positive()[i] ? std::exp(u) : u;
    const bool zero =
        motion.vanishing || (!path.positive()[i] && std::abs(u) < motion.late.width());
    if (i < statesNamed) {
      values.push_back(
          fmt::format("{} = {:.{}g}", path.states()[i], zero ? 0 : x, found.converged ? 6 : 3));
    }
  }
  if (path.size() > statesNamed) values.emplace_back("...");
  found.message =
      fmt::format("the simulation {} {}",
                  found.converged ? "settles on the equilibrium" : "tends to an equilibrium near",
                  fmt::join(values, ", "));
  return found;
}

/// The returns to a Poincare section in the later half of the simulation: the times at which one
/// state rises through a level, with a sample of the recent past at each.
class Returns {
 public:
  Returns(const Trajectory& path, const std::vector<Motion>& motions) {
    const auto liveliest = std::ranges::max_element(motions, {}, [](const Motion& motion) {
      return motion.atRest || motion.vanishing ? -1 : motion.comingToRest ? 0 : motion.share;
    });
    // Off the middle, where a symmetric orbit may have a flat stretch.
    findCrossings(path, static_cast<int>(liveliest - motions.begin()),
                  liveliest->late.low + 0.56 * liveliest->late.width());
    if (count() < 2) return;

    const double meanGap = (times_.back() - times_.front()) / (count() - 1);
    for (const double time : times_) {
      std::vector<double>& sample = samples_.emplace_back();
      for (int i = 0; i < path.size(); ++i) {
        if (motions[i].atRest || motions[i].vanishing) continue;
        for (const double back : {0.0, 0.13, 0.29, 0.47, 0.71}) {
          sample.push_back(path.internal(time - back * meanGap, i) / motions[i].late.width());
        }
      }
    }
  }

  int count() const { return static_cast<int>(times_.size()); }
  /// The time of the last return but `k`.
  double beforeLast(int k) const { return times_[count() - 1 - k]; }

  /// How the distance between returns `cycle` apart develops. With too few returns, it is level.
  Trend trend(int cycle) const {
    Trend trend{};
    const int pairs = count() - cycle, block = pairs / static_cast<int>(trend.size());
    if (block == 0) trend.fill(distance(cycle, cycle, count()));
    for (int k = 0; block > 0 && k < trend.size(); ++k) {
      trend[trend.size() - 1 - k] = distance(cycle, count() - (k + 1) * block, count() - k * block);
    }
    return trend;
  }

 private:
  void findCrossings(const Trajectory& path, int state, double level) {
    const std::vector<double>& times = path.times();
    for (int step = path.stepAt(path.end() / 2) + 1; step + 1 < path.steps(); ++step) {
      double low = times[step], high = times[step + 1];
      if (path.onStep(step, low, state) >= level || path.onStep(step + 1, high, state) < level) {
        continue;
      }
      for (int halving = 0; halving < 44; ++halving) {
        const double middle = (low + high) / 2;
        (path.onStep(step, middle, state) < level ? low : high) = middle;
      }
      times_.push_back(low);
    }
  }

  double distance(int cycle, int first, int last) const {
    double largest = 0;
    for (int k = first; k < last; ++k) {
      for (size_t j = 0; j < samples_[k].size(); ++j) {
        largest = std::max(largest, std::abs(samples_[k][j] - samples_[k - cycle][j]));
      }
    }
    return largest;
  }

  std::vector<double> times_;
  std::vector<std::vector<double>> samples_;
};

/// The count of returns in the minimal period, or 0 if they do not repeat.
int cycleOf(const Returns& returns) {
  const auto vanishes = [](const Trend& trend) {
    return trend.back() <= settled || diesOut(trend);
  };
  for (int cycle = 1; cycle <= longestCycle && 2 * cycle < returns.count(); ++cycle) {
    const Trend trend = returns.trend(cycle);
    if (trend.back() > close || !vanishes(trend)) continue;
    // A multiplier near -1 makes every second return agree long before successive ones do.
    for (int divisor = 1; divisor < cycle; ++divisor) {
      if (cycle % divisor == 0 && vanishes(returns.trend(divisor))) return divisor;
    }
    return cycle;
  }
  return 0;
}

/// A copy of the steps from time `from` on. Its time is the original's, and it is 0 before them.
Trajectory tailOf(const Trajectory& path, double from) {
  Trajectory tail(path.states(), path.positive(), {});
  const int first = path.stepAt(from);
  tail.append(path.times()[first], std::vector<double>(path.size() * Trajectory::width));
  for (int step = first; step < path.steps(); ++step) {
    tail.append(path.times()[step + 1], path.coefficients(step));
  }
  return tail;
}

Attractor orbitOf(const Trajectory& whole, const Returns& returns, int cycle) {
  // The mean of the last two periods, in which a remaining alternation cancels.
  const double first = returns.beforeLast(2 * cycle), second = returns.beforeLast(cycle),
               last = returns.beforeLast(0);
  Attractor found{.type = Type::periodic,
                  .converged = returns.trend(cycle).back() <= settled,
                  .period = (last - first) / 2};
  const auto path = std::make_shared<const Trajectory>(tailOf(whole, first));
  found.orbit = [=](double phase, int state) {
    phase -= std::floor(phase);
    return (path->internal(std::lerp(first, second, phase), state) +
            path->internal(std::lerp(second, last, phase), state)) /
           2;
  };
  found.message =
      found.converged
          ? fmt::format("the simulation settles on an orbit of period {:.7g}", found.period)
          : fmt::format("the simulation tends to an orbit of period about {:.4g}", found.period);
  return found;
}

}  // namespace

Attractor attractorOf(const Trajectory& trajectory) {
  if (trajectory.stop != Stop::done || trajectory.steps() == 0) {
    return {.type = Type::failed, .message = trajectory.message};
  }
  std::vector<Motion> motions;
  motions.reserve(trajectory.size());
  for (int i = 0; i < trajectory.size(); ++i) motions.push_back(motionOf(trajectory, i));
  if (std::optional<Attractor> found = equilibriumOf(trajectory, motions)) return *found;

  const Returns returns(trajectory, motions);
  if (const int cycle = cycleOf(returns); cycle > 0) return orbitOf(trajectory, returns, cycle);

  constexpr int fewReturns = 8;
  return {.type = Type::aperiodic,
          .message = fmt::format(
              "the simulation settles on nothing periodic by t = {:.6g}: {}", trajectory.end(),
              returns.count() < fewReturns
                  ? "that may be too short to tell"
                  : "it is chaotic or quasi-periodic, or its transient lasts longer")};
}

}  // namespace taubranch
