// Interpolates grid values by a spline: the quintic Hermite spline of Roy, Raju and Hopkins, or a spline of
// odd degree and full smoothness. The conditions form a banded system for the B-spline coefficients.

#include <dynacol/estimators/fit.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>

#include <fmt/core.h>
#include <Eigen/SparseLU>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/estimators/detail/surface.hpp>

namespace dynacol::detail {

using estimators::FitOptions;
using estimators::Grid;

namespace {

constexpr int hermite_degree = 5;
constexpr int highest_degree = 9;

/// The spline must have, at a node, the derivative of the polynomial through the `stencil` nodes around it.
struct Condition {
  std::size_t node = 0;
  int derivative = 0;
  int stencil = 1;
  std::size_t zone = 0;  // An interval between knots that touches the node.
};

/// The nodes that are knots. Leftover nodes are spread over the zones, so that no zone is much shorter than
/// the rest.
std::vector<std::size_t> knot_nodes(std::size_t nodes, int every) {
  const std::size_t intervals = nodes - 1;
  const std::size_t zones = std::max<std::size_t>(intervals / every, 1);
  std::vector<std::size_t> knots;
  for (std::size_t i = 0; i <= zones; ++i) knots.push_back((i * intervals + zones / 2) / zones);
  return knots;
}

std::vector<Condition> conditions_at(const std::vector<std::size_t>& knots, int degree) {
  std::vector<Condition> conditions;
  const std::size_t last = knots.size() - 1;
  for (std::size_t i = 0; i <= last; ++i) {
    if (i == 0 || i == last) {
      // Derivatives at the ends close the system. One-sided differences must be long not to spoil the fit.
      for (int d = 0; d <= degree / 2; ++d)
        conditions.push_back({knots[i], d, degree + 1, std::min(i, last - 1)});
    } else {
      conditions.push_back({knots[i], 0, 1, i});
      if (degree == hermite_degree) conditions.push_back({knots[i], 1, 3, i});
    }
  }
  return conditions;
}

void check_options(const FitOptions& options) {
  if (options.degree < 3 || options.degree > highest_degree || options.degree % 2 == 0) {
    throw InputError(fmt::format("the fit's degree is {}; it must be 3, 5, 7 or 9", options.degree));
  }
  if (options.every < 1) {
    throw InputError(
        fmt::format("the fit has a knot every {} nodes; that must be at least 1", options.every));
  }
}

}  // namespace

std::vector<BSpline> fit_splines(const Grid& grid, const FitOptions& options) {
  check_options(options);
  check_grid(grid, "the grid to be fitted");
  const int degree = options.degree;
  const std::size_t multiplicity = degree == hermite_degree ? 2 : 1;
  const auto nodes = knot_nodes(grid.x.size(), options.every);
  std::vector<double> knots;
  for (const std::size_t node : nodes) {
    const bool end = node == nodes.front() || node == nodes.back();
    knots.insert(knots.end(), end ? degree + 1 : multiplicity, grid.x[node]);
  }

  // One row for each condition, with the degree + 1 B-splines that live on its zone: a banded matrix.
  const auto conditions = conditions_at(nodes, degree);
  const auto size = std::ssize(conditions);
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<double> row_scales;
  for (int row = 0; row < size; ++row) {
    const Condition& condition = conditions[row];
    const auto first = static_cast<int>(condition.zone * multiplicity);
    BSpline basis{{knots.begin() + first, knots.begin() + first + 2 * degree + 2}, {}, degree};
    row_scales.push_back(std::pow(basis.knots[degree + 1] - basis.knots[degree], condition.derivative));
    for (int j = 0; j <= degree; ++j) {
      basis.coefficients.assign(degree + 1, 0.0);
      basis.coefficients[j] = row_scales[row];
      entries.emplace_back(row, first + j, basis(grid.x[condition.node], condition.derivative));
    }
  }
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  const Eigen::SparseLU<Eigen::SparseMatrix<double>, Eigen::NaturalOrdering<int>> factors(matrix);
  if (factors.info() != Eigen::Success) {
    throw InputError(
        "no spline can be fitted: the spacing of the grid's nodes varies beyond double precision");
  }

  std::vector<BSpline> splines;
  Eigen::VectorXd data(size);
  for (const auto& values : grid.values) {
    for (int row = 0; row < size; ++row) {
      const Condition& condition = conditions[row];
      data[row] = row_scales[row] * local_polynomial(grid.x, values, grid.x[condition.node],
                                                     condition.stencil, condition.derivative);
    }
    const Eigen::VectorXd coefficients = factors.solve(data);
    splines.push_back({knots, {coefficients.begin(), coefficients.end()}, degree});
  }
  return splines;
}

}  // namespace dynacol::detail

namespace dynacol::estimators {

Profile fit(const Grid& grid, const FitOptions& options) {
  return Profile(detail::fit_splines(grid, options));
}

}  // namespace dynacol::estimators
