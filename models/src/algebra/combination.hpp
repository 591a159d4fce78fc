#pragma once

#include <map>

#include "algebra/graph.hpp"

namespace taubranch {

/// A sum of nodes with constant weights, none of them zero. Equal sums compare equal.
using Combination = std::map<NodeId, double>;

inline void addTo(Combination& sum, NodeId id, double weight) {
  if ((sum[id] += weight) == 0 || id == Graph::zero) sum.erase(id);
}

/// x + weight*y.
inline Combination combined(Combination x, const Combination& y, double weight = 1) {
  for (const auto& [id, own] : y) addTo(x, id, weight * own);
  return x;
}

inline NodeId nodeOf(Graph& graph, const Combination& sum) {
  NodeId total = Graph::zero;
  for (const auto& [id, weight] : sum) {
    const NodeId term = graph.multiply(graph.constant(std::abs(weight)), id);
    total = graph.apply(weight < 0 ? Op::Subtract : Op::Add, total, term);
  }
  return total;
}

}  // namespace taubranch
