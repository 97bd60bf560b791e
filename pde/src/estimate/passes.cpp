// Keeps the promise of a solve: it is repeated at tighter tolerances while its estimated error is far above
// the one asked for, and warns if that does not help.

#include <algorithm>
#include <chrono>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/tightening.hpp>
#include <dynacol/pde/detail/accuracy.hpp>
#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {
namespace {

std::string doubt(const Assessment& found, double start, double tolerance, const std::string& obstacle) {
  double since = start;
  for (std::size_t n = 0; n < found.times.size() && found.sizes[n] <= trusted_tolerances * tolerance; ++n)
    since = found.times[n];
  return fmt::format("the answer is in doubt after t = {:.6g}: the estimated error is {}{}{}, and {}", since,
                     found.size < 1 ? fmt::format("{:.1e}", found.size) : "as large as the solution",
                     found.place.empty() ? "" : " ", found.place, obstacle);
}

/// `observed` is whether an observer must see the time only go forward.
pde::Solution solve_in_passes(const std::shared_ptr<const Model>& model, Range time,
                              const pde::Options& options, const Report& report, bool observed) {
  const double tolerance = options.tolerance;
  const State* resumed = options.resume.state.get();
  Tightening tightening(tolerance, aimed_tolerances * tolerance,
                        resumed != nullptr ? resumed->tightening : 1);
  pde::Solution best = solve_once(model, time, options, tightening.share());
  if (!options.estimate) return best;
  Assessment found = assess(best, report, tolerance, tightening.share() < 1);
  // A failure is in doubt too, if an error had grown large before it.
  const auto in_doubt = [&] {
    const bool astray = best.status == Status::failed && best.trajectory().excursion.size > 0;
    // No tolerance brings back a jump that was left out, and the run has warned of that.
    const auto& lost = best.trajectory().lost;
    return (best.ok() || astray) && !(lost && lost->conserved) && found.size > trusted_tolerances * tolerance;
  };
  // With a step or a mesh of the user's, no tolerance is promised.
  const bool promised = options.step == 0 && options.mesh.empty();
  std::string obstacle = observed ? "a run with an observer is not repeated; tighten the tolerance"
                         : resumed != nullptr && resumed->tolerance > tolerance * tightening.share()
                             ? "the run began with a looser tolerance"
                             : "";
  while (promised && in_doubt() && obstacle.empty()) {
    if (!tightening.tighten(found.size)) {
      obstacle = tightening.obstacle();
      break;
    }
    pde::Options anew = options;
    anew.resume = {};
    pde::Solution tighter = solve_once(model, time, anew, tightening.share(), &best);
    if (tighter.status == Status::failed && (best.ok() || tighter.failure == Failure::too_many_steps)) {
      obstacle = "a tighter solve failed. " + tighter.message;
      break;
    }
    if (const auto& lost = tighter.trajectory().lost; lost && !best.trajectory().lost) {
      obstacle = "a tighter solve lost a front, as " + lost->obstacle;
      break;
    }
    best = std::move(tighter);
    resumed = nullptr;
    found = assess(best, report, tolerance, true);
  }
  if (in_doubt()) found = assess(best, report, tolerance, true);
  best.error_estimate = std::min(found.size, 1.0);
  best.warnings.insert(best.warnings.end(), found.warnings.begin(), found.warnings.end());
  if (promised && in_doubt()) best.warnings.push_back(doubt(found, time.from, tolerance, obstacle));
  if (resumed != nullptr && !resumed->corrected) {
    best.warnings.push_back(
        fmt::format("the checkpoint has no estimate, so the error made up to t = {:.10g} is not known",
                    resumed->trajectory.time.to));
  }
  return best;
}

pde::Solution timed(const pde::Problem& problem, Range time, const pde::Options& options,
                    const Report* report) {
  const auto model = checked_model(problem, time, options);
  const auto begun = std::chrono::steady_clock::now();
  pde::Solution solution = report != nullptr ? solve_in_passes(model, time, options, *report, false)
                                             : solve_in_passes(model, time, options, {plain_columns(*model)},
                                                               bool(options.observer));
  solution.statistics.seconds +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
  return solution;
}

}  // namespace

pde::Solution solve(const pde::Problem& problem, Range time, const pde::Options& options,
                    const Report& report) {
  return timed(problem, time, options, &report);
}

}  // namespace dynacol::detail

dynacol::pde::Solution dynacol::pde::solve(const Problem& problem, Range time, const Options& options) {
  return detail::timed(problem, time, options, nullptr);
}
