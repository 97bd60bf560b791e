// Sets up one run of the time-dependent solver: checks the options, and chooses the number of collocation
// points.

#include <dynacol/pde/solve.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/bvp/detail/options.hpp>
#include <dynacol/bvp/detail/tightening.hpp>
#include <dynacol/pde/detail/accuracy.hpp>

#include "integrator.hpp"
#include "phases.hpp"

namespace dynacol::detail {
namespace {

using pde::History;
using pde::Method;
using pde::Options;
using pde::Start;

void check_time(Range time, const Options& options) {
  if (!std::isfinite(time.to - time.from) || time.from >= time.to) {
    throw InputError(
        fmt::format("the time is [{}, {}]; it must be finite, and end after it starts", time.from, time.to));
  }
  for (const double t : options.times) {
    if (t >= time.from && t <= time.to) continue;
    throw InputError(
        fmt::format("an output time is {}; each must lie in the run, [{}, {}]", t, time.from, time.to));
  }
}

void check_method(const Model& model, Range time, const Options& options) {
  if (!std::isfinite(options.step) || options.step < 0) {
    throw InputError(fmt::format("step is {}; it must be positive, or 0 for steps that adapt", options.step));
  }
  if (options.order < 0 || options.order > 5) {
    throw InputError(fmt::format("order is {}; it must be 1 to 5, or 0 for the default", options.order));
  }
  if (options.max_steps < 1 || options.max_intervals < 1) {
    throw InputError(fmt::format("max_steps is {} and max_intervals {}; both must be positive",
                                 options.max_steps, options.max_intervals));
  }
  if (options.step > 0 && (time.to - time.from) / options.step > static_cast<double>(options.max_steps)) {
    throw InputError(fmt::format("step is {}, so the run would take more than max_steps, {}", options.step,
                                 options.max_steps));
  }
  const bool one_step = options.method != Method::automatic && stepper_kind(options.method).one_step;
  const bool thesis = options.start != Start::ramp || options.history != History::direct;
  if (thesis && (options.step == 0 || one_step)) {
    throw InputError("start or history is set, but these need BDF with a fixed step");
  }
  if (options.start == Start::exact && !model.exact) {
    throw InputError(
        "start is Start::exact, but the problem has no exact solution to take the past levels from");
  }
  if (!model.start)
    throw InputError("the problem has no initial values; each unknown with a time derivative needs one");
}

void check_resume(const Model& model, Range time, const State& state) {
  const Range reached = state.trajectory.time;
  if (time.from != reached.from || time.to < reached.to) {
    throw InputError(
        fmt::format("the time is [{}, {}], but the checkpoint's run began at {} and has reached {}",
                    time.from, time.to, reached.from, reached.to));
  }
  const auto same_order = [](int order, const Unknown& unknown) {
    return order == 0 || order == unknown.order;
  };
  const bool fits =
      state.scales.size() ==
          model.unknowns.size() + model.scalars.size() + (state.chart ? state.chart->fronts() : 0) &&
      (!state.chart || model.find_moving_jumps) &&
      std::ranges::equal(state.levels.front()->pieces.orders, model.unknowns, same_order) &&
      (model.periodic || (state.mesh.front() == model.domain.from && state.mesh.back() == model.domain.to));
  const auto on_mesh = [&](double x) { return std::ranges::binary_search(state.mesh, x); };
  if (!fits || !std::ranges::all_of(fixed_points(model), on_mesh)) {
    throw InputError("the checkpoint is of another problem: its unknowns, their orders or its domain differ");
  }
}

/// More points pay as the tolerance tightens, and later for systems, whose blocks cost their cube. Even
/// numbers suit the kernels.
int choose_points(const Model& model, const Options& options) {
  if (options.resume.state) return options.resume.state->statistics.collocation_points;
  if (options.collocation_points > 0) return options.collocation_points;
  const auto [lowest, highest] = std::ranges::minmax(model.unknowns, {}, &Unknown::order);
  const double first_step_up = model.size() == 1 ? 1e-3 : model.size() <= 8 ? 5e-5 : 5e-7;
  constexpr double between_steps = 5e-4;
  int points = options.tolerance > first_step_up                   ? 4
               : options.tolerance > between_steps * first_step_up ? 6
                                                                   : 8;
  // An unknown of a low order has a low degree.
  if (lowest.order < 2 && model.size() <= 8) points = std::min(points + 2, 8);
  // A high order leaves few points beyond its own.
  if (highest.order > 2) points = std::min(points + 2, 8);
  return detail::needs_odd_counts(model) ? points - 1 : points;
}

pde::Solution run(const std::shared_ptr<const Model>& model, Range time, const Options& options, double share,
                  bool goes_on) {
  const int points = choose_points(*model, options);
  const auto jumps = moving_jumps(*model);
  // With a step or a mesh of the user's there are no fronts, but a jump that needs one must be noticed.
  const bool fixed = options.step > 0 || !options.mesh.empty();
  const bool resumes = options.resume.state && options.resume.state->chart;
  if (resumes && !jumps) throw InputError("the checkpoint is of another problem: its moving jumps differ");
  pde::Solution solution = resumes || (jumps && (!fixed || jumps->any(&MovingJump::conserved)))
                               ? run_in_phases(model, *jumps, time, options, points, share, goes_on)
                               : Integrator(model, time, options, points, share).run();
  if (const auto& lost = solution.trajectory().lost; lost && (lost->conserved || solution.ok())) {
    solution.warnings.push_back(
        fmt::format("the answer is in doubt after t = {:.6g}: no front can follow a jump, as {}. {}",
                    lost->since, lost->obstacle,
                    lost->conserved ? "What it does under dx() or dt() is left out; spread it over a range"
                                    : "The estimate may miss its error; verify the solve"));
  }
  return solution;
}

}  // namespace

std::shared_ptr<const Model> checked_model(const pde::Problem& problem, Range time, const Options& options) {
  check_tolerance(options.tolerance);
  check_time(time, options);
  auto model = problem.model(time);
  check(*model);
  check_points(*model, options.collocation_points);
  check_method(*model, time, options);
  if (options.resume.state) check_resume(*model, time, *options.resume.state);
  return model;
}

pde::Solution solve_once(const std::shared_ptr<const Model>& model, Range time, const Options& options,
                         double share, const pde::Solution* looser) {
  // A tighter solve costs a few times the one before or, where the solution has corners, as much more as the
  // root of the ratio of their tolerances. One that needs this many times that, and more evaluations than a
  // second or two allow, is not converging, and the user should hear so rather than wait.
  constexpr double slack = 5;
  constexpr double least_work = 1e7;
  if (share == 1 && looser == nullptr) return run(model, time, options, 1, true);
  Options tighter = options;
  tighter.tolerance *= share;
  const auto& last = looser != nullptr ? looser->trajectory().last : nullptr;
  const double work_ratio = slack * std::sqrt(last ? last->tolerance / tighter.tolerance : 1);
  bool spent = false;
  if (looser != nullptr) {
    tighter.observer = [&](const pde::Progress& progress) {
      spent = static_cast<double>(progress.statistics.evaluations) >
              std::max(least_work, work_ratio * static_cast<double>(looser->statistics.evaluations));
      return !spent && (!options.observer || options.observer(progress));
    };
  }
  // A run that loses the fronts which another has kept is of no use.
  const bool goes_on = looser == nullptr || !looser->ok() || looser->trajectory().lost;
  pde::Solution solution = run(tightened(model, share), time, tighter, share, goes_on);
  if (spent) {
    solution.status = Status::failed;
    solution.failure = Failure::too_many_steps;
    solution.message = fmt::format("By t = {:.6g} it had cost over {:.0f} times as much as the one before.",
                                   solution.time().to, work_ratio);
  }
  return solution;
}

}  // namespace dynacol::detail
