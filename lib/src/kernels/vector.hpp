// The SIMD vector type. The headers in this folder are compiled once for each instruction set, so all in them
// has internal linkage and calls no inline function of the standard library: the linker must never pick a
// copy that the processor cannot run.
#pragma once

#include <dynacol/lib/detail/kernels.hpp>

#if defined(__AVX2__)
#include <immintrin.h>
#endif

namespace dynacol::detail {
namespace {

#if defined(__AVX512F__)
inline constexpr int lanes = 8;
#elif defined(__AVX2__)
inline constexpr int lanes = 4;
#else
inline constexpr int lanes = 2;
#endif

using Vector = double __attribute__((vector_size(8 * lanes)));
using Mask = long long __attribute__((vector_size(8 * lanes)));
using Index = std::ptrdiff_t;

inline Vector splat(double value) { return value - Vector{}; }
inline const Vector* vectors(const double* values) { return reinterpret_cast<const Vector*>(values); }
inline Vector* vectors(double* values) { return reinterpret_cast<Vector*>(values); }

inline Vector lane_numbers() {
  alignas(64) static constexpr double numbers[] = {0, 1, 2, 3, 4, 5, 6, 7};
  return *vectors(numbers);
}

inline Vector load_unaligned(const double* values) {
  Vector result;
  __builtin_memcpy(&result, values, sizeof result);
  return result;
}

inline Vector magnitude(Vector a) {
  return reinterpret_cast<Vector>(reinterpret_cast<Mask>(a) & 0x7fff'ffff'ffff'ffffLL);
}
inline Vector larger(Vector a, Vector b) { return a > b ? a : b; }

/// True if a < b in any lane.
inline bool any_less(Vector a, Vector b) {
#if defined(__AVX512F__)
  return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) != 0;
#elif defined(__AVX2__)
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)) != 0;
#else
  return a[0] < b[0] || a[1] < b[1];
#endif
}

}  // namespace
}  // namespace dynacol::detail
