#pragma once

#include <cmath>
#include <vector>

#include "taubranch/core/error.hpp"
#include "taubranch/core/model.hpp"
#include "taubranch/core/result.hpp"

namespace taubranch {

/// One term A x(t - delay) of a linear equation. The matrix is stored by rows.
struct LinearTerm {
  double delay = 0;
  std::vector<double> matrix;
};

/// The linearisation at an equilibrium, in the user's variables. The first term is the present.
inline std::vector<LinearTerm> linearisation(const Model& model, const Solution& equilibrium) {
  const Layout& layout = model.layout();
  const std::vector<double>& x = equilibrium.state;
  if (x.size() != layout.size() || equilibrium.parameters.size() != layout.parameters.size()) {
    throw InputError("only an equilibrium of this model has a constant linearisation");
  }
  std::vector<double> taps, slopes(layout.taps.size()), rows(layout.parameterRow(0));
  for (const Tap& tap : layout.taps) {
    taps.push_back(layout.positive[tap.state] ? std::log(x[tap.state]) : x[tap.state]);
  }
  const auto evaluator = model.evaluator({});
  evaluator->setParameters(equilibrium.parameters);
  evaluator->linearise({taps.data(), 1, 1}, {slopes.data(), 1, 1}, {rows.data(), 1, 1});

  std::vector<LinearTerm> terms(layout.lags.size(), {0, std::vector<double>(x.size() * x.size())});
  for (int lag = 1; lag < terms.size(); ++lag) {
    evaluator->delay(lag, {taps.data(), 1, 1}, &terms[lag].delay);
  }
  const auto unit = [&](int state) { return layout.positive[state] ? x[state] : 1; };  // dx/du
  for (size_t k = 0; k < layout.entries.size(); ++k) {
    const int row = layout.entries[k].row;
    const Tap& tap = layout.taps[layout.entries[k].tap];
    terms[tap.lag].matrix[row * x.size() + tap.state] =
        rows[layout.entryRow() + k] * unit(row) / unit(tap.state);
  }
  return terms;
}

}  // namespace taubranch
