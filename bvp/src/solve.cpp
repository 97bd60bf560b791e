// bvp::solve: checks the options, runs the search and times it.

#include <dynacol/bvp/solve.hpp>

#include <chrono>

#include <fmt/core.h>

#include <dynacol/bvp/detail/options.hpp>

#include "steady/search.hpp"

namespace dynacol::bvp {
namespace {

void check(const detail::Model& model, const Options& options) {
  detail::check_tolerance(options.tolerance);
  detail::check_points(model, options.collocation_points);
  if (options.max_intervals < 2) {
    throw InputError(fmt::format("max_intervals is {}; it must be at least 2", options.max_intervals));
  }
  if (options.guess) detail::check_guess(model, options.guess->pieces());
}

}  // namespace

Solution solve(const Problem& problem, const Options& options) {
  Solution solution;
  solution.model = problem.model();
  const auto began = std::chrono::steady_clock::now();
  check(*solution.model, options);
  detail::Search search(solution.model, options, solution.statistics);
  report(search,
         options.mesh.empty() ? search.solve()
                              : search.solve_on(detail::checked_mesh(*solution.model, options.mesh)),
         options, solution);
  solution.statistics.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return solution;
}

}  // namespace dynacol::bvp
