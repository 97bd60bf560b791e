// Checks of the options that both solvers take.

#include <dynacol/bvp/detail/options.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/pattern.hpp>
#include <dynacol/lib/detail/basis.hpp>
#include <dynacol/lib/detail/mesh.hpp>

namespace dynacol::detail {

void check_tolerance(double tolerance) {
  if (std::isnan(tolerance) || tolerance <= 0 || tolerance >= 1) {
    throw InputError(fmt::format("the tolerance is {}; it must lie between 0 and 1", tolerance));
  }
}

std::vector<double> checked_mesh(const Model& model, std::span<const double> mesh) {
  // Ends that were computed, as by adding up widths, may be off by this share of the domain.
  constexpr double end_slack = 1e-10;
  const Range domain = model.domain;
  const double length = domain.to - domain.from;
  if (mesh.size() < 2) {
    throw InputError(fmt::format("the mesh has {} point; it needs both ends of the domain", mesh.size()));
  }
  const auto is_at = [&](double x, double end) { return std::abs(x - end) <= end_slack * length; };
  if (!is_at(mesh.front(), domain.from) || !is_at(mesh.back(), domain.to)) {
    throw InputError(fmt::format("the mesh runs from {} to {}; its ends must be those of the domain [{}, {}]",
                                 mesh.front(), mesh.back(), domain.from, domain.to));
  }
  std::vector<double> points(mesh.begin(), mesh.end());
  points.front() = domain.from;
  points.back() = domain.to;
  for (std::size_t i = 1; i < points.size(); ++i) {
    if (std::isnan(points[i]) || points[i] <= points[i - 1]) {
      throw InputError(fmt::format("point {} of the mesh is {}, after {}; the points must ascend", i, mesh[i],
                                   mesh[i - 1]));
    }
  }
  return with_points(points, fixed_points(model));
}

int least_points(const Model& model) {
  return std::max(1, std::ranges::max_element(model.unknowns, {}, &Unknown::order)->order);
}

void check_points(const Model& model, int points) {
  if (points != 0 && (points < least_points(model) || points > max_points)) {
    throw InputError(
        fmt::format("the number of collocation points is {}; for this problem it must be {} to {}, or 0 for "
                    "the solver's choice",
                    points, least_points(model), max_points));
  }
}

}  // namespace dynacol::detail
