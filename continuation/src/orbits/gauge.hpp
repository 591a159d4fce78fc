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

  /// Each state's amplitude, for measuring steps and scaling matrices.
  Vector amplitudes(const Grid& grid, const Vector& unknowns) const;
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

/// Natural sizes for the states of an orbit that has no equilibrium to take them from.
Vector naturalSizes(const Layout& layout, const Extent& extent);

}  // namespace taubranch
