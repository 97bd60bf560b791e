// Vector and sparse-matrix arithmetic, banded Jacobians by central differences with column colouring,
// Lagrange weights, and the Radau IIA nodes.

#include <dynacol/estimators/detail/algebra.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include <dynacol/estimators/detail/grid.hpp>

namespace dynacol::detail::algebra {
namespace {

// Near the cube root of the rounding unit, where a central difference is at its best.
constexpr double relative_step = 1e-6;
// The relative mismatch that the check of a Jacobian accepts. It allows for a few kinks in the function.
constexpr double allowed_mismatch = 1e-2;

// A step for each component, from its largest value.
Vector steps(const Vector& at, int components) {
  Vector result(components);
  for (std::size_t i = 0; i < at.size(); ++i) {
    result[i % components] = std::max(result[i % components], std::abs(at[i]));
  }
  for (double& step : result) step = relative_step * (step > 0 ? step : 1);
  return result;
}

// The node of this colour within reach of `node`, along one axis; it may lie off the grid.
int neighbour(int node, int colour, int reach) {
  const int period = 2 * reach + 1;
  return node - reach + ((colour - node + reach) % period + period) % period;
}

}  // namespace

double dot(const Vector& a, const Vector& b) {
  // Four sums, so that the additions need not wait for one another.
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + 4 <= a.size(); i += 4) {
    for (std::size_t j = 0; j < 4; ++j) sums[j] += a[i + j] * b[i + j];
  }
  for (; i < a.size(); ++i) sums[0] += a[i] * b[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

double dot(const Row& row, const Vector& v) {
  double sum = 0;
  for (const auto& [column, value] : row) sum += value * v[column];
  return sum;
}

double largest(const Vector& v) { return detail::largest(v); }

Vector plus(Vector a, double factor, const Vector& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
  return a;
}

Vector times(const Sparse& matrix, const Vector& v) {
  Vector result(matrix.size());
  for (std::size_t i = 0; i < matrix.size(); ++i) result[i] = dot(matrix[i], v);
  return result;
}

Vector transpose_times(const Sparse& matrix, const Vector& v, int columns) {
  Vector result(columns);
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (const auto& [column, value] : matrix[i]) result[column] += value * v[i];
  }
  return result;
}

Sparse difference_jacobian(const std::function<Vector(const Vector&)>& function, const Vector& at,
                           const Stencil& stencil) {
  const auto [nx, ny, components, reach] = stencil;
  const int period = 2 * reach + 1;
  const int across = std::min(period, nx);
  const auto step = steps(at, components);
  Sparse jacobian(at.size());
  for (int colour = 0; colour < across * std::min(period, ny) * components; ++colour) {
    const int component = colour % components;
    const int colour_x = colour / components % across;
    const int colour_y = colour / components / across;
    Vector direction(at.size());
    for (int j = colour_y; j < ny; j += period) {
      for (int i = colour_x; i < nx; i += period) direction[(j * nx + i) * components + component] = 1;
    }
    const auto above = function(plus(at, step[component], direction));
    const auto below = function(plus(at, -step[component], direction));
    for (int row = 0; row < std::ssize(at); ++row) {
      const int i = neighbour(row / components % nx, colour_x, reach);
      const int j = neighbour(row / components / nx, colour_y, reach);
      if (i < 0 || i >= nx || j < 0 || j >= ny || above[row] == below[row]) continue;
      jacobian[row].push_back(
          {(j * nx + i) * components + component, (above[row] - below[row]) / (2 * step[component])});
    }
  }
  return jacobian;
}

bool jacobian_matches(const Sparse& jacobian, const std::function<Vector(const Vector&)>& function,
                      const Vector& at, const Stencil& stencil) {
  const auto step = steps(at, stencil.components);
  Vector direction(at.size());
  for (int i = 0; i < std::ssize(at); ++i)
    direction[i] = step[i % stencil.components] * std::sin(1.0 * i * i);
  const auto change = plus(function(plus(at, 1, direction)), -1, function(plus(at, -1, direction)));
  for (std::size_t i = 0; i < at.size(); ++i) {
    double size = 0;
    for (const auto& [column, value] : jacobian[i])
      size += std::abs(value) * step[column % stencil.components];
    if (!(std::abs(change[i] / 2 - dot(jacobian[i], direction)) <= allowed_mismatch * size)) return false;
  }
  return true;
}

Vector lagrange(const Vector& nodes, double at, int derivative) {
  Vector weights;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    Vector unit(nodes.size());
    unit[i] = 1;
    weights.push_back(local_polynomial(nodes, unit, at, static_cast<int>(nodes.size()), derivative));
  }
  return weights;
}

Vector radau_nodes(int stages) {
  if (stages == 3) return {0, (4 - std::sqrt(6.0)) / 10, (4 + std::sqrt(6.0)) / 10, 1};
  // The roots of 35 c^3 - 45 c^2 + 15 c - 1.
  return {0, 0.08858795951270394740, 0.40946686444073471086, 0.78765946176084705603, 1};
}

}  // namespace dynacol::detail::algebra
