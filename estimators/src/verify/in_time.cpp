// The verified solve in time. Its estimate is the error that the run carries. A much looser run, with meshes
// and steps of its own, tests that estimate on this very problem: the two must differ by no more than the
// looser one's estimate says.

#include <algorithm>
#include <chrono>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/tightening.hpp>
#include <dynacol/pde/detail/accuracy.hpp>
#include <dynacol/pde/detail/trajectory.hpp>

#include "verdict.hpp"

namespace dynacol::detail {
namespace {

/// The first run is this many times looser than the goal, and so costs under half of a plain solve.
constexpr double first_share = 100;
/// Times that are checked where the user names none.
constexpr int default_times = 10;

}  // namespace

estimators::VerifiedPde verify(const pde::Problem& problem, Range time, const pde::Options& options,
                               const Report& report) {
  const double goal = options.tolerance;
  check_goal(goal, !options.mesh.empty());
  if (options.step != 0)
    throw InputError("a verified solve chooses its own steps, so the options must not fix one");
  if (options.resume.state) {
    throw InputError("a resumed run cannot be verified: the error made before its checkpoint is not known");
  }
  const auto model = checked_model(problem, time, options);
  const auto begun = std::chrono::steady_clock::now();
  pde::Options each = options;
  each.estimate = true;
  if (std::ranges::none_of(options.times, [&](double t) { return t > time.from; })) {
    each.keep_steps = each.keep_steps || options.times.empty();
    const int count = options.times.empty() ? default_times : 1;
    each.times = {time.from};
    for (int i = 1; i <= count; ++i) each.times.push_back(std::lerp(time.from, time.to, 1.0 * i / count));
  }

  estimators::Verification found;
  std::int64_t evaluations = 0;
  Tightening tightening(goal, aimed_share * goal, std::clamp(loosest_tolerance / goal, 1.0, first_share));
  const auto run = [&](const Pass* looser) {
    const double share = tightening.share();
    Pass pass{
        solve_once(model, time, each, share, looser != nullptr ? &looser->solution : nullptr), share, {}};
    pass.error = assess(pass.solution, report, goal, looser != nullptr);
    found.tolerances.push_back(share * goal);
    evaluations += pass.solution.statistics.evaluations;
    return pass;
  };
  Pass best = run(nullptr);
  double error = HUGE_VAL;
  std::string obstacle;
  // Whatever the first run says, the second is no looser than the goal.
  double steering = std::max(best.error.size, best.share * aimed_share * goal);
  while (best.solution.status != Status::cancelled && error > verified_share * goal) {
    if (!tightening.tighten(steering, switches_itself(*model) && !std::isfinite(error) ? testing_ratio : 1)) {
      obstacle = tightening.obstacle();
      break;
    }
    Pass tighter = run(&best);
    if (tighter.solution.status == Status::cancelled) {
      best.solution.status = Status::cancelled;
      best.solution.message = tighter.solution.message;
    } else if (best.solution.ok() && !tighter.solution.ok()) {
      obstacle = fmt::format("the solve at tolerance {:.1e} failed: {}", tighter.share * goal,
                             tighter.solution.message);
      break;
    } else {
      error = tested_error(best, tighter, report, goal);
      // A looser run that went astray says nothing of how much tighter the next must be.
      steering = std::min(error, std::max(tighter.error.size, goal));
      best = std::move(tighter);
    }
  }

  best.error.size = error;
  std::ranges::copy_if(best.error.times, std::back_inserter(found.times),
                       [&](double t) { return t > time.from; });
  conclude(best.solution, best.error, goal, obstacle, report, found);
  if (each.times != options.times) {
    auto trajectory = std::make_shared<Trajectory>(best.solution.trajectory());
    trajectory->times = options.times;
    best.solution = pde::Solution(std::move(trajectory), best.solution);
  }
  best.solution.error_estimate = error;
  best.solution.statistics.evaluations = evaluations;
  best.solution.statistics.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
  return {std::move(best.solution), error, std::move(found)};
}

void chart(const pde::Solution& solution, const Report& report, estimators::Verification& found) {
  for (const double t : found.times) {
    add_grids(report, corrected(solution, t, 0, report.needs_rates()),
              corrected(solution, t, 1, report.needs_rates()), found);
  }
}

}  // namespace dynacol::detail

namespace dynacol::estimators {

VerifiedPde solve_verified(const pde::Problem& problem, Range time, const pde::Options& options,
                           int derivatives) {
  const detail::Report report{detail::plain_columns(*problem.model(time), derivatives)};
  VerifiedPde verified = detail::verify(problem, time, options, report);
  detail::chart(verified, report, verified.verification);
  return verified;
}

}  // namespace dynacol::estimators
