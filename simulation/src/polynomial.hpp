#pragma once

namespace taubranch {

/// One state's polynomial on one step of a `Trajectory`, at the fraction s of the step.
inline double quartic(const double* c, double s) {
  return c[0] + s * (c[1] + s * (c[2] + s * (c[3] + s * c[4])));
}

}  // namespace taubranch
