#pragma once

#include <limits>
#include <span>
#include <stdexcept>
#include <vector>

#include "algebra/operation.hpp"

namespace taubranch {

/// A node's number in its graph. Operands have smaller numbers than their users, so every pass
/// over a graph is a loop, and none recurses.
using NodeId = int;

struct Node {
  Op op = Op::Constant;
  bool varies = false;  ///< from point to point: it is not a function of the parameters alone
  bool timed = false;   ///< it holds the time itself
  int index = 0;        ///< which input a leaf is
  NodeId a = 0;         ///< first operand; for a tap, its delay
  NodeId b = 0;
  double value = 0;
};

/// A graph has used up the steps it was allowed.
class TooLarge : public std::length_error {
 public:
  TooLarge() : std::length_error("the equations are too large") {}
};

/// Expressions in which equal subexpressions are one node. Building a node simplifies it, by rules
/// that look at no constant but 0 and ±1, so that they do not depend on the user's units.
class Graph {
 public:
  static constexpr NodeId zero = 0;
  static constexpr NodeId one = 1;

  explicit Graph(long steps = std::numeric_limits<long>::max());

  /// A copy, since building may move the nodes.
  Node operator[](NodeId id) const { return nodes_[id]; }
  int size() const { return static_cast<int>(nodes_.size()); }
  bool isConstant(NodeId id) const { return nodes_[id].op == Op::Constant; }

  NodeId constant(double value);
  NodeId leaf(Op op, int index = 0, NodeId delay = zero);
  NodeId apply(Op op, NodeId a, NodeId b = zero);

  NodeId negate(NodeId a) { return apply(Op::Negate, a); }
  NodeId add(NodeId a, NodeId b) { return apply(Op::Add, a, b); }
  NodeId subtract(NodeId a, NodeId b) { return apply(Op::Subtract, a, b); }
  NodeId multiply(NodeId a, NodeId b) { return apply(Op::Multiply, a, b); }
  NodeId scale(NodeId a, NodeId b) { return apply(Op::Scale, a, b); }
  NodeId divide(NodeId a, NodeId b) { return apply(Op::Divide, a, b); }

  /// a^b, as products where b is a small whole number or a half.
  NodeId power(NodeId a, NodeId b);

  /// `yes` where `step` is 1 and `no` where it is 0. The other need not be finite.
  NodeId select(NodeId step, NodeId yes, NodeId no);

  /// The nodes that `roots` need, the delays of taps included, in increasing order.
  std::vector<NodeId> below(std::span<const NodeId> roots) const;

  /// Counts work, and throws `TooLarge` past the allowance.
  void spend(long steps = 1) {
    if ((steps_ -= steps) < 0) throw TooLarge();
  }
  void allow(long steps) { steps_ = steps; }

 private:
  static constexpr NodeId none = -1;

  NodeId intern(const Node& node);
  NodeId& slotOf(const Node& node);
  bool isMinusOne(NodeId id) const { return isConstant(id) && nodes_[id].value == -1; }
  NodeId simplifiedUnary(Op op, NodeId a);
  NodeId simplifiedSum(Op op, NodeId a, NodeId b);
  NodeId simplifiedProduct(Op op, NodeId a, NodeId b);

  std::vector<Node> nodes_;
  std::vector<NodeId> slots_;  ///< open addressing; a power of two, at most half full
  long steps_;
};

}  // namespace taubranch
