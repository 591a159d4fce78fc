#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "algebra/graph.hpp"

namespace taubranch {

/// The derivatives of `roots` in the direction that `seed` gives for each leaf (forward mode).
std::vector<NodeId> directional(Graph& graph, std::span<const NodeId> roots,
                                const std::function<NodeId(const Node&)>& seed);

/// The total derivatives of one rate that are not identically zero, by index.
struct Gradient {
  std::vector<std::pair<int, NodeId>> taps;
  std::vector<std::pair<int, NodeId>> parameters;
  NodeId stretch = Graph::zero;
};

/// Reverse mode, at a cost in proportion to the size of the rate. A tap depends on its delay, with
/// derivative -slope.
Gradient gradientOf(Graph& graph, NodeId rate);

}  // namespace taubranch
