// The turning points of a run: its start, its restarts after jumps, its checkpoints and its end.

#include <algorithm>

#include <fmt/core.h>

#include "integrator.hpp"
#include "stability/symbol.hpp"
#include "startup/initial.hpp"

namespace dynacol::detail {
namespace {

/// Below this, the estimate of a step's error is all rounding error.
constexpr double least_tolerance = 1e-13;

}  // namespace

Integrator::Integrator(const std::shared_ptr<const Model>& model, Range time, const pde::Options& options,
                       int points)
    : time_(time),
      options_(options),
      trajectory_{model, {time.from, time.from}, nullptr, {}, options.times, {}},
      collocation_(model, points, options.tolerance, outcome_.statistics,
                   options.move_mesh && options.mesh.empty() && options.history == pde::History::direct &&
                       Motion::possible(*model)),
      history_(collocation_, options.history),
      corrector_(collocation_, history_),
      adapter_(collocation_, history_, options, outcome_.statistics),
      bench_{collocation_, history_, corrector_, next_, pace_, time.to},
      initial_step_(bench_, adapter_, std::max(options.tolerance, least_tolerance)),
      guard_(collocation_, history_, corrector_),
      upwinding_(collocation_),
      degeneracy_(collocation_, time.to - time.from, outcome_.warnings),
      tails_(collocation_, outcome_.warnings),
      schedule_(collocation_.model(), time),
      event_(collocation_.model()) {
  if (collocation_.moving())
    motion_.emplace(collocation_, history_, degeneracy_, adapter_.pinned(), options.tolerance);
  if (auto& tolerances = collocation_.measure.tolerances; std::ranges::min(tolerances) < least_tolerance) {
    outcome_.warnings.push_back(
        fmt::format("rounding errors are above a tolerance of {}, so it was raised to {}",
                    std::ranges::min(tolerances), least_tolerance));
    for (double& tolerance : tolerances) tolerance = std::max(tolerance, least_tolerance);
  }
  auto& times = trajectory_.times;
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  window_.t = time.from;
}

void Integrator::look_from(double t) {
  schedule_.look_from(t);
  corrector_.window = schedule_.window();
  adapter_.watch({t, schedule_.stop()});
}

void Integrator::start() {
  corrector_.origin = time_.from;
  look_from(time_.from);
  ramp_ = options_.start == pde::Start::ramp;
  resolve_start();
  inspect();
  if (fixed()) choose_stepper(options_.method == pde::Method::esdirk);
  if (motion_ && history_.known() > 1 && motion_->choose(history_.known(), true, options_.step))
    history_.set_lines(history_.mesh(), motion_->velocity());
}

void Integrator::resolve_start() {
  const Model& model = collocation_.model();
  adapter_.keep_hints(true);
  for (int back = fixed() && !ramp_ ? std::max(options_.order, 2) - 1 : 0; back > 0; --back) {
    const double t = -back * options_.step;
    history_.push({t, resolve(*model.exact, time_.from + t, collocation_, adapter_, corrector_.reached)});
  }
  history_.push({0, resolve(*model.start, time_.from, collocation_, adapter_, corrector_.reached)});
  adapter_.keep_hints(false);
  trajectory_.start = history_[0].level;
  const auto given = evolving(model);
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (!given[i]) corrector_.reached[i] = 0;  // A guess sets no scale.
  }
  trajectory_.start_scales = corrector_.reached;
  history_.set_lines(history_[0].level->pieces.mesh);
}

void Integrator::resume(const State& state) {
  const auto asked = trajectory_.times;
  const auto model = trajectory_.model;
  trajectory_ = state.trajectory;
  trajectory_.model = model;
  // Output times that are past can be served only from the steps that were kept.
  if (!asked.empty()) {
    const auto kept = [&](double t) {
      return t == trajectory_.time.from || std::ranges::any_of(trajectory_.spans, [&](const Span& span) {
               return span.begin() <= t && t <= span.end();
             });
    };
    const auto old = std::exchange(trajectory_.times, asked);
    std::erase_if(trajectory_.times, [&](double t) {
      return t < trajectory_.time.to && !kept(t) && !std::ranges::binary_search(old, t);
    });
  }
  outcome_.statistics = state.statistics;
  corrector_.origin = state.origin;
  corrector_.reached = state.scales;
  corrector_.floors = state.floors;
  corrector_.set_scales(nullptr);
  pace_ = state.pace;
  ramp_ = options_.start == pde::Start::ramp || state.origin != trajectory_.time.from;
  window_ = {state.statistics.evaluations, trajectory_.time.to, state.statistics.steps, 0, 0};
  std::for_each(state.levels.rbegin(), state.levels.rend(),
                [&](const auto& level) { history_.push(*level); });
  history_.set_lines(state.mesh, motion_ ? state.velocity : std::vector<double>());
  if (history_.known() > 1 || fixed()) choose_stepper(state.one_step);
  if (options_.tolerance < state.tolerance) {
    outcome_.warnings.push_back(
        fmt::format("up to t = {:.10g} the run had the looser tolerance {}, and its error stays",
                    trajectory_.time.to, state.tolerance));
  }
  if (!trajectory_.spans.empty()) {
    // A run that `stop_when` ended has stepped past its end. It stops there again, or takes up the whole
    // step.
    const Span& last = trajectory_.spans.back();
    if (const auto found = event_.find(last)) {
      trajectory_.time.to = std::min(last.origin + *found, trajectory_.time.to);
      return finish(Status::stopped, "Stopped at t = {:.10g}, where stop_when came true.");
    }
    trajectory_.time.to = std::clamp(last.end(), trajectory_.time.to, time_.to);
  }
  if (trajectory_.time.to >= time_.to) return finish(Status::solved, "Reached t = {:.10g}.");
  // The checkpoint may stand at what was the end of its run, and is a jump in this one.
  look_from(trajectory_.time.to);
  if (corrector_.window.from > trajectory_.time.to && history_.now() > 0 &&
      trajectory_.time.to > state.origin)
    restart(trajectory_.time.to);
  inspect();
}

/// Looks at the equations on the newest level, before any step from it.
void Integrator::inspect() {
  const double duration = time_.to - trajectory_.time.to;
  collocation_.set_time(std::max(trajectory_.time.to, corrector_.window.from), 0, nullptr);
  collocation_.differentiate(history_[0].samples.data());
  if (auto cause = ill_posedness(collocation_, duration))
    throw GaveUp{GaveUp::Reason::ill_posed, *std::move(cause)};
  upwinding_.update();
  const bool tightened = tails_.update(history_[0].samples.data(), {trajectory_.time.to, time_.to});
  if (tightened && outcome_.statistics.steps == 0 && history_.known() == 1) {
    history_.keep(0);
    resolve_start();
  }
}

void Integrator::choose_stepper(bool one_step) {
  // Order 6 is stable only near the negative axis, and gains nothing until the steps are many.
  constexpr double tight = 2e-7;
  const int highest_order = options_.tolerance < tight ? 6 : 5;
  one_step_ = one_step;
  const int order = options_.order > 0 ? options_.order : fixed() ? 2 : highest_order;
  const bool free = options_.method == pde::Method::automatic && options_.order == 0 && !fixed();
  stepper_ = one_step ? make_esdirk(bench_, fixed(), true)
             : free   ? make_alternating(bench_, order)
                      : make_bdf(bench_, order, fixed());
}

void Integrator::open() {
  // A mended level may change on a scale far below the rounding error of the step that mended it.
  if (initial_step_.mended() && !fixed()) {
    corrector_.origin += history_.now();
    history_.restart();
  }
  const double from = history_.now();
  const double t = trajectory_.time.to;
  const auto wanted = std::ranges::upper_bound(trajectory_.times, t);
  const double horizon = (wanted == trajectory_.times.end() ? time_.to : *wanted) - t;
  const bool first = outcome_.statistics.steps == 0;
  degeneracy_.set_mending(!initial_step_.mended());
  const bool fit = initial_step_.take(horizon, stop() - from);
  degeneracy_.set_mending(false);
  if (!stepper_) {
    const bool automatic = options_.method == pde::Method::automatic && options_.order == 0;
    // BDF carries its history across a kink, and errs a little at each. A one-step formula does not.
    constexpr int many_kinks = 20;
    const bool kinked = std::ranges::count_if(collocation_.model().kinks, [&](double kink) {
                          return kink > t && kink < time_.to;
                        }) > many_kinks;
    choose_stepper(automatic ? kinked || carries_waves(collocation_, time_.to - t)
                             : options_.method == pde::Method::esdirk);
  }
  history_.push(next_);
  Span& span = new_span();
  span.from = from;
  span.order = 1;
  history_.describe(2, span);
  if (const auto given = evolving(collocation_.model());
      first && !std::ranges::all_of(given, std::identity())) {
    trajectory_.start = span.levels[1] = std::make_shared<const Level>(
        Level{0, completed(trajectory_.start->pieces, history_[0].level->pieces, collocation_.model())});
    for (int i = 0; i < std::ssize(given); ++i) {
      if (!given[i]) trajectory_.start_scales[i] = collocation_.magnitude(history_[0].samples.data(), i);
    }
  }
  // The next step has an error estimate, which may well allow this much more.
  constexpr double leap = 100;
  pace_ = {leap * (history_.now() - from), 1, 0, 0};
  until_motion_ = motion_rest_ = 0;
  onset_ = {};
  if (!fit) history_.keep(1);
  record(span);
}

void Integrator::restart(double t) {
  corrector_.origin = t;
  history_.restart();
  history_.set_lines(history_.mesh());
  initial_step_.reset();
  ramp_ = true;
}

void Integrator::pass_stop() {
  const double t = schedule_.stop();
  if (t == time_.to) return finish(Status::solved, "Reached t = {:.10g}.");
  if (schedule_.jumps()) restart(t);
  look_from(t);
}

void Integrator::finish(Status status, const char* message) {
  ended_ = true;
  outcome_.status = status;
  outcome_.message = fmt::format(fmt::runtime(message), trajectory_.time.to);
}

bool Integrator::observe(const Span& span) const {
  const std::function<Profile()> profile = [&] {
    const double t =
        outcome_.status == Status::stopped ? trajectory_.time.to - span.origin : span.levels.front()->t;
    return Profile(std::make_shared<const Piecewise>(interpolate(span, collocation_.model(), t)));
  };
  const std::function<pde::Checkpoint()> checkpoint = [&] { return pde::Checkpoint{state(trajectory_)}; };
  const FloatingMode as_the_caller(mode_.before());
  return options_.observer(
      {trajectory_.time.to, span.levels.front()->t - span.from, outcome_.statistics, profile, checkpoint});
}

std::shared_ptr<const State> Integrator::state(Trajectory trajectory) const {
  State state{std::move(trajectory), outcome_.statistics, corrector_.origin, {},    history_.mesh(),
              history_.velocity(),   corrector_.reached,  corrector_.floors, pace_, one_step_};
  for (int j = 0; j < history_.known(); ++j) state.levels.push_back(history_[j].level);
  state.tolerance =
      std::max(options_.tolerance, options_.resume.state ? options_.resume.state->tolerance : 0);
  return std::make_shared<const State>(std::move(state));
}

}  // namespace dynacol::detail
