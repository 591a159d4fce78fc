#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "algebra/graph.hpp"

namespace taubranch {

/// Where a value is kept. The spaces before `Register` hold one number for all points.
enum class Space : std::uint8_t {
  Uniform,
  Parameter,
  ParameterChange,
  Register,
  Tap,
  Slope,
  TapChange,
  SlopeChange,
  Output,
};
constexpr int spaceCount = static_cast<int>(Space::Output) + 1;

struct Operand {
  Space space = Space::Uniform;
  int row = 0;

  bool uniform() const { return space < Space::Register; }
};

/// out = op(a, b). With one operand, `b` repeats `a`.
struct Instruction {
  Op op;
  Operand out;
  Operand a;
  Operand b;
};

/// A straight-line program for some nodes of a graph.
struct Tape {
  std::vector<double> uniforms;       ///< the constants, and room for what `prologue` writes
  std::vector<Instruction> prologue;  ///< all that depends on the parameters alone
  std::vector<Instruction> body;
  int registers = 0;
};

struct Output {
  int row;
  NodeId node;
};

/// Outputs are computed in the order given, so few registers are needed if those that share work
/// are neighbours.
Tape record(const Graph& graph, std::span<const Output> outputs);

/// Output k is `nodes[k]`.
Tape record(const Graph& graph, std::span<const NodeId> nodes);

}  // namespace taubranch
