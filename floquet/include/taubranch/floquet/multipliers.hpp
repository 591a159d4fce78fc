#pragma once

#include <optional>
#include <vector>

#include "taubranch/floquet/monodromy.hpp"

namespace taubranch {

/// The stability of an orbit.
struct Multipliers {
  /// The nontrivial multipliers by falling modulus: all that are unstable, and the stable ones down
  /// to `watched`, or the first six of a crowd that only the restarted method can resolve.
  std::vector<Complex> values;
  /// How far the operator moves the orbit's derivative, which it should leave as it is: the error
  /// of the trivial multiplier, and a measure of the others'.
  double drift = 0;
  /// A history that mixes the eigenfunctions whose multipliers are nearest the unit circle; empty
  /// if none is near.
  Vector critical;
  double watched = 0;  ///< `values` may stop anywhere below this modulus
  double noise =
      0;  ///< the relative error that a huge multiplier leaves in the others, by rounding
  Vector
      fastest;  ///< a history that grows as the largest multiplier does; empty unless it is large
};

enum class EigenMethod {
  automatic,  ///< dense for a short history, one Arnoldi run if that settles soon, else restarted
  restarted,  ///< Spectra's implicitly restarted Arnoldi method
  dense,
};

/// Finds the multipliers of a monodromy operator, matrix-free. The trivial one is known by its
/// eigenvector, the history `derivative`, which is projected out: so a second multiplier at 1 is
/// as well conditioned as any. Those near the unit circle are found to `accuracy`.
std::optional<Multipliers> findMultipliers(Monodromy& monodromy, const Vector& derivative,
                                           double accuracy,
                                           EigenMethod method = EigenMethod::automatic);

}  // namespace taubranch
