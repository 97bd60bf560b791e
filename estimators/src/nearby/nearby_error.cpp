// The method of nearby problems for collocation solutions: fit the solution, solve the nearby problem with
// the same mesh and steps, and subtract the fit.

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <utility>

#include <fmt/core.h>

#include <dynacol/estimators/detail/surface.hpp>
#include <dynacol/estimators/nearby.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::estimators {
namespace {

// In time the fit passes through every level, and must be of higher degree than any formula's order.
constexpr FitOptions fit_in_time{.degree = 7, .every = 1};
// The error changes sign up to 14 times in an interval.
constexpr int samples_an_interval = 16;

Grid sample(const Profile& profile) {
  return detail::tabulate(profile, detail::resolving_points(profile, samples_an_interval));
}

void check_solved(const Outcome& outcome) {
  if (!outcome.ok())
    throw InputError(fmt::format("a failed solve has no nearby problem: {}", outcome.message));
}

/// Why `raise_degree` may have left the solution as it was.
std::string doubt_about_fit(const detail::Model& model, const Profile& solution, int points) {
  for (const Unknown& unknown : model.unknowns) {
    if (points <= std::max(unknown.order, 1)) {
      return fmt::format(
          "with {} collocation point(s), {} has no superconvergent values to fit; use at least {}", points,
          unknown.name, std::max(unknown.order, 1) + 1);
    }
  }
  if (solution.pieces().intervals() < 2 * std::ssize(model.breaks) + 2) {
    return "the mesh has too few intervals for a fit of higher degree; use more";
  }
  return {};
}

/// Stands for an estimate where the nearby problem could not be solved.
Estimate<Grid> no_estimate(Grid shape, const Outcome& outcome) {
  for (auto& row : shape.values) std::ranges::fill(row, std::numeric_limits<double>::quiet_NaN());
  return {shape, shape, fmt::format("the nearby problem could not be solved: {}", outcome.message)};
}

/// The start, the ends of the whole steps, and the end. A last step under half the size joins the one before.
std::vector<double> level_times(Range time, double step) {
  std::vector<double> times{time.from};
  for (int n = 1; time.from + (n + 0.5) * step < time.to; ++n) times.push_back(time.from + n * step);
  times.push_back(time.to);
  return times;
}

}  // namespace

NearbyEstimate<Grid> nearby_error(const bvp::Solution& solution) {
  check_solved(solution);
  const int points = solution.statistics.collocation_points;
  const Grid values = sample(solution);
  NearbyProblem nearby(solution.model,
                       std::make_shared<detail::Surface>(detail::raise_degree(solution, points)), {0.0},
                       {values});
  // On a fixed mesh the tolerance only ends Newton's iteration, which must go well below the error that is
  // sought.
  constexpr double newton_tolerance = 1e-12;
  const auto again = bvp::solve(nearby.bvp(), {.tolerance = newton_tolerance,
                                               .guess = solution,
                                               .mesh = solution.mesh(),
                                               .collocation_points = points});
  auto estimate = again.ok() ? nearby.estimate(values, sample(again)) : no_estimate(values, again);
  if (auto doubt = doubt_about_fit(*solution.model, solution, points); !doubt.empty()) estimate.doubt = doubt;
  return {std::move(estimate), std::move(nearby)};
}

NearbyEstimate<std::vector<Grid>> nearby_error(const pde::Solution& solution, const pde::Options& options) {
  check_solved(solution);
  if (options.mesh.empty() || !(options.step > 0)) {
    throw InputError(
        "a nearby problem must be solved just as the original was, so the options must fix the mesh and "
        "the step; for an adaptive solve, use solve_verified");
  }
  const int points = solution.statistics.collocation_points;
  const Range time = solution.time();
  const auto times = level_times(time, options.step);
  std::vector<Profile> levels;
  std::vector<Grid> data;
  for (const double t : times) {
    const Profile level = solution.at(t);
    levels.push_back(detail::raise_degree(level, points));
    data.push_back(sample(level));
  }
  NearbyEstimate<std::vector<Grid>> result{
      {}, {solution.model(), std::make_shared<detail::Surface>(times, levels, fit_in_time), times, data}};

  pde::Options same = options;
  same.collocation_points = points;
  same.observer = {};
  std::erase_if(same.times, [&](double t) { return t > time.to; });
  if (same.times.empty()) same.times = {time.to};
  same.estimate = false;
  const auto again = pde::solve(result.nearby.pde(), time, same);
  result.doubt = doubt_about_fit(*solution.model(), levels.front(), points);
  for (const double t : same.times) {
    const Grid values = sample(solution.at(t));
    auto estimate =
        again.ok() ? result.nearby.estimate(values, sample(again.at(t)), t) : no_estimate(values, again);
    result.error.push_back(std::move(estimate.error));
    result.corrected.push_back(std::move(estimate.corrected));
    if (result.holds() && t > time.from) result.doubt = estimate.doubt;
  }
  return result;
}

}  // namespace dynacol::estimators
