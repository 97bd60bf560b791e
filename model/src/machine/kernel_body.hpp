// The interpreter's inner loop, included once for each instruction set. All of it has internal linkage and
// calls no inline function of the standard library, so that the linker cannot pick a copy for another
// processor.
#pragma once

#include <cmath>

#include "kernel.hpp"

#if defined(__AVX512F__)
#define DYNACOL_LANES 8
#define DYNACOL_VECTOR_ABI "_ZGVeN8"
#elif defined(__AVX2__)
#define DYNACOL_LANES 4
#define DYNACOL_VECTOR_ABI "_ZGVdN4"
#else
#define DYNACOL_LANES 2
#define DYNACOL_VECTOR_ABI "_ZGVbN2"
#endif

// glibc's libmvec has all the elementary functions from version 2.35 on, and -lm links it.
#if defined(__x86_64__) && defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 35)
#define DYNACOL_VECTOR_MATH
#endif

namespace dynacol::detail::engine {

using Vector = double __attribute__((vector_size(8 * DYNACOL_LANES)));

#ifdef DYNACOL_VECTOR_MATH
// clang-format off
#define DYNACOL_UNARY_FUNCTIONS(F) \
  F(sin) F(cos) F(tan) F(asin) F(acos) F(atan) F(sinh) F(cosh) F(tanh) F(asinh) F(acosh) F(atanh) F(expm1) \
  F(log) F(log1p) F(log10) F(cbrt) F(erf) F(erfc)
// clang-format on
#define DYNACOL_DECLARE(name) Vector vector_##name(Vector) __asm__(DYNACOL_VECTOR_ABI "v_" #name);
DYNACOL_UNARY_FUNCTIONS(DYNACOL_DECLARE)
DYNACOL_DECLARE(exp)
Vector vector_pow(Vector, Vector) __asm__(DYNACOL_VECTOR_ABI "vv_pow");
Vector vector_atan2(Vector, Vector) __asm__(DYNACOL_VECTOR_ABI "vv_atan2");
#endif

namespace {

inline constexpr int lanes = DYNACOL_LANES;
inline constexpr Vector zeros = {};
inline constexpr Vector ones = zeros + 1;

/// One instruction's arrays. A constant's mask is zero, so that its one vector is read again and again.
class Loop {
 public:
  Loop(const Instruction& instruction, double* const* slots, int count)
      : to_(slots[instruction.to]),
        a_(slots[instruction.a]),
        b_(slots[instruction.b]),
        c_(slots[instruction.c]),
        mask_a_((instruction.uniform & 1L) - 1),
        mask_b_((instruction.uniform >> 1 & 1L) - 1),
        mask_c_((instruction.uniform >> 2 & 1L) - 1),
        count_(count) {}

  template <class Operation>
  [[gnu::always_inline]] void operator()(Operation operation) const {
    for (long i = 0; i < count_; i += lanes) {
      const Vector result =
          operation(load(a_ + (i & mask_a_)), load(b_ + (i & mask_b_)), load(c_ + (i & mask_c_)));
      __builtin_memcpy(to_ + i, &result, sizeof result);
    }
  }

  void by_points(const Instruction& instruction) const {
    for (long i = 0; i < count_; ++i) {
      to_[i] = run_scalar(instruction, a_[i & mask_a_], b_[i & mask_b_], c_[i & mask_c_]);
    }
  }

 private:
  [[gnu::always_inline]] static Vector load(const double* from) {
    Vector vector;
    __builtin_memcpy(&vector, from, sizeof vector);
    return vector;
  }

  double* to_;
  const double *a_, *b_, *c_;
  long mask_a_, mask_b_, mask_c_, count_;
};

inline Vector magnitude(Vector a) { return a < 0 ? -a : a; }

inline Vector root(Vector a) {
  for (int i = 0; i < lanes; ++i) a[i] = __builtin_sqrt(a[i]);
  return a;
}

#ifdef DYNACOL_VECTOR_MATH
/// The tails of fronts and pulses underflow, which libmvec handles a lane at a time. They are zero here.
inline Vector exponential(Vector a) {
  constexpr double underflow = -707;
  return a < underflow ? zeros : vector_exp(a < underflow ? zeros : a);
}

inline Vector secant(Vector a) {
  const Vector decay = exponential(-magnitude(a));
  return 2 * decay / (1 + decay * decay);
}
#endif

#define DYNACOL_CASE(name, formula)                                                                 \
  case Op::name:                                                                                    \
    loop([](Vector a, [[maybe_unused]] Vector b, [[maybe_unused]] Vector c) { return (formula); }); \
    break;
#define DYNACOL_CALL(name) DYNACOL_CASE(name, vector_##name(a))

[[gnu::always_inline]] inline void run(const Instruction* first, const Instruction* last,
                                       double* const* slots, int count) {
  for (; first != last; ++first) {
    const Loop loop(*first, slots, count);
    switch (first->op) {
      DYNACOL_CASE(input, a)
      DYNACOL_CASE(negate, -a)
      DYNACOL_CASE(add, a + b)
      DYNACOL_CASE(subtract, a - b)
      DYNACOL_CASE(multiply, a * b)
      DYNACOL_CASE(chain, a == 0 ? zeros : b == 0 ? zeros : a * b)
      DYNACOL_CASE(divide, a / b)
      DYNACOL_CASE(multiply_add, a * b + c)
      DYNACOL_CASE(multiply_subtract, a * b - c)
      DYNACOL_CASE(subtract_product, c - a * b)
      DYNACOL_CASE(sqrt, root(a))
      DYNACOL_CASE(abs, magnitude(a))
      DYNACOL_CASE(sign, a > 0 ? ones : a < 0 ? -ones : a)
      DYNACOL_CASE(min, b < a ? b : b <= HUGE_VAL ? a : b)  // A NaN on either side wins.
      DYNACOL_CASE(max, b > a ? b : b <= HUGE_VAL ? a : b)
      DYNACOL_CASE(less, a < b ? ones : zeros)
      DYNACOL_CASE(less_equal, a <= b ? ones : zeros)
      DYNACOL_CASE(equal, a == b ? ones : zeros)
      DYNACOL_CASE(invert, a == 0 ? ones : zeros)
      DYNACOL_CASE(both, a == 0 ? zeros : b == 0 ? zeros : ones)
      DYNACOL_CASE(either, a != 0 ? ones : b != 0 ? ones : zeros)
      DYNACOL_CASE(where, a != 0 ? b : c)
#ifdef DYNACOL_VECTOR_MATH
      DYNACOL_UNARY_FUNCTIONS(DYNACOL_CALL)
      DYNACOL_CASE(exp, exponential(a))
      DYNACOL_CASE(sech, secant(a))
      DYNACOL_CASE(pow, vector_pow(a, b))
      DYNACOL_CASE(atan2, vector_atan2(a, b))
#endif
      default:
        loop.by_points(*first);
    }
  }
}

}  // namespace
}  // namespace dynacol::detail::engine
