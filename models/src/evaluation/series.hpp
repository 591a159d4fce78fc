#pragma once

#include <array>
#include <complex>
#include <vector>

#include "evaluation/machine.hpp"

namespace taubranch {

constexpr int mostCoefficients = 6;
using Polynomial = std::array<std::complex<double>, mostCoefficients>;

/// Runs a tape's body in Taylor arithmetic. `memory` holds the uniforms and the parameters.
void runSeries(const Tape& tape, const Memory& memory, ConstSeries taps, Series out,
               std::vector<Polynomial>& scratch);

}  // namespace taubranch
