#pragma once

#include <cmath>
#include <random>

namespace taubranch {

/// Uniform in [low, high), and the same with every standard library.
inline double draw(std::mt19937& random, double low = -1, double high = 1) {
  return low + (high - low) * std::ldexp(static_cast<double>(random()), -32);
}

/// Fills a dense matrix or vector from [-1, 1).
template <class Dense>
Dense randomised(Dense dense, std::mt19937& random) {
  for (int k = 0; k < dense.size(); ++k) dense.data()[k] = draw(random);
  return dense;
}

}  // namespace taubranch
