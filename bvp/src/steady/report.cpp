// Turns the end of a search into a status, a failure code, an error estimate, a message and warnings.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/model/detail/evaluate.hpp>

#include "search.hpp"

namespace dynacol::detail {
namespace {

std::string why_diverged(const Search& search, const bvp::Options& options) {
  if (!options.mesh.empty()) {
    return "Newton's method does not converge on the given mesh; refine it, or give a better "
           "guess";
  }
  if (const auto share = search.continued(); share && *share > 0 && *share < 1) {
    return fmt::format(
        "no solution was found: continuation came {:.3g}% of the way, where the branch may turn back or end; "
        "follow the branch to see, or give a better guess",
        std::floor(1000 * *share) / 10);
  }
  return "no solution was found: Newton's method does not converge, on a finer mesh or by way of an easier "
         "problem. There may be none, or it may be too ill-conditioned to find; try a better guess, or "
         "continuation in a parameter";
}

std::string why_failed(const Search& search, const Attempt& attempt, const bvp::Options& options,
                       const bvp::Solution& solution) {
  const Model& model = *solution.model;
  switch (attempt.ending) {
    case Ending::undefined:
      return fmt::format("{}; give a guess at which it is, or mend the equations",
                         attempt.flaw.value_or(Flaw{.condition = 0}).text(model));
    case Ending::singular:
      return "the problem is singular, at the guess if it is not linear: it has no solution, or many; check "
             "that the conditions fix the solution, or give another guess";
    case Ending::crowded:
      return fmt::format(
          "the tolerance needs more than {} intervals; the error is largest near x = {:.6g}. Allow more, or "
          "loosen the tolerance; if the solution is unbounded there, neither will do",
          options.max_intervals, attempt.worst_x);
    case Ending::stalled:
      return fmt::format(
          "finer meshes do not lower the error, which is largest near x = {:.6g}; the solution may jump or "
          "be unbounded there, or the problem may be singular",
          attempt.worst_x);
    case Ending::diverged:
      return why_diverged(search, options);
    default:
      break;
  }
  if (solution.failure == Failure::singular) {
    return fmt::format(
        "the problem is singular, or so ill-conditioned that rounding decides the solution (it magnifies "
        "errors at least {:.0e} times); check that the conditions fix the solution",
        attempt.estimate.condition);
  }
  return fmt::format(
      "rounding keeps the error in {} at about {:.1e}, above the tolerance of {:g}{}; ask for less",
      model.name(attempt.estimate.unknown), solution.error_estimate, options.tolerance,
      attempt.estimate.condition > 100
          ? fmt::format(", as the problem is ill-conditioned (it magnifies errors {:.0e} times)",
                        attempt.estimate.condition)
          : "");
}

void warn(const Attempt& attempt, bvp::Solution& solution) {
  const Estimate& estimate = attempt.estimate;
  auto& warnings = solution.warnings;
  if (attempt.left_guess) {
    warnings.emplace_back(
        "the problem is singular or not finite at the guess, so the solver used one of its own");
  }
  for (int i = 0; i < std::ssize(attempt.floors); ++i) {
    const int scalar = i - solution.unknowns();
    if (attempt.floors[i] == 0) continue;
    if ((scalar < 0 ? solution.pieces().magnitude(i) : solution.scalars()[scalar]) == 0) continue;
    warnings.push_back(
        fmt::format("{} is zero but for rounding, so its error is measured against a scale of {:.1e}",
                    solution.model->name(i), attempt.floors[i]));
  }
  if (!estimate.settled || std::isinf(estimate.truncation)) {
    warnings.emplace_back(
        "the mesh is too coarse for the problem, and the error may be far above its estimate");
  } else if (estimate.condition > as_good_as_singular) {
    warnings.emplace_back("the problem is singular, or nearly so: this may be one solution of many");
  } else if (estimate.condition > ill_conditioned) {
    warnings.push_back(fmt::format(
        "the problem is ill-conditioned: it magnifies relative errors in its coefficients {:.0e} times",
        estimate.condition));
  }
}

/// What turns the solver's units into the measure of the user's tolerance.
double unit(const Search& search, const Model& model, double tolerance) {
  double stricter = 1;
  for (int i = 0; i < std::ssize(search.measure().tolerances); ++i) {
    const double own =
        i < model.size() ? model.unknowns[i].tolerance : model.scalars[i - model.size()].tolerance;
    stricter = std::max(stricter, search.measure().tolerances[i] / (own > 0 ? own : tolerance));
  }
  return tolerance * stricter;
}

}  // namespace

Failure failure_of(Ending ending, const Estimate& estimate) {
  if (ending == Ending::diverged) return Failure::no_convergence;
  if (ending == Ending::undefined) return Failure::not_finite;
  if (ending == Ending::crowded) return Failure::too_many_intervals;
  if (ending == Ending::stalled) return Failure::unresolved;
  const bool singular =
      ending == Ending::singular || estimate.condition > as_good_as_singular || !estimate.settled;
  return singular ? Failure::singular : Failure::rounding;
}

void report(const Search& search, Attempt attempt, const bvp::Options& options, bvp::Solution& solution) {
  Estimate& estimate = attempt.estimate;
  const double factor = unit(search, *solution.model, options.tolerance);
  solution.statistics.intervals = attempt.solution.intervals();
  solution.statistics.remeshes = std::max<std::int64_t>(solution.statistics.remeshes, 0);
  if (std::ssize(estimate.intervals) == attempt.solution.intervals() && std::isfinite(estimate.truncation) &&
      (estimate.settled || !options.mesh.empty())) {
    solution.error_estimate = factor * estimate.likely();
    solution.interval_errors = std::move(estimate.intervals);
    for (double& error : solution.interval_errors)
      error = factor * (estimate.kept * error + estimate.rounding);
  }
  static_cast<Profile&>(solution) = profile_of(std::move(attempt.solution));

  const bool met = options.mesh.empty() ? std::isfinite(solution.error_estimate) &&
                                              factor * estimate.total() <= options.tolerance
                                        : factor * estimate.rounding < 1;
  if (attempt.ending == Ending::cancelled) {
    solution.status = Status::cancelled;
    solution.message = "cancelled";
  } else if (attempt.ending == Ending::done && met) {
    solution.status = Status::solved;
    solution.message = "solved";
    warn(attempt, solution);
  } else {
    solution.failure = failure_of(attempt.ending, estimate);
    solution.message = why_failed(search, attempt, options, solution);
  }
}

}  // namespace dynacol::detail
