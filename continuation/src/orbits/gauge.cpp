#include "orbits/gauge.hpp"

#include <algorithm>
#include <cmath>

#include "equilibria/scales.hpp"

namespace taubranch {
namespace {

/// A state that moves less than this part of the liveliest one, in natural sizes, is measured as if
/// it moved so much: in steps, in matrices and in errors.
constexpr double stepFloor = 0.3, matrixFloor = 1e-3, errorFloor = 1e-4;
constexpr double rounding = 5e-14;

}  // namespace

Gauge::Gauge(const Layout& layout, Vector sizes, std::vector<Bounds> bounds)
    : layout_(layout), sizes_(std::move(sizes)), bounds_(std::move(bounds)) {}

Vector Gauge::floored(const Extent& extent, double floor) const {
  const Vector spans = extent.max - extent.min;
  const double liveliest = std::min(spans.cwiseQuotient(sizes_).maxCoeff(), 1.0);
  return spans.cwiseMax(floor * liveliest * sizes_);
}

Vector Gauge::amplitudes(const Grid& grid, const Vector& unknowns) const {
  return floored(nodalExtent(grid, unknowns), matrixFloor);
}

Vector Gauge::stepScales(const Grid& grid, const Vector& unknowns) const {
  return floored(nodalExtent(grid, unknowns), stepFloor);
}

double Gauge::relativeAmplitude(const Grid& grid, const Vector& unknowns) const {
  const Extent extent = nodalExtent(grid, unknowns);
  return (extent.max - extent.min).cwiseQuotient(sizes_).maxCoeff();
}

double Gauge::parameterScale(size_t free, double value) const {
  const double range = bounds_[free].high - bounds_[free].low;
  return std::clamp(std::abs(value), 0.05 * range, range);
}

void Gauge::weighBorders(const Vector& unknowns, Vector& weights) const {
  const Eigen::Index first = unknowns.size() - static_cast<Eigen::Index>(bounds_.size());
  weights[first - 1] = 1;
  for (size_t free = 0; free < bounds_.size(); ++free) {
    const Eigen::Index k = first + static_cast<Eigen::Index>(free);
    weights[k] = 1 / parameterScale(free, unknowns[k]);
  }
}

Vector Gauge::stepWeights(const Grid& grid, const Vector& unknowns) const {
  // The mean square of a sine is an eighth of its span's square, so doubling one is a step of 1.
  const Vector factors = stepScales(grid, unknowns).cwiseAbs2().cwiseInverse() * 8 / grid.states;
  Vector weights(unknowns.size());
  for (int i = 0; i < grid.intervals(); ++i) {
    for (int state = 0; state < grid.states; ++state) {
      grid.at(weights.data(), i, state) = grid.width(i) * factors[state] * grid.scheme->quadrature;
    }
  }
  weighBorders(unknowns, weights);
  weights.tail(weights.size() - grid.size()) =
      weights.tail(weights.size() - grid.size()).cwiseAbs2();
  return weights;
}

Vector Gauge::errorWeights(const Grid& grid, const Vector& unknowns, double target) const {
  const Extent extent = nodalExtent(grid, unknowns);
  const Vector spans = floored(extent, errorFloor);
  Vector weights(unknowns.size());
  for (int state = 0; state < grid.states; ++state) {
    const bool positive = layout_.positive[state];
    const double size = std::max({-extent.min[state], extent.max[state], positive ? 1.0 : 0.0});
    const double span = std::max(spans[state], rounding * size / target);
    // x = e^u has the error x du and the amplitude max x * (1 - e^-span).
    const double exposed = positive ? -1 / std::expm1(-span) : 0;
    for (int i = 0; i < grid.intervals(); ++i) {
      auto lane = grid.at(weights.data(), i, state).array();
      lane.setConstant(1 / span);
      if (!positive) continue;
      const Lane below = grid.at(unknowns.data(), i, state).array() - extent.max[state];
      lane = lane.max(exposed * below.array().max(-50).exp());
    }
  }
  weighBorders(unknowns, weights);
  return weights;
}

Vector naturalSizes(const Setting& setting, const std::vector<double>& parameters,
                    const Extent& extent) {
  const int states = setting.layout().size();
  Vector corner(states + 1);
  corner << (extent.max.array() > -extent.min.array()).select(extent.max, extent.min),
      parameters[setting.parameter];
  SteadyState steady(*setting.job.model, parameters, {setting.parameter});
  const Scales scales = scalesAt(steady, corner, setting.branchCourse(Kind::orbit).bounds);
  return amplitudeSizes(steady, corner, scales, std::vector<bool>(states));
}

Extent extentOf(const Layout& layout, const Solution& solution) {
  Extent extent{Vector(layout.size()), Vector(layout.size())};
  for (int k = 0; k < layout.size(); ++k) {
    extent.min[k] = layout.positive[k] ? solution.logMin[k] : solution.min[k];
    extent.max[k] = layout.positive[k] ? solution.logMax[k] : solution.max[k];
  }
  return extent;
}

Vector naturalSizes(const Setting& setting, const Solution& solution) {
  return naturalSizes(setting, solution.parameters, extentOf(setting.layout(), solution));
}

}  // namespace taubranch
