#pragma once

#include <vector>

#include "stepper/problem.hpp"
#include "taubranch/floquet/multipliers.hpp"

namespace taubranch {

/// 2 (|m| - 1) / (|m| + 1): like ln |m| near the unit circle, but bounded.
double marginOf(Complex multiplier);

/// Sets a point's margins and tests from its multipliers. The tests
/// vanish when a real multiplier is +1 and -1. Unlike a margin, they stay smooth while a pair meets
/// on the real axis, which is how a short excursion beyond the circle begins.
void setMargins(Point& point, const Multipliers& found);
constexpr int testAtPlusOne = 0, testAtMinusOne = 1;

/// `Problem::strain` for two sets of multipliers.
double multiplierStrain(const std::vector<Complex>& a, const std::vector<Complex>& b, double noise);

}  // namespace taubranch
