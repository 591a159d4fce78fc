#pragma once

#include <array>
#include <vector>

#include "taubranch/collocation/grid.hpp"
#include "taubranch/core/model.hpp"

namespace taubranch {

/// Where eight delayed times fall on the mesh, and how to interpolate there.
struct Stencil {
  Block weights;                   ///< a column a point
  std::array<int, lanes> unwound;  ///< the offset of each interval; negative in earlier periods
  std::array<int, lanes> wrapped;  ///< the same, within one period

  /// Interpolates the state that starts at `state`, with one of the two sets of offsets.
  Lane operator()(const double* state, const std::array<int, lanes>& offsets) const {
    using Half = Eigen::Matrix<double, lanes / 2, 1>;
    Eigen::Matrix<double, lanes / 2, lanes> sums;
    for (int point = 0; point < lanes; ++point) {
      const Eigen::Map<const Half> low(state + offsets[point]), high(low.data() + lanes / 2);
      sums.col(point) = weights.col(point).head<lanes / 2>().cwiseProduct(low) +
                        weights.col(point).tail<lanes / 2>().cwiseProduct(high);
    }
    return sums.colwise().sum().transpose();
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
  /// Samples at the scheme's nodes, with slopes. False if a delay is not finite or absurdly long.
  bool atNodes(const Layout& layout, Evaluator& evaluator, const Grid& grid, const double* field,
               double period);
  /// Samples at the scheme's probes.
  bool atProbes(const Layout& layout, Evaluator& evaluator, const Grid& grid, const double* field,
                double period);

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
  bool readDelayed(const Layout& layout, Evaluator& evaluator, const Grid& grid,
                   const double* field, double period, const Lane& points);
  bool placeStencils(const Grid& grid, int lag, double period, const Lane& points);

  Table taps_, slopes_, delays_;
  std::vector<Stencil> stencils_;
  Vector derivative_;
  int intervals_ = 0;
  int reach_ = 1;
  bool overlaps_ = false;
};

}  // namespace taubranch
