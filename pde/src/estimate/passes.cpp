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

/// One solve, in as many runs as it takes. The constructor makes the first.
class Passes {
 public:
  /// `observed` is whether an observer must see the time only go forward.
  Passes(const std::shared_ptr<const Model>& model, Range time, const pde::Options& options,
         const Report& report, bool observed)
      : model_(model),
        time_(time),
        options_(options),
        report_(report),
        resumed_(options.resume.state.get()),
        tightening_(options.tolerance, aimed_tolerances * options.tolerance,
                    resumed_ != nullptr ? resumed_->tightening : 1),
        best_{solve_once(model, time, options, tightening_.share()), tightening_.share(), {}} {
    if (observed)
      obstacle_ = "a run with an observer is not repeated; tighten the tolerance";
    else if (resumed_ != nullptr && resumed_->tolerance > options.tolerance * tightening_.share())
      obstacle_ = "the run began with a looser tolerance";
  }

  pde::Solution solve() {
    if (!options_.estimate) return std::move(best_.solution);
    best_.error = assess(best_.solution, report_, options_.tolerance, best_.share < 1);
    size_ = best_.error.size;
    // With a step or a mesh of the user's, no tolerance is promised.
    const bool promised = options_.step == 0 && options_.mesh.empty();
    tested_ = promised && switches_itself(*model_) && !wrong_anyway();
    if (tested_ && best_.solution.ok() && !in_doubt() && !test_by_looser() && obstacle_.empty())
      tighten(testing_ratio);
    while (promised && in_doubt() && obstacle_.empty()) tighten(1);
    if (in_doubt()) {
      const double untested = size_ - best_.error.size;
      best_.error = assess(best_.solution, report_, options_.tolerance, true);
      size_ = best_.error.size + (untested > 0 ? untested : 0);
    }
    return conclude(promised);
  }

 private:
  /// No tolerance brings back a jump that was left out, and the run has warned of that.
  [[nodiscard]] bool wrong_anyway() const {
    const auto& lost = best_.solution.trajectory().lost;
    return lost && lost->conserved;
  }

  // A failure is in doubt too, if an error had grown large before it.
  [[nodiscard]] bool in_doubt() const {
    const pde::Solution& solution = best_.solution;
    const bool astray = solution.status == Status::failed && solution.trajectory().excursion.size > 0;
    return (solution.ok() || astray) && !wrong_anyway() && size_ > trusted_tolerances * options_.tolerance;
  }

  /// False if the looser run cannot tell.
  bool test_by_looser() {
    const double share = testing_ratio * best_.share;
    if (resumed_ != nullptr) return true;
    if (share * options_.tolerance > loosest_tolerance) return false;
    pde::Options unseen = options_;
    unseen.observer = {};
    Pass looser{solve_once(model_, time_, unseen, share, &best_.solution), share, {}};
    if (!looser.solution.ok()) return false;
    looser.error = assess(looser.solution, report_, options_.tolerance, false);
    size_ = tested_error(looser, best_, report_, options_.tolerance);
    return true;
  }

  /// Solves again, at least so many times more tightly, or else sets the obstacle.
  void tighten(double least) {
    if (!tightening_.tighten(size_, least)) {
      obstacle_ = tightening_.obstacle();
      return;
    }
    pde::Options anew = options_;
    anew.resume = {};
    Pass tighter{
        solve_once(model_, time_, anew, tightening_.share(), &best_.solution), tightening_.share(), {}};
    const pde::Solution& solution = tighter.solution;
    if (solution.status == Status::failed &&
        (best_.solution.ok() || solution.failure == Failure::too_many_steps)) {
      obstacle_ = "a tighter solve failed. " + solution.message;
    } else {
      tighter.error = assess(solution, report_, options_.tolerance, true);
      const bool comparable = tested_ && solution.ok() && best_.solution.ok();
      size_ = comparable ? tested_error(best_, tighter, report_, options_.tolerance) : tighter.error.size;
      best_ = std::move(tighter);
      resumed_ = nullptr;
    }
  }

  pde::Solution conclude(bool promised) {
    const bool warns = promised && in_doubt();
    pde::Solution solution = std::move(best_.solution);
    Assessment& found = best_.error;
    // What only a second run has shown has no known time.
    if (found.size < size_ / 2) found.times.clear();
    found.size = size_;
    solution.error_estimate = std::min(size_, 1.0);
    auto& warnings = solution.warnings;
    warnings.insert(warnings.end(), found.warnings.begin(), found.warnings.end());
    if (warns) warnings.push_back(doubt(found, time_.from, options_.tolerance, obstacle_));
    if (resumed_ != nullptr && !resumed_->corrected) {
      warnings.push_back(
          fmt::format("the checkpoint has no estimate, so the error made up to t = {:.10g} is not known",
                      resumed_->trajectory.time.to));
    }
    return solution;
  }

  const std::shared_ptr<const Model>& model_;
  Range time_;
  const pde::Options& options_;
  const Report& report_;
  const State* resumed_;
  Tightening tightening_;
  std::string obstacle_;  // Why no tighter run can be had.
  bool tested_ = false;   // Each run is tested against the one before.
  Pass best_;
  double size_ = 0;  // Of its error, with what a test has added.
};

pde::Solution timed(const pde::Problem& problem, Range time, const pde::Options& options,
                    const Report* report) {
  const auto model = checked_model(problem, time, options);
  const auto begun = std::chrono::steady_clock::now();
  pde::Solution solution =
      report != nullptr
          ? Passes(model, time, options, *report, false).solve()
          : Passes(model, time, options, {plain_columns(*model)}, bool(options.observer)).solve();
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
