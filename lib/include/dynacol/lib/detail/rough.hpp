// A fast approximate power function.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

namespace dynacol::detail {

/// x^p to within a per cent, for positive x and abs(p) <= 1: enough to choose a step or a width, at a fifth
/// of the cost of std::pow.
inline double rough_power(double x, double p) {
  // Read as an integer, a double is a piecewise linear log2 of itself. A quadratic term corrects each piece.
  constexpr double bend = 0.3443;
  constexpr double one = 1LL << 52;
  constexpr int bias = 1023;
  if (std::isinf(x)) return p < 0 ? 0 : x;
  const auto bits = std::bit_cast<std::int64_t>(x);
  const double fraction = static_cast<double>(bits & ((1LL << 52) - 1)) / one;
  const double exponent =
      p * (static_cast<double>(bits) / one - bias + bend * fraction * (1 - fraction)) + bias;
  const double rest = exponent - static_cast<double>(static_cast<std::int64_t>(exponent));
  return std::bit_cast<double>(static_cast<std::int64_t>((exponent - bend * rest * (1 - rest)) * one));
}

}  // namespace dynacol::detail
