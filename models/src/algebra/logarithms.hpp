#pragma once

#include <set>
#include <vector>

#include "algebra/combination.hpp"

namespace taubranch {

/// factor * exp(exponent). The exponent carries all that can leave the range of a double as
/// positive states fall towards zero, so that it can cancel before it is evaluated.
struct Term {
  NodeId factor = Graph::zero;
  Combination exponent;
};

/// A sum of terms with different exponents. It is never empty.
using Terms = std::vector<Term>;

/// Arithmetic on sums of terms. On those without exponents it is the graph's own.
class Logarithms {
 public:
  explicit Logarithms(Graph& graph) : graph_(graph) {}

  /// exp(u), where u is a state's logarithm or any other exponent.
  Terms exponential(NodeId u, bool isState);

  Terms apply(Op op, const Terms& a, const Terms& b);

  /// The value of `terms` times exp(`shift`), formed term by term.
  NodeId evaluate(const Terms& terms, const Combination& shift = {});

 private:
  Terms sum(Terms a, const Terms& b);
  Terms product(Terms a, Terms b);
  Terms quotient(Terms a, const Term& b);
  Term power(const Term& base, NodeId exponent);
  Term extremum(Op op, const Terms& a, const Terms& b);
  Term function(Op op, const Terms& a);
  Term vanishing(Op op, const Term& z, NodeId value);
  NodeId saturated(const Terms& terms);
  NodeId logSize(NodeId factor);
  NodeId logarithm(const Term& term);

  Terms negated(Terms terms);
  Term single(const Terms& terms);
  Combination leadingExponent(const Terms& terms);
  const Term* dominant(const Terms& terms) const;
  bool bounded(const Combination& exponent) const;
  Combination atom(NodeId id, bool isBounded);

  Graph& graph_;
  std::set<NodeId> bounded_;  ///< parts of exponents that have an upper bound as states vanish
};

}  // namespace taubranch
