#pragma once

#include <vector>

#include "setting.hpp"
#include "taubranch/collocation/grid.hpp"

namespace taubranch {

/// The scale-free measures of the orbits of one branch. Unknowns are a field, ln T, and the free
/// parameters, which range over `bounds`.
class Gauge {
 public:
  /// `sizes` holds a natural size for each state. It matters only for a state that hardly moves.
  Gauge(const Layout& layout, Vector sizes, std::vector<Bounds> bounds);

  /// Each state's amplitude, for scaling matrices, and for measuring steps.
  Vector amplitudes(const Grid& grid, const Vector& unknowns) const;
  Vector stepScales(const Grid& grid, const Vector& unknowns) const;
  /// The largest amplitude, in natural sizes.
  double relativeAmplitude(const Grid& grid, const Vector& unknowns) const;
  double parameterScale(size_t free, double value) const;

  /// The diagonal of the inner product in which steps are measured.
  Vector stepWeights(const Grid& grid, const Vector& unknowns) const;
  /// The factors that make each unknown's error relative: to the state's amplitude, and for a
  /// positive state to that of the state and of its logarithm both. An amplitude is taken to be at
  /// least so large that `target` times it is above the rounding of the state's values.
  Vector errorWeights(const Grid& grid, const Vector& unknowns, double target) const;

  const std::vector<Bounds>& bounds() const { return bounds_; }

 private:
  Vector floored(const Extent& extent, double floor) const;
  void weighBorders(const Vector& unknowns, Vector& weights) const;

  const Layout& layout_;
  Vector sizes_;
  std::vector<Bounds> bounds_;
};

/// The extent of a stored orbit, in internal variables.
Extent extentOf(const Layout& layout, const Solution& solution);

/// Natural sizes for the states of an orbit with the given extent, in internal variables: how large
/// each is, or, if it stays at zero, the distance over which the model is nonlinear in it.
Vector naturalSizes(const Setting& setting, const std::vector<double>& parameters,
                    const Extent& extent);
Vector naturalSizes(const Setting& setting, const Solution& solution);

}  // namespace taubranch
