#pragma once

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "taubranch/models/compile.hpp"
#include "taubranch/simulation/integrate.hpp"

namespace taubranch {

/// Equations without parameters, from a constant history in internal variables.
inline InitialValueProblem problem(const std::string& equations, std::vector<double> history,
                                   const std::vector<std::string>& positive = {}) {
  return {compileModel({equations}, {}, positive),
          {},
          [history = std::move(history)](double, int state) { return history[state]; }};
}

/// One equation without parameters, from a history that varies.
inline InitialValueProblem problemFrom(const std::string& equation,
                                       std::function<double(double)> history) {
  return {compileModel({equation}, {}), {}, [history = std::move(history)](double t, int) {
            return history(t);
          }};
}

}  // namespace taubranch
