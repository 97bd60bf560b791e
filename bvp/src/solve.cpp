// bvp::solve: checks the options, runs the search, and repeats it while a column's error is too large.

#include <dynacol/bvp/solve.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/accuracy.hpp>
#include <dynacol/bvp/detail/error_meter.hpp>
#include <dynacol/bvp/detail/options.hpp>
#include <dynacol/bvp/detail/remainder.hpp>
#include <dynacol/bvp/detail/tightening.hpp>

#include "steady/fronts.hpp"
#include "steady/search.hpp"

namespace dynacol::detail {
namespace {

void check(const Model& model, const bvp::Options& options) {
  check_tolerance(options.tolerance);
  check_points(model, options.collocation_points);
  if (options.max_intervals < 2) {
    throw InputError(fmt::format("max_intervals is {}; it must be at least 2", options.max_intervals));
  }
  if (options.guess) check_guess(model, options.guess->pieces());
}

// The coarse solution shows the error that spreads, and the remainder that within each interval, which is
// what a derivative magnifies.
Assessment assess(const CheckedSolution& found, const Report& report, double tolerance, bool zeros) {
  const bvp::Solution& solution = found.solution;
  const Instant coarse{0, profile_of(found.coarse)};
  const Instant fuller{0, profile_of(with_remainder(solution.pieces(), small_share))};
  ErrorMeter meter(*solution.model, report, tolerance, 0);
  meter.begin(0, magnitudes(solution.pieces()));
  meter.add({0, solution}, {{&coarse, found.gain}, {&fuller, 1 / small_share}});
  return meter.finish(zeros);
}

/// Tightens a solve until the columns are within the tolerance.
bvp::Solution hold_columns(CheckedSolution best, const bvp::Options& options, const Report& report) {
  const auto model = best.solution.model;
  const double tolerance = options.tolerance;
  Tightening tightening(tolerance, aimed_share * tolerance);
  Assessment found = assess(best, report, tolerance, false);
  std::string obstacle;
  while (found.size > tolerance && options.mesh.empty()) {
    if (!tightening.tighten(found.size)) {
      obstacle = tightening.obstacle();
      break;
    }
    bvp::Options anew = options;
    anew.tolerance *= tightening.share();
    anew.guess = best.solution;
    CheckedSolution tighter = search_with_fronts(tightened(model, tightening.share()), anew);
    if (tighter.solution.status == Status::cancelled) return std::move(tighter.solution);
    if (!tighter.solution.ok()) {
      obstacle = "a tighter solve failed: " + tighter.solution.message;
      break;
    }
    tighter.solution.statistics.evaluations += best.solution.statistics.evaluations;
    best = std::move(tighter);
    found = assess(best, report, tolerance, true);
  }
  if (found.size > tolerance) found = assess(best, report, tolerance, true);
  bvp::Solution& solution = best.solution;
  solution.error_estimate = std::max(solution.error_estimate, std::min(found.size, 1.0));
  solution.warnings.insert(solution.warnings.end(), found.warnings.begin(), found.warnings.end());
  if (found.size > trusted_tolerances * tolerance && options.mesh.empty()) {
    solution.warnings.push_back(
        fmt::format("the answer is in doubt: the estimated error is {:.1e} {}, and {}",
                    solution.error_estimate, found.place, obstacle));
  }
  return std::move(solution);
}

}  // namespace

CheckedSolution search(const std::shared_ptr<const Model>& model, const bvp::Options& options) {
  CheckedSolution found;
  found.solution.model = model;
  Search search(model, options, found.solution.statistics);
  Attempt attempt =
      options.mesh.empty() ? search.solve() : search.solve_on(checked_mesh(*model, options.mesh));
  found.coarse = std::move(attempt.other);
  const Estimate& estimate = attempt.estimate;
  if (estimate.total() > 0) found.gain = estimate.likely() / estimate.total();
  report(search, std::move(attempt), options, found.solution);
  return found;
}

bvp::Solution solve(const bvp::Problem& problem, const bvp::Options& options, const Report& report) {
  const auto model = problem.model();
  const auto began = std::chrono::steady_clock::now();
  check(*model, options);
  CheckedSolution first = search_with_fronts(model, options);
  const bool covered = std::ranges::all_of(report.columns, &Column::plain);
  bvp::Solution solution = covered || !first.solution.ok() || !std::isfinite(first.solution.error_estimate)
                               ? std::move(first.solution)
                               : hold_columns(std::move(first), options, report);
  solution.statistics.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  return solution;
}

}  // namespace dynacol::detail

dynacol::bvp::Solution dynacol::bvp::solve(const Problem& problem, const Options& options) {
  return detail::solve(problem, options, {});
}
