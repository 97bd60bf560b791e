// Least-square extrapolation (Picard, thesis, 2007) of grid solutions of a boundary value problem. The
// residual on the fine grid comes from the problem's own equations, in finite differences of order 6.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/estimators/detail/grid.hpp>

#include <dynacol/estimators/detail/optimized.hpp>
#include "numerics/nodal.hpp"

namespace dynacol::detail::optimized {
namespace {

using estimators::Grid;

// Differences of order 6, on cells a quarter of the size, are far more accurate than a usual scheme.
constexpr int difference_order = 6;
constexpr int refinement = 4;
// Their own error is estimated by differences of order 8, and doubled for safety.
constexpr int checking_order = 8;
constexpr double checking_margin = 2;
// A large grid is refined less, or coarsened, since rounding error would exceed the truncation error.
constexpr int enough_nodes = 4000;
constexpr int projection_points = 4;

// The given nodes inside the range, and its ends, with each cell cut.
Vector fine_nodes(const Vector& given, Range range) {
  Vector kept{range.from};
  const std::size_t stride = given.size() / enough_nodes + 1;
  for (std::size_t i = stride; i + stride < given.size(); i += stride) {
    const double margin = (given[i + 1] - given[i - 1]) / 8;
    if (given[i] > range.from + margin && given[i] < range.to - margin) kept.push_back(given[i]);
  }
  kept.push_back(range.to);
  const int cells = static_cast<int>(kept.size()) - 1;
  const int cuts = std::max(std::clamp(enough_nodes / static_cast<int>(given.size()), 1, refinement),
                            (checking_order + max_order) / cells + 1);
  Vector nodes;
  for (int i = 0; i < cells; ++i) {
    for (int j = 0; j < cuts; ++j)
      nodes.push_back(std::lerp(kept[i], kept[i + 1], static_cast<double>(j) / cuts));
  }
  nodes.push_back(range.to);
  return nodes;
}

NodalSegment differences(const Vector& nodes, int order) {
  const auto x = [nodes](double place) {
    const auto cell = std::min(static_cast<std::size_t>(place), nodes.size() - 2);
    return std::lerp(nodes[cell], nodes[cell + 1], place - static_cast<double>(cell));
  };
  // A stencil is centred: it has an odd number of nodes about a node, and an even number about any other
  // point.
  const auto weights = [nodes, order](double at, int derivative) {
    const int size = static_cast<int>(nodes.size());
    const int next = static_cast<int>(std::ranges::lower_bound(nodes, at) - nodes.begin());
    const int count = order + derivative / 3 * 2 + (nodes[next] == at ? 1 : 0);
    const int first = std::clamp(next - count / 2, 0, size - count);
    algebra::Row row;
    int column = first;
    for (const double weight :
         algebra::lagrange({nodes.begin() + first, nodes.begin() + first + count}, at, derivative)) {
      if (weight != 0) row.push_back({column, weight});
      ++column;
    }
    return row;
  };
  return {nodes, x, weights};
}

Nodal discretise(const Model& model, const Vector& given, int order) {
  const auto ends = segment_ends(model);
  std::vector<NodalSegment> segments;
  for (std::size_t i = 1; i < ends.size(); ++i)
    segments.push_back(differences(fine_nodes(given, {ends[i - 1], ends[i]}), order));
  return {model, std::move(segments)};
}

// Widens the bounds by the error of the fine grid's own solution, so that they hold against the true one.
void add_own_error(estimators::Optimized<Vector>& result, const Equations& equations, const Nodal& better) {
  if (!std::isfinite(result.finest_bound)) return;
  const auto& state = result.corrected;
  const auto truncation =
      algebra::plus(better.assemble(0, state, {}, false).residual, -1, equations.residual(state));
  const double own =
      checking_margin * equations.measure(algebra::SparseLu(equations.jacobian(state)).solve(truncation));
  result.bound += own;
  result.finest_bound += own;
}

Vector scalars_of(const Model& model, const Grid& grid, const std::string& what) {
  const int count = static_cast<int>(model.scalars.size());
  if (std::ssize(grid.values) != model.size() + count) {
    throw InputError(fmt::format(
        "{} has {} columns of values; the problem has {} unknowns and {} scalars, and needs one for each",
        what, grid.values.size(), model.size(), count));
  }
  Vector scalars;
  for (int s = 0; s < count; ++s) scalars.push_back(grid.values[model.size() + s][0]);
  return scalars;
}

}  // namespace
}  // namespace dynacol::detail::optimized

namespace dynacol::estimators {

Optimized<Grid> optimized_extrapolation(const bvp::Problem& problem, const std::vector<Grid>& solutions,
                                        const OptimizedOptions& options) {
  namespace parts = detail::optimized;
  using parts::Vector;
  parts::check(options);
  if (solutions.size() < 2 || solutions.size() > 3) {
    throw InputError(fmt::format("{} solutions were given; extrapolation needs 2 or 3", solutions.size()));
  }
  const auto model = problem.model();
  const auto ends = detail::segment_ends(*model);
  const auto name = [](std::size_t i) { return fmt::format("solution {}", i + 1); };
  for (std::size_t i = 0; i < solutions.size(); ++i) {
    detail::check_grid(solutions[i], name(i));
    parts::check({solutions[i].x, {}, solutions[i].values[0]}, {ends}, name(i));
  }
  const auto nodal = parts::discretise(*model, solutions.back().x, parts::difference_order);
  const auto& nodes = nodal.nodes();

  std::vector<Vector> states;
  const Vector breaks(ends.begin() + 1, ends.end() - 1);
  for (const auto& grid : solutions) {
    const auto read = [&](int unknown, double x, int derivative, Side side) {
      return detail::read_between(grid, breaks, parts::projection_points, unknown, x, derivative, side);
    };
    states.push_back(nodal.sample(read, parts::scalars_of(*model, grid, name(states.size())), 0));
  }
  const std::size_t size = states[0].size();
  // Scalars and integrals follow the constant part of the weights, and count as one unknown each.
  const auto laid_out = [&](const Vector& at_nodes, double beyond) {
    Vector result;
    for (int u = 0; u < model->size(); ++u) result.insert(result.end(), at_nodes.begin(), at_nodes.end());
    result.resize(size, beyond);
    return result;
  };
  std::vector<Vector> basis;
  for (int degree = 0; degree < options.modes; ++degree)
    basis.push_back(laid_out(parts::mode(nodes, degree), degree == 0 ? 1 : 0));

  parts::Equations equations{
      [&](const Vector& state) { return nodal.assemble(0, state, {}, false).residual; },
      [&](const Vector& state) { return nodal.assemble(0, state, {}, true).by_state; },
      {},
      {options.norm, laid_out(parts::shares(nodes), 1)}};
  for (double& weight : equations.measure.weights)
    weight /= static_cast<double>(model->size() + model->scalars.size() + model->integrals());
  for (int row = nodal.equation_rows(); row < static_cast<int>(size); ++row)
    equations.conditions.push_back(row);

  auto result = parts::combine(equations, states, basis, options);
  parts::add_own_error(result, equations,
                       parts::discretise(*model, solutions.back().x, parts::checking_order));
  return parts::converted(result, [&](const Vector& state) { return nodal.grid(state); });
}

}  // namespace dynacol::estimators
