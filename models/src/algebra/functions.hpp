#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "algebra/graph.hpp"

namespace taubranch {

/// A built-in function: an operation, or an expression that `build` makes of several.
struct Function {
  std::string_view name;
  Op op = Op::Constant;
  int operands = arity(op);
  NodeId (*build)(Graph&, NodeId, NodeId) = nullptr;

  NodeId operator()(Graph& graph, NodeId a, NodeId b = Graph::zero) const {
    return build != nullptr ? build(graph, a, b) : graph.apply(op, a, b);
  }
};

/// Null if there is no such function.
const Function* functionNamed(std::string_view name);
std::string_view nameOf(Op op);
std::vector<std::string> functionNames();

}  // namespace taubranch
