// Checks grid values, and interpolates or differentiates them by local polynomials in Newton's form.

#include <dynacol/estimators/detail/grid.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>

namespace dynacol::estimators {

double Grid::largest() const {
  double result = 0;
  for (const auto& unknown : values) {
    const double size = detail::largest(unknown);
    if (std::isnan(size)) return size;
    result = std::max(result, size);
  }
  return result;
}

std::vector<double> uniform_nodes(double from, double to, int nodes) {
  if (nodes < 2)
    throw InputError(fmt::format("a grid of {} nodes was asked for; it needs at least 2", nodes));
  if (!(from < to) || !std::isfinite(to - from)) {
    throw InputError(
        fmt::format("a grid from {} to {} was asked for; its ends must be finite and ascend", from, to));
  }
  std::vector<double> x(nodes);
  for (int i = 0; i < nodes; ++i) x[i] = std::lerp(from, to, static_cast<double>(i) / (nodes - 1));
  return x;
}

}  // namespace dynacol::estimators

namespace dynacol::detail {

using estimators::Grid;

double largest(std::span<const double> values) {
  double result = 0;
  for (const double value : values) {
    if (std::isnan(value)) return value;
    result = std::max(result, std::abs(value));
  }
  return result;
}

void check_grid(const Grid& grid, std::string_view what) {
  const auto& x = grid.x;
  if (x.size() < 2) throw InputError(fmt::format("{} has {} nodes; it needs at least 2", what, x.size()));
  if (grid.values.empty()) throw InputError(fmt::format("{} has no values", what));
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (!std::isfinite(x[i]) || (i > 0 && x[i] <= x[i - 1])) {
      throw InputError(fmt::format("{}: node {} is at x = {}; nodes must be finite and strictly ascending",
                                   what, i + 1, x[i]));
    }
  }
  for (const auto& unknown : grid.values) {
    if (unknown.size() != x.size()) {
      throw InputError(fmt::format("{} has {} values of an unknown for {} nodes; it needs one for each", what,
                                   unknown.size(), x.size()));
    }
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (!std::isfinite(unknown[i])) {
        throw InputError(
            fmt::format("{}: a value at x = {} is {}; values must be finite", what, x[i], unknown[i]));
      }
    }
  }
}

Grid difference(Grid a, const Grid& b) {
  for (std::size_t u = 0; u < a.values.size(); ++u) {
    for (std::size_t i = 0; i < a.x.size(); ++i) a.values[u][i] -= b.values[u][i];
  }
  return a;
}

double local_polynomial(std::span<const double> x, std::span<const double> values, double at, int points,
                        int derivative) {
  const auto size = std::ssize(x);
  const auto count = std::min<std::ptrdiff_t>(points, size);
  const auto next = std::ranges::lower_bound(x, at) - x.begin();
  if (derivative == 0 && next < size && x[next] == at) return values[next];
  const auto first = std::clamp<std::ptrdiff_t>(next - count / 2, 0, size - count);
  const auto nodes = x.subspan(first, count);

  std::vector<double> divided(values.begin() + first, values.begin() + first + count);
  for (int order = 1; order < count; ++order) {
    for (auto i = count - 1; i >= order; --i) {
      divided[i] = (divided[i] - divided[i - 1]) / (nodes[i] - nodes[i - order]);
    }
  }
  // Horner's rule on Newton's form, carrying the derivatives along.
  std::vector<double> result(derivative + 1);
  for (auto i = count - 1; i >= 0; --i) {
    for (int d = derivative; d > 0; --d) result[d] = result[d] * (at - nodes[i]) + d * result[d - 1];
    result[0] = result[0] * (at - nodes[i]) + divided[i];
  }
  return result[derivative];
}

Grid resample(const Grid& grid, const std::vector<double>& nodes, int points) {
  Grid result{nodes, {}};
  for (const auto& unknown : grid.values) {
    auto& values = result.values.emplace_back();
    for (const double x : nodes) values.push_back(local_polynomial(grid.x, unknown, x, points));
  }
  return result;
}

}  // namespace dynacol::detail
