#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "taubranch/collocation/grid.hpp"
#include "taubranch/core/model.hpp"

namespace taubranch {

/// Where eight delayed times fall on the mesh, and how to interpolate there.
struct Stencil {
  Block weights;  ///< a row a point
  std::array<int, lanes>
      unwound;  ///< the offset of each point's interval; negative in earlier periods
  std::array<int, lanes> wrapped;  ///< the same, within one period
  /// Neighbouring points in one interval form a run, and a stencil has two runs on average.
  std::array<std::uint8_t, lanes + 1> runStarts;

  /// Interpolates the state that starts at `state`, with one of the two sets of offsets.
  [[gnu::always_inline]] Lane operator()(const double* state,
                                         const std::array<int, lanes>& offsets) const {
    static constexpr std::array<double, 2 * lanes> step{0, 0, 0, 0, 0, 0, 0, 0,
                                                        1, 1, 1, 1, 1, 1, 1, 1};
    Lane result = times(weights, state + offsets[0]);
    for (int run = 1; runStarts[run] < lanes; ++run) {
      const Eigen::Map<const Lane> from(step.data() + lanes - runStarts[run]);
      const Lane later = times(weights, state + offsets[runStarts[run]]);
      result = (result - result.cwiseProduct(from)) + later.cwiseProduct(from);
    }
    return result;
  }
};

/// Several quantities at the eight points of every interval, in the form that a model evaluates.
class Table {
 public:
  void resize(int rows, int intervals) {
    count_ = intervals * lanes;
    values_.resize(static_cast<size_t>(rows) * count_);
  }
  Rows rows() { return {values_.data(), count_, count_}; }
  ConstRows rows() const { return {values_.data(), count_, count_}; }
  Eigen::Map<Lane> operator()(int row, int interval) {
    return Eigen::Map<Lane>(rows()[row] + interval * lanes);
  }
  Eigen::Map<const Lane> operator()(int row, int interval) const {
    return Eigen::Map<const Lane>(rows()[row] + interval * lanes);
  }

 private:
  std::vector<double> values_;
  int count_ = 0;
};

/// Reads a model's taps off a periodic orbit, at eight points of every interval.
class Sampler {
 public:
  enum class Points { nodes, probes };
  explicit Sampler(Points points) : points_(points) {}

  /// Sets the taps and the delays. False if a delay is not finite or absurdly long.
  bool read(const Layout& layout, Evaluator& evaluator, const Grid& grid, const double* field,
            double period);
  /// Then sets the slopes of the delayed taps.
  void readSlopes(const Layout& layout, const Grid& grid, const double* field, double period);

  /// The value of any periodic field at a tap, as last placed.
  Lane at(const Grid& grid, const double* field, Tap tap, int interval) const {
    if (tap.lag > 0) {
      const Stencil& read = stencil(tap.lag, interval);
      return read(field + tap.state * lanes, read.wrapped);
    }
    const auto values = grid.at(field, interval, tap.state);
    return points_ == Points::nodes ? Lane(values) : times(grid.scheme->probeValues, values.data());
  }
  /// From rates at these points to their integrals from an interval's left end to its nodes.
  const Block& integral(const Grid& grid) const {
    return points_ == Points::nodes ? grid.scheme->integral : grid.scheme->probeIntegral;
  }

  const Table& taps() const { return taps_; }
  const Table& slopes() const { return slopes_; }  ///< by time
  const Table& delays() const { return delays_; }  ///< a row a lag
  const Stencil& stencil(int lag, int interval) const {
    return stencils_[(lag - 1) * intervals_ + interval];
  }

  /// How many intervals before the period's start are read; at least 1.
  int reach() const { return reach_; }
  /// Whether a delayed time falls in the interval that it is seen from.
  bool overlaps() const { return overlaps_; }

 private:
  bool placeStencils(const Grid& grid, int lag, double period);

  Points points_;
  Table taps_, slopes_, delays_;
  std::vector<Stencil> stencils_;
  Vector derivative_;
  int intervals_ = 0;
  int reach_ = 1;
  bool overlaps_ = false;
};

}  // namespace taubranch
