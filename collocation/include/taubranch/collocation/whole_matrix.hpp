#pragma once

#include <vector>

#include "taubranch/collocation/bordered.hpp"

namespace taubranch {

/// A square matrix in compressed columns.
struct WholeMatrix {
  std::vector<int> starts, rows;
  std::vector<double> values;

  int size() const { return static_cast<int>(starts.size()) - 1; }
};

/// Writes out a bordered system, with the field in the variational equation's scaled units.
WholeMatrix wholeMatrix(const BorderedSystem& system);

}  // namespace taubranch
