// Piecewise polynomials in local power form: their evaluation, and Hermite interpolation.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include <dynacol/lib/types.hpp>

namespace dynacol::detail {

/// The most coefficients that one polynomial piece can have.
inline constexpr int max_terms = 16;

/// Several piecewise polynomials on one mesh. Each piece is a sum of powers of s, which runs from -1 to 1
/// over its interval.
struct Piecewise {
  std::vector<double> mesh;
  std::vector<int> orders;           ///< Unknown i has derivatives 0 to orders[i] - 1 continuous...
  std::vector<double> breaks;        ///< ...except at these mesh points, where anything may jump.
  int terms = 0;                     ///< Coefficients stored for each piece.
  std::vector<int> degrees;          ///< Of each unknown; its higher coefficients are zero.
  std::vector<double> coefficients;  ///< Indexed [interval][unknown][power].
  std::vector<double> scalars;

  [[nodiscard]] int intervals() const { return static_cast<int>(mesh.size()) - 1; }
  [[nodiscard]] int unknowns() const { return static_cast<int>(orders.size()); }
  [[nodiscard]] const double* piece(int interval, int unknown) const {
    return &coefficients[(static_cast<std::size_t>(interval) * orders.size() + unknown) * terms];
  }
  [[nodiscard]] double* piece(int interval, int unknown) {
    return &coefficients[(static_cast<std::size_t>(interval) * orders.size() + unknown) * terms];
  }

  /// The interval that holds x; the first or the last for an x beyond the ends.
  [[nodiscard]] int locate(double x, Side side = Side::after) const;
  /// The value or a derivative of the piece on `interval`, at any x.
  [[nodiscard]] double value_on(int interval, int unknown, double x, int derivative = 0) const;
  [[nodiscard]] double value(int unknown, double x, int derivative = 0, Side side = Side::after) const {
    return value_on(locate(x, side), unknown, x, derivative);
  }
  /// The largest absolute value of an unknown, from a few points in each interval.
  [[nodiscard]] double magnitude(int unknown) const;

  /// Makes all values zero.
  void clear();
  /// Adds a multiple of pieces that have the same shape.
  void add(double weight, const Piecewise& term);
};

/// The `derivative`-th derivative, at s, of the polynomial with these coefficients.
[[nodiscard]] double polynomial(std::span<const double> coefficients, double s, int derivative = 0);

/// Turns values at the points s into their interpolant's coefficients of the powers of s (Björck and
/// Pereyra).
inline void to_powers(std::span<const double> s, double* c) {
  const int terms = static_cast<int>(s.size());
  for (int level = 1; level < terms; ++level) {
    for (int j = terms - 1; j >= level; --j) c[j] = (c[j] - c[j - 1]) / (s[j] - s[j - level]);
  }
  for (int level = terms - 2; level >= 0; --level) {
    for (int j = level; j + 1 < terms; ++j) c[j] -= s[level] * c[j + 1];
  }
}

/// A function to approximate: (unknown, x, derivative, side) -> value.
using Sampler = std::function<double(int, double, int, Side)>;

/// Sets `target.coefficients`, all its other members being given, so that it interpolates `function`: in the
/// continuous derivatives at the mesh points, and in value inside each interval.
void interpolate(const Sampler& function, Piecewise& target);

}  // namespace dynacol::detail
