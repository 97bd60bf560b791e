// The verified solve: solve, solve again much tighter, compare, and repeat until the two agree.

#include <dynacol/estimators/verify.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <utility>

#include <fmt/core.h>

#include <dynacol/estimators/detail/compare.hpp>
#include <dynacol/estimators/detail/tolerance_sequence.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

// The errors of the steps commonly add up to a few times the tolerance, so a first solve at the goal is
// wasted.
constexpr double first_share_in_time = 0.03;
// Times that are checked where the user names none.
constexpr int default_times = 10;
// A tighter solve commonly costs twice the one before. One that needs more than this many times as much, and
// more evaluations than some seconds allow, is not converging, and the user should hear so rather than wait.
constexpr std::int64_t work_ratio = 20;
constexpr std::int64_t least_work = 2'000'000;
// A boundary value problem's reference has this many more Gauss points, so that it is better even on the same
// mesh.
constexpr int extra_points = 2;
constexpr int most_points = 10;

/// The model with the unknowns' own tolerances multiplied by `factor`.
std::shared_ptr<const Model> tightened(const std::shared_ptr<const Model>& original, double factor) {
  auto model = std::make_shared<Model>(*original);
  for (Unknown& unknown : model->unknowns) unknown.tolerance *= factor;
  for (Scalar& scalar : model->scalars) scalar.tolerance *= factor;
  if (original->continuation) {
    model->continuation = [=](double share) { return tightened(original->continuation(share), factor); };
  }
  return model;
}

void check_goal(double tolerance, bool fixed_mesh) {
  if (!(tolerance > 0 && tolerance < 1)) {
    throw InputError(fmt::format("the tolerance is {}; it must lie between 0 and 1", tolerance));
  }
  if (fixed_mesh)
    throw InputError("a verified solve chooses its own meshes, so the options must not fix one");
}

/// Writes the verdict into the outcome of the solve that is returned.
void conclude(Outcome& outcome, Discrepancy& discrepancy, const ToleranceSequence& sequence, double goal) {
  const double estimate = sequence.estimate();
  const auto add = [&](const std::string& sentence) {
    if (!outcome.message.empty()) outcome.message += outcome.message.ends_with('.') ? " " : ". ";
    outcome.message += sentence;
  };
  std::string& doubt = discrepancy.detail.doubt;
  if (outcome.status == Status::cancelled) {
    doubt = "the solve was cancelled before it was verified";
  } else if (!outcome.ok()) {
    doubt = outcome.message;
    if (!discrepancy.detail.times.empty() && std::isfinite(estimate)) {
      add(fmt::format("Up to t = {:.6g} the estimated error is {:.1e}.", discrepancy.detail.times.back(),
                      estimate));
    }
  } else if (estimate <= goal) {
    add(fmt::format("Verified, with an estimated error of {:.1e}.", estimate));
    if (sequence.loosened())
      discrepancy.warnings.push_back("the check is less sure than usual, since " + sequence.stop_reason());
  } else {
    doubt = std::isfinite(estimate)
                ? fmt::format(
                      "not verified: the estimated error is {:.1e} {}, above the tolerance of {:g}, and {}",
                      estimate, discrepancy.place, goal, sequence.stop_reason())
                : fmt::format("not verified: the error is not known, since {}", sequence.stop_reason());
    outcome.status = Status::failed;
    outcome.failure = Failure::not_verified;
    outcome.message = doubt;
  }
  outcome.warnings.insert(outcome.warnings.end(), discrepancy.warnings.begin(), discrepancy.warnings.end());
  discrepancy.detail.tolerances = sequence.tried();
}

template <class Solution>
struct Checked {
  Solution solution;
  double estimate;
  estimators::Verification verification;
};

/// Solves at tighter and tighter tolerances, until two solves agree to the goal. `solve(tolerance, looser)`
/// makes a solve, given the one before or null; `measure(solution, reference)` gives their Discrepancy.
template <class Solve, class Measure>
auto solve_until_verified(double goal, double first_share, Solve solve, Measure measure) {
  const auto start = std::chrono::steady_clock::now();
  ToleranceSequence sequence(goal, first_share);
  auto best = solve(sequence.tolerance(), nullptr);
  std::int64_t evaluations = best.statistics.evaluations;
  Discrepancy discrepancy;
  for (bool more = best.status != Status::cancelled && sequence.tighten(); more;) {
    auto reference = solve(sequence.tolerance(), &best);
    evaluations += reference.statistics.evaluations;
    if (reference.status == Status::cancelled) {
      best.status = Status::cancelled;
      best.message = reference.message;
      break;
    }
    if (best.ok() && !reference.ok()) {
      more = sequence.loosen(reference.message);
      continue;
    }
    // Two solves that both fail are compared as far as they came. If only the looser failed, there is nothing
    // to compare.
    const bool alike = best.ok() == reference.ok();
    discrepancy = alike ? measure(best, reference) : Discrepancy{};
    if (alike && discrepancy.detail.times.empty()) break;
    sequence.record(alike ? discrepancy.size : HUGE_VAL);
    if (sequence.met()) break;
    best = std::move(reference);
    more = sequence.tighten();
  }
  conclude(best, discrepancy, sequence, goal);
  best.statistics.evaluations = evaluations;
  best.statistics.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return Checked<decltype(best)>{std::move(best), sequence.estimate(), std::move(discrepancy.detail)};
}

/// The times to check: after the start, ascending.
std::vector<double> times_to_check(Range time, std::vector<double> asked) {
  if (asked.empty()) {
    for (int i = 1; i <= default_times; ++i)
      asked.push_back(std::lerp(time.from, time.to, 1.0 * i / default_times));
  }
  std::erase_if(asked, [&](double t) { return !(t > time.from); });
  if (asked.empty()) asked.push_back(time.to);
  std::ranges::sort(asked);
  asked.erase(std::unique(asked.begin(), asked.end()), asked.end());
  return asked;
}

Discrepancy measure_in_time(DiscrepancyMeter meter, const std::vector<double>& times,
                            const pde::Solution& solution, const pde::Solution& reference) {
  const auto instant = [&](const pde::Solution& run, double t) {
    return Instant{t, run.at(t), meter.needs_rates() ? run.rate(t) : Profile()};
  };
  const auto [start, end] = solution.time();
  const double true_end = reference.time().to;
  const bool stopped = solution.status == Status::stopped || reference.status == Status::stopped;
  for (const double t : times) {
    if (t > std::min(end, true_end)) break;
    meter.add(instant(solution, t), instant(reference, t), reference.scales(t));
  }
  if (!stopped) return meter.take();
  // The event is an answer too: its time, and the state then.
  meter.add(instant(solution, end), instant(reference, true_end), reference.scales(true_end));
  Discrepancy discrepancy = meter.take();
  if (const double elapsed = std::max(end, true_end) - start;
      std::abs(end - true_end) > discrepancy.size * elapsed) {
    discrepancy.size = std::abs(end - true_end) / elapsed;
    discrepancy.place = "in the time of stopping";
  }
  return discrepancy;
}

/// The same function on a mesh with each interval halved, unless that would be too many. At a singularity
/// more Gauss points alone gain little, and the solver would keep a mesh that passes its own error test.
Profile halved(const Profile& profile, int max_intervals) {
  const Piecewise& old = profile.pieces();
  if (old.intervals() > max_intervals / 4) return profile;
  auto finer = std::make_shared<Piecewise>(old);
  finer->mesh = resolving_points(profile, 2);
  finer->mesh.erase(std::unique(finer->mesh.begin(), finer->mesh.end()), finer->mesh.end());
  interpolate([&](int u, double x, int dx, Side side) { return old.value(u, x, dx, side); }, *finer);
  return Profile(std::move(finer));
}

std::vector<double> sizes_of(const Model& model, const Profile& profile) {
  std::vector<double> sizes;
  for (int i = 0; i < model.size(); ++i) {
    sizes.push_back(std::max(model.unknowns[i].scale, profile.pieces().magnitude(i)));
  }
  for (int i = 0; i < std::ssize(model.scalars); ++i) {
    sizes.push_back(std::max(model.scalars[i].scale, std::abs(profile.scalars()[i])));
  }
  return sizes;
}

}  // namespace

estimators::VerifiedPde verify(const pde::Problem& problem, Range time, const pde::Options& options,
                               const std::vector<Column>& columns) {
  check_goal(options.tolerance, !options.mesh.empty());
  if (options.step != 0)
    throw InputError("a verified solve chooses its own steps, so the options must not fix one");
  if (options.resume.state) {
    throw InputError("a resumed run cannot be verified: the error made before its checkpoint is not known");
  }
  const auto model = problem.model(time);
  const auto times = times_to_check(time, options.times);
  const auto solve = [&](double tolerance, const pde::Solution* looser) {
    const std::int64_t budget =
        std::max(least_work, looser ? work_ratio * looser->statistics.evaluations : 0);
    bool spent = false;
    pde::Options tighter = options;
    tighter.tolerance = tolerance;
    tighter.observer = [&](const pde::Progress& progress) {
      spent = looser && progress.statistics.evaluations > budget;
      return !spent && (!options.observer || options.observer(progress));
    };
    auto solution = pde::solve(pde::Problem(tightened(model, tolerance / options.tolerance)), time, tighter);
    if (spent) {
      solution.status = Status::failed;
      solution.failure = Failure::too_many_steps;
      solution.message = fmt::format("by t = {:.6g} it had cost over {} times as much as the one before",
                                     solution.time().to, work_ratio);
    }
    return solution;
  };
  auto checked = solve_until_verified(
      options.tolerance, first_share_in_time, solve, [&](const auto& solution, const auto& reference) {
        return measure_in_time({*model, columns, options.tolerance, time.to - time.from}, times, solution,
                               reference);
      });
  return {std::move(checked.solution), checked.estimate, std::move(checked.verification)};
}

estimators::VerifiedBvp verify(const bvp::Problem& problem, const bvp::Options& options,
                               const std::vector<Column>& columns) {
  check_goal(options.tolerance, !options.mesh.empty());
  const auto model = problem.model();
  const auto solve = [&](double tolerance, const bvp::Solution* looser) {
    bvp::Options tighter = options;
    tighter.tolerance = tolerance;
    if (looser && looser->ok()) {
      tighter.guess =
          halved(*looser, options.max_intervals);  // This also keeps to the same one of several solutions.
      tighter.collocation_points =
          std::min(looser->statistics.collocation_points + extra_points, most_points);
    }
    return bvp::solve(bvp::Problem(tightened(model, tolerance / options.tolerance)), tighter);
  };
  auto checked = solve_until_verified(
      options.tolerance, 1, solve, [&](const bvp::Solution& solution, const bvp::Solution& reference) {
        DiscrepancyMeter meter(*model, columns, options.tolerance, 0);
        if (solution.ok()) meter.add({0, solution}, {0, reference}, sizes_of(*model, reference));
        return meter.take();
      });
  checked.solution.error_estimate = checked.estimate;
  return {std::move(checked.solution), std::move(checked.verification)};
}

}  // namespace dynacol::detail

namespace dynacol::estimators {

VerifiedPde solve_verified(const pde::Problem& problem, Range time, const pde::Options& options,
                           int derivatives) {
  return detail::verify(problem, time, options, detail::plain_columns(*problem.model(time), derivatives));
}

VerifiedBvp solve_verified(const bvp::Problem& problem, const bvp::Options& options, int derivatives) {
  return detail::verify(problem, options, detail::plain_columns(*problem.model(), derivatives));
}

}  // namespace dynacol::estimators
