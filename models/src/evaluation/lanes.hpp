#pragma once

#include <cmath>

#include "algebra/operation.hpp"

// The widest vector of this build, and its name in the x86-64 vector function ABI.
#if defined(__AVX512F__)
#define TAUBRANCH_LANES 8
#define TAUBRANCH_VECTOR_ABI "_ZGVeN8"
#elif defined(__AVX2__)
#define TAUBRANCH_LANES 4
#define TAUBRANCH_VECTOR_ABI "_ZGVdN4"
#else
#define TAUBRANCH_LANES 2
#define TAUBRANCH_VECTOR_ABI "_ZGVbN2"
#endif

namespace taubranch {

constexpr int laneCount = TAUBRANCH_LANES;
using Lanes [[gnu::vector_size(laneCount * sizeof(double))]] = double;

/// An operation on a vector. Those that have no version below go lane by lane.
template <Op op>
inline Lanes computeLanes(Lanes a, Lanes b) {
  if constexpr (op == Op::Copy || op == Op::Freeze) return a;
  if constexpr (op == Op::Negate) return -a;
  if constexpr (op == Op::Abs) return a < 0 ? -a : a;
  if constexpr (op == Op::Sign) return a > 0 ? 1.0 : a < 0 ? -1.0 : a;
  if constexpr (op == Op::Step) return a >= 0 ? 1.0 : a < 0 ? 0.0 : a;
  if constexpr (op == Op::Add) return a + b;
  if constexpr (op == Op::Subtract) return a - b;
  if constexpr (op == Op::Multiply) return a * b;
  if constexpr (op == Op::Scale) return a == 0 ? 0.0 : a * b;
  if constexpr (op == Op::Divide) return a / b;
  // A NaN in `a` fails every comparison, and is passed on.
  if constexpr (op == Op::Min) return a < b ? a : a >= -HUGE_VAL ? b : a;
  if constexpr (op == Op::Max) return a > b ? a : a >= -HUGE_VAL ? b : a;
  for (int lane = 0; lane < laneCount; ++lane) a[lane] = compute(op, a[lane], b[lane]);
  return a;
}

#ifdef TAUBRANCH_LIBMVEC

#define TAUBRANCH_VECTOR_FUNCTION(op, name)                          \
  Lanes name##Lanes(Lanes) __asm__(TAUBRANCH_VECTOR_ABI "v_" #name); \
  template <>                                                        \
  inline Lanes computeLanes<op>(Lanes a, Lanes /*unused*/) {         \
    return name##Lanes(a);                                           \
  }

TAUBRANCH_VECTOR_FUNCTION(Op::Log, log)
TAUBRANCH_VECTOR_FUNCTION(Op::Sin, sin)
TAUBRANCH_VECTOR_FUNCTION(Op::Cos, cos)
#if __GLIBC_PREREQ(2, 35)
TAUBRANCH_VECTOR_FUNCTION(Op::Expm1, expm1)
TAUBRANCH_VECTOR_FUNCTION(Op::Log1p, log1p)
TAUBRANCH_VECTOR_FUNCTION(Op::Tan, tan)
TAUBRANCH_VECTOR_FUNCTION(Op::Atan, atan)
TAUBRANCH_VECTOR_FUNCTION(Op::Sinh, sinh)
TAUBRANCH_VECTOR_FUNCTION(Op::Cosh, cosh)
TAUBRANCH_VECTOR_FUNCTION(Op::Tanh, tanh)
TAUBRANCH_VECTOR_FUNCTION(Op::Erf, erf)
#endif

Lanes expLanes(Lanes) __asm__(TAUBRANCH_VECTOR_ABI "v_exp");
Lanes powLanes(Lanes, Lanes) __asm__(TAUBRANCH_VECTOR_ABI "vv_pow");

/// libmvec leaves its fast path for results near or in the subnormal range, where the logarithm of
/// a vanishing state spends much of its time. Such results, below 1e-307, are flushed to zero.
template <>
inline Lanes computeLanes<Op::Exp>(Lanes a, Lanes /*unused*/) {
  const auto vanishes = a < -707;
  const Lanes value = expLanes(vanishes ? 0.0 : a);
  return vanishes ? 0.0 : value;
}

template <>
inline Lanes computeLanes<Op::Power>(Lanes a, Lanes b) {
  return powLanes(a, b);
}

#endif

}  // namespace taubranch
