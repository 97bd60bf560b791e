// Vector operations on rows of samples: linear combinations, maximum norms and linear interpolation.
#pragma once

#include "vector.hpp"

namespace dynacol::detail {
namespace {

template <int terms>
void combine_few(Vector* out, std::size_t count, const double* weights, const double* const* arrays,
                 bool add) {
  Vector weight[terms];
  const Vector* array[terms];
  for (int j = 0; j < terms; ++j) weight[j] = splat(weights[j]), array[j] = vectors(arrays[j]);
  for (std::size_t i = 0; i < count; ++i) {
    Vector sum = weight[0] * array[0][i];
    for (int j = 1; j < terms; ++j) sum += weight[j] * array[j][i];
    out[i] = add ? out[i] + sum : sum;
  }
}

inline void combine(double* out, std::size_t count, const double* weights, const double* const* arrays,
                    int terms) {
  using Few = decltype(&combine_few<1>);
  static constexpr Few few[] = {combine_few<1>, combine_few<2>, combine_few<3>, combine_few<4>,
                                combine_few<5>, combine_few<6>, combine_few<7>};
  constexpr int most = sizeof few / sizeof few[0];
  for (int j = 0; j < terms; j += most) {
    few[(terms - j < most ? terms - j : most) - 1](vectors(out), count / lanes, weights + j, arrays + j,
                                                   j > 0);
  }
}

inline void affine(double* out, std::size_t count, const double* a, double alpha, const double* b,
                   const double* w, const double* c) {
  for (std::size_t i = 0; i < count / lanes; ++i) {
    Vector sum = a != nullptr ? vectors(a)[i] : Vector{};
    if (b != nullptr) sum += alpha * vectors(b)[i];
    if (c != nullptr) sum -= vectors(w)[i] * vectors(c)[i];
    vectors(out)[i] = sum;
  }
}

/// The largest of `size(i)`. A comparison would drop a NaN, so the sum of 0 * size keeps it.
template <class Size>
double largest_of(std::size_t count, Size size) {
  Vector most{};
  Vector nan_carrier{};
  for (std::size_t i = 0; i < count / lanes; ++i) {
    const Vector next = size(i);
    most = larger(most, next);
    nan_carrier += 0.0 * next;
  }
  most += nan_carrier;
  bool broken = false;
  double result = 0;
  for (int lane = 0; lane < lanes; ++lane) {
    broken |= __builtin_isnan(most[lane]) != 0;
    result = most[lane] > result ? most[lane] : result;
  }
  return broken ? __builtin_nan("") : result;
}

inline double distance(const double* a, const double* b, std::size_t count, double scale) {
  return largest_of(count, [=](std::size_t i) {
    return magnitude(vectors(a)[i] - vectors(b)[i]) / (scale + magnitude(vectors(a)[i]));
  });
}

inline double largest(const double* a, std::size_t count) {
  return largest_of(count, [=](std::size_t i) { return magnitude(vectors(a)[i]); });
}

inline void spread(double* out, const double* nodes, int intervals, int stride, const double* fractions,
                   int points) {
  for (int i = 0; i < stride; i += lanes) {
    Vector left;
    Vector right;
    if (i + lanes <= intervals) {
      left = load_unaligned(nodes + i);
      right = load_unaligned(nodes + i + 1);
    } else {
      for (int lane = 0; lane < lanes; ++lane) {
        const int own = i + lane < intervals ? i + lane : intervals - 1;
        left[lane] = nodes[own];
        right[lane] = nodes[own + 1];
      }
    }
    for (Index q = 0; q < points; ++q) *vectors(out + q * stride + i) = left + fractions[q] * (right - left);
  }
}

}  // namespace
}  // namespace dynacol::detail
