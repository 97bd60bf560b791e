// The weight functions of optimized extrapolation: Chebyshev polynomials whose coefficients minimise the
// residual, by least squares in the L2 norm and by iterative reweighting in the L1 and maximum norms.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/lib/types.hpp>

#include <dynacol/estimators/detail/optimized.hpp>

namespace dynacol::detail::optimized {
namespace {

// Cubics, as the thesis's splines: straight lines would add an error as large as the one sought.
constexpr int projection_points = 4;
// More polynomials than this fit the noise.
constexpr int most_modes = 12;
// Reweighted least squares is within a few per cent of the least L1 or maximum norm by then.
constexpr int reweightings = 30;
// For the L1 norm, residuals below this fraction of the mean are raised to it, so that 1 / |r| stays bounded.
constexpr double least_entry = 1e-3;

std::size_t node_count(const Field& field) {
  return field.x.size() * std::max<std::size_t>(1, field.y.size());
}

// Interpolates along the axis whose neighbours lie `stride` apart.
Vector along(const Vector& values, std::size_t stride, const Vector& from, const Vector& to) {
  if (from == to) return values;
  Vector result(values.size() / from.size() * to.size());
  Vector line(from.size());
  for (std::size_t number = 0; number < values.size() / from.size(); ++number) {
    const auto index = [&](std::size_t i, std::size_t count) {
      return (number / stride * count + i) * stride + number % stride;
    };
    for (std::size_t i = 0; i < from.size(); ++i) line[i] = values[index(i, from.size())];
    for (std::size_t i = 0; i < to.size(); ++i)
      result[index(i, to.size())] = local_polynomial(from, line, to[i], projection_points);
  }
  return result;
}

Vector tensor_product(const Vector& in_x, const Vector& in_y, int unknowns) {
  Vector result;
  for (const double b : in_y) {
    for (const double a : in_x) result.insert(result.end(), unknowns, a * b);
  }
  return result;
}

// Cell centres stop half a cell short of the ends, and a periodic grid a whole one.
void check_span(const Vector& nodes, const Vector& fine, std::string_view what, char axis) {
  if (fine.empty()) return;
  if (std::abs(nodes[0] - fine[0]) <= 1.5 * (nodes[1] - nodes[0]) &&
      std::abs(nodes.back() - fine.back()) <= 1.5 * (nodes.back() - nodes[nodes.size() - 2])) {
    return;
  }
  throw InputError(
      fmt::format("{} spans {} from {} to {}, and the fine grid from {} to {}; they must cover one domain",
                  what, axis, nodes[0], nodes.back(), fine[0], fine.back()));
}

}  // namespace

double Measure::operator()(const Vector& v) const {
  const double most = algebra::largest(v);
  if (norm == Norm::maximum || !(most > 0)) return most;
  double sum = 0;
  for (std::size_t i = 0; i < v.size(); ++i) {
    const double size = std::abs(v[i]) / most;
    sum += weights[i] * (norm == Norm::l1 ? size : size * size);
  }
  return most * (norm == Norm::l1 ? sum : std::sqrt(sum));
}

Measure even(Norm norm, std::size_t entries) {
  return {norm, Vector(entries, 1 / static_cast<double>(entries))};
}

Vector shares(const Vector& nodes) {
  if (nodes.empty()) return {1};
  Vector result(nodes.size());
  for (std::size_t i = 1; i < nodes.size(); ++i) {
    const double half = (nodes[i] - nodes[i - 1]) / (nodes.back() - nodes[0]) / 2;
    result[i - 1] += half;
    result[i] += half;
  }
  return result;
}

Measure measure_on(const Field& grid, int unknowns, Norm norm) {
  auto weights = tensor_product(shares(grid.x), shares(grid.y), unknowns);
  for (double& weight : weights) weight /= unknowns;
  return {norm, weights};
}

void check(const OptimizedOptions& options) {
  const auto require = [](const char* name, int value, int least, int most) {
    if (value >= least && value <= most) return;
    throw InputError(fmt::format("{} is {}; it must be from {} to {}", name, value, least, most));
  };
  require("modes", options.modes, 0, most_modes);
  require("relaxations", options.relaxations, 0, 100);
  require("reach", options.reach, 1, 20);
  require("windows", options.windows, 2, 100'000);
  if (options.stability && !(*options.stability > 0 && std::isfinite(*options.stability))) {
    throw InputError(
        fmt::format("the stability constant is {}; it must be positive and finite", *options.stability));
  }
}

void check_nodes(const Field& field, std::string_view what) {
  check_grid({field.x, {field.x}}, what);
  if (!field.y.empty()) check_grid({field.y, {field.y}}, fmt::format("{}, along y,", what));
}

int check(const Field& field, const Field& fine, std::string_view what) {
  check_nodes(field, what);
  if (field.y.empty() != fine.y.empty())
    throw InputError(fmt::format("{} and the fine grid must both have a y, or neither", what));
  check_span(field.x, fine.x, what, 'x');
  check_span(field.y, fine.y, what, 'y');
  if (field.values.empty() || field.values.size() % node_count(field) != 0) {
    throw InputError(fmt::format("{} has {} values for {} nodes; it needs one of each unknown at each", what,
                                 field.values.size(), node_count(field)));
  }
  if (!std::isfinite(algebra::largest(field.values)))
    throw InputError(fmt::format("{} has a value that is not finite", what));
  return static_cast<int>(field.values.size() / node_count(field));
}

Vector project(const Field& field, const Field& fine) {
  const std::size_t unknowns = field.values.size() / node_count(field);
  return along(along(field.values, unknowns, field.x, fine.x), unknowns * fine.x.size(), field.y, fine.y);
}

Vector mode(const Vector& nodes, int degree) {
  if (nodes.empty()) return {1};
  Vector result;
  for (const double x : nodes)
    result.push_back(std::cos(degree * std::acos(2 * (x - nodes[0]) / (nodes.back() - nodes[0]) - 1)));
  return result;
}

std::vector<Vector> weight_basis(const Field& grid, int unknowns, int modes) {
  std::vector<Vector> basis;
  for (int j = 0; j < (grid.y.empty() ? 1 : modes); ++j) {
    for (int i = 0; i + j < modes; ++i)
      basis.push_back(tensor_product(mode(grid.x, i), mode(grid.y, j), unknowns));
  }
  return basis;
}

std::vector<Vector> directions(const std::vector<Vector>& solutions, const std::vector<Vector>& basis) {
  std::vector<Vector> result;
  for (std::size_t j = 0; j + 1 < solutions.size(); ++j) {
    for (const auto& function : basis) {
      auto& direction = result.emplace_back(algebra::plus(solutions[j], -1, solutions.back()));
      std::ranges::transform(direction, function, direction.begin(), std::multiplies());
    }
  }
  return result;
}

Vector combination(Vector base, const std::vector<Vector>& columns, const Vector& coefficients) {
  for (std::size_t j = 0; j < columns.size(); ++j)
    base = algebra::plus(std::move(base), coefficients[j], columns[j]);
  return base;
}

// Iteratively reweighted least squares: weights 1 / |r| for the L1 norm, and Lawson's algorithm for the
// maximum norm.
Vector minimise(const Vector& residual, const std::vector<Vector>& columns, const Measure& measure) {
  Vector best(columns.size());
  if (columns.empty()) return best;
  const auto target = algebra::plus(Vector(residual.size()), -1, residual);
  double least = measure(residual);
  Vector weights = measure.weights;
  for (int pass = 0; pass < (measure.norm == Norm::l2 ? 1 : reweightings) && least > 0; ++pass) {
    const auto coefficients = algebra::least_squares(columns, target, weights);
    const auto left = combination(residual, columns, coefficients);
    const double size = measure(left);
    if (size < least) std::tie(least, best) = std::pair(size, coefficients);
    for (std::size_t i = 0; i < left.size(); ++i) {
      const double share = std::max(std::abs(left[i]) / size, least_entry);
      weights[i] = measure.norm == Norm::l1 ? measure.weights[i] / share : weights[i] * share;
    }
  }
  return best;
}

void conclude(estimators::Optimized<Vector>& result, const Vector& finest, const Measure& measure) {
  // Beyond this, the bound says more of the stability constant than of the error.
  constexpr double loose = 9;
  result.error = algebra::plus(finest, -1, result.corrected);
  result.bound = result.stability * result.residual;
  const double estimate = measure(result.error);
  result.finest_bound = estimate + result.bound;
  if (!result.doubt.empty()) return;
  if (!std::isfinite(result.finest_bound)) {
    result.doubt =
        "there is no bound: the equations on the fine grid are singular, or not finite near these solutions";
  } else if (result.bound > loose * estimate && result.bound > 1e-10 * measure(finest)) {
    result.doubt = fmt::format(
        "the combination may be off by {:.2g}, against a correction of {:.2g}; try more modes, "
        "more relaxation or finer solutions",
        result.bound, estimate);
  }
}

}  // namespace dynacol::detail::optimized
