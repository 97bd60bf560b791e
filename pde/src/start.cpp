// How a run begins: from its initial values, from a checkpoint, or anew after a jump in t.

#include <algorithm>

#include <fmt/core.h>

#include "integrator.hpp"
#include "stability/symbol.hpp"
#include "startup/initial_values.hpp"

namespace dynacol::detail {

using pde::Method;

Integrator::Integrator(const std::shared_ptr<const Model>& model, Range time, const pde::Options& options,
                       int points, double tightening, FrontWatch* watch)
    : time_(time),
      options_(options),
      tightening_(tightening),
      watch_(watch),
      trajectory_{
          watch != nullptr ? watch->typed : model, {time.from, time.from}, nullptr, {}, options.times, {}},
      collocation_(model, points, options.tolerance, outcome_.statistics,
                   options.move_mesh && options.mesh.empty() && options.history == pde::History::direct &&
                       Motion::possible(*model)),
      history_(collocation_, options.history, options.estimate),
      corrector_(collocation_, history_, options.step > 0),
      carried_(collocation_, history_, corrector_, time, tightening),
      context_{options, collocation_, history_, corrector_, carried_, next_, step_state_},
      safeguards_(context_, *trajectory_.model, time.to - time.from, outcome_.warnings),
      mesh_(context_, safeguards_.degeneracy, outcome_.statistics),
      initial_step_(context_, mesh_, time.to),
      schedule_(*model, time),
      event_(*trajectory_.model),
      work_(options.max_steps, time.to, model->size()) {
  if (auto& tolerances = collocation_.measure.tolerances;
      std::ranges::min(tolerances) < least_step_tolerance) {
    outcome_.warnings.push_back(
        fmt::format("rounding errors are above a tolerance of {}, so it was raised to {}",
                    std::ranges::min(tolerances), least_step_tolerance));
    for (double& tolerance : tolerances) tolerance = std::max(tolerance, least_step_tolerance);
  }
  // What has decayed may grow again. So passes tighter than a tenth soon measure errors against its present
  // size.
  corrector_.memory = std::min(1.0, std::pow(10 * tightening, 2));
  if (watch != nullptr) {
    initial_step_.overreach = [this] {
      return this->watch().overreach(next_.level->pieces, corrector_.origin + next_.level->t);
    };
  }
  auto& times = trajectory_.times;
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
}

void Integrator::look_from(double t) {
  schedule_.look_from(t);
  corrector_.window = schedule_.window();
  mesh_.watch({t, schedule_.stop()});
}

void Integrator::start() {
  corrector_.origin = time_.from;
  look_from(time_.from);
  resolve_start();
  check_continuity(history_[0].level->pieces, collocation_);
  inspect();
  if (carried_.growth.deepen_tolerance(time_.from)) {
    history_.keep(0);
    resolve_start();
  }
  if (context_.fixed_step()) begin_steps(choose_method());
  mesh_.start_moving();
}

std::shared_ptr<const State> Integrator::first_state() {
  try {
    start();
  } catch (const GaveUp&) {
    return nullptr;
  }
  return state(trajectory_);
}

void Integrator::resolve_start() {
  const Model& model = collocation_.model();
  mesh_.keep_hints(true);
  for (int back = options_.start == pde::Start::exact ? std::max(options_.order, 2) - 1 : 0; back > 0;
       --back) {
    const double t = -back * options_.step;
    history_.push({t, resolve(*model.exact, time_.from + t, collocation_, mesh_, corrector_.reached)});
  }
  history_.push({0, resolve(*model.start, time_.from, collocation_, mesh_, corrector_.reached)});
  mesh_.keep_hints(false);
  trajectory_.start = history_[0].level;
  const auto& given = corrector_.evolves;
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
  std::ranges::transform(state.scales, state.floors, collocation_.measure.scales.begin(), std::ranges::max);
  step_state_ = state.stepping;
  if (!state.capacities.empty()) safeguards_.capacity.least = state.capacities;
  std::for_each(state.levels.rbegin(), state.levels.rend(),
                [&](const auto& level) { history_.push(*level); });
  history_.set_lines(state.mesh, collocation_.moving() ? state.velocity : std::vector<double>());
  if (history_.known() > 1 || context_.fixed_step()) {
    // The levels suit only a formula of the kind that left them.
    const bool suits =
        options_.method != Method::automatic && stepper_kind(options_.method).one_step == state.one_step;
    begin_steps(suits ? options_.method : state.one_step ? Method::esdirk : Method::bdf);
  }
  if (options_.tolerance < state.tolerance) {
    outcome_.warnings.push_back(
        fmt::format("up to t = {:.10g} the run had the looser tolerance {}, and its error stays",
                    trajectory_.time.to, state.tolerance));
  }
  if (!trajectory_.spans.empty()) {
    // A run that `stop_when` ended has stepped past its end. It stops there again, or takes up the whole
    // step.
    if (stops_in(trajectory_.spans.back())) return finish(Status::stopped);
    trajectory_.time.to = std::clamp(trajectory_.spans.back().end(), trajectory_.time.to, time_.to);
  }
  if (trajectory_.time.to >= time_.to) return finish(Status::solved);
  // The checkpoint may stand at what was the end of its run, and is a jump in this one.
  look_from(trajectory_.time.to);
  if (corrector_.window.from > trajectory_.time.to && history_.now() > 0 &&
      trajectory_.time.to > state.origin)
    restart(trajectory_.time.to);
  inspect();
}

/// Looks at the equations on the newest level, before any step from it.
void Integrator::inspect() {
  const Range left = {trajectory_.time.to, time_.to};
  collocation_.set_time(std::max(left.from, corrector_.window.from), 0, nullptr);
  collocation_.differentiate(history_[0].samples.data());
  if (auto cause = ill_posedness(collocation_, left.to - left.from))
    throw GaveUp{Failure::ill_posed, *std::move(cause)};
  safeguards_.start();
}

Method Integrator::choose_method() const {
  if (options_.method != Method::automatic) return options_.method;
  if (options_.order > 0 || context_.fixed_step()) return Method::bdf;
  // BDF carries its history across a kink, and errs a little at each. A one-step formula does not.
  constexpr int many_kinks = 20;
  const double t = trajectory_.time.to;
  const auto ahead = [&](double kink) { return kink > t && kink < time_.to; };
  const bool kinked = std::ranges::count_if(collocation_.model().kinks, ahead) > many_kinks;
  return kinked || carries_waves(collocation_, time_.to - t) ? Method::esdirk : Method::bdf;
}

void Integrator::begin_steps(Method method) {
  const StepperKind& kind = stepper_kind(method_ = method);
  const bool ramp = options_.start == pde::Start::ramp || corrector_.origin != time_.from;
  stepper_ = kind.make(context_);
  control_ = context_.fixed_step() ? fixed_steps(context_, kind.one_step, ramp) : adaptive_steps(context_);
}

/// Whether the stepper can start from the history. Only a multistep formula with a fixed step needs no rate.
bool Integrator::ready() const {
  return history_.known() > 1 || (context_.fixed_step() && !stepper_kind(method_).one_step);
}

void Integrator::take_initial_step() {
  // Time is counted anew, since the next step may be shorter than the rounding error of the last.
  if (initial_step_.made_consistent() && !context_.fixed_step()) {
    corrector_.origin += history_.now();
    history_.restart();
  }
  const auto wanted = std::ranges::upper_bound(trajectory_.times, trajectory_.time.to);
  const double horizon = (wanted == trajectory_.times.end() ? time_.to : *wanted) - trajectory_.time.to;
  safeguards_.degeneracy.set_smoothing(!initial_step_.made_consistent());
  const bool smooth = initial_step_.take(horizon, stop() - history_.now());
  safeguards_.degeneracy.set_smoothing(false);
  if (watch_ != nullptr && watch().refuses(next_.level->pieces, corrector_.origin + next_.level->t)) {
    ended_ = true;
    return;
  }
  if (!stepper_) begin_steps(choose_method());

  if (carried_.on()) {
    // The step's own error is a hundredth of the tolerance at most, and is left out.
    Buffer past;
    history_.combine({-corrector_.stage().alpha}, 1, past.fit(collocation_.size()), &Sampled::correction);
    carried_.carry(past.data(), next_);
  }
  Span& span = new_span();
  history_.push(next_);
  span.order = 1;
  history_.describe(2, span);
  if (const auto& given = corrector_.evolves;
      outcome_.statistics.steps == 0 && !std::ranges::all_of(given, std::identity())) {
    trajectory_.start = span.levels[1] = std::make_shared<const Level>(
        Level{0, completed(span.levels[1]->pieces, history_[0].level->pieces, collocation_.model())});
    if (span.chart)
      trajectory_.start = std::make_shared<const Level>(Level{0, in_x(*span.chart, span.levels[1]->pieces)});
    for (int i = 0; i < std::ssize(trajectory_.start_scales); ++i) {
      if (!given[i]) trajectory_.start_scales[i] = collocation_.magnitude(history_[0].samples.data(), i);
    }
  }
  // The next step has an error estimate, which may well allow it to be so much longer.
  constexpr double first_growth = 100;
  step_state_ = {.step = first_growth * (history_.now() - span.from)};
  if (!smooth) history_.keep(1);
  record(span);
}

void Integrator::restart(double t) {
  corrector_.origin = t;
  history_.restart();
  history_.set_lines(history_.mesh());
  initial_step_.reset();
  if (stepper_) begin_steps(method_);
}

std::shared_ptr<const State> Integrator::state(Trajectory trajectory) const {
  State state{std::move(trajectory), outcome_.statistics, corrector_.origin, {},         history_.mesh(),
              history_.velocity(),   corrector_.reached,  corrector_.floors, step_state_};
  for (int j = 0; j < history_.known(); ++j) state.levels.push_back(history_[j].level);
  state.one_step = stepper_ && stepper_kind(method_).one_step;
  state.tolerance =
      std::max(options_.tolerance, options_.resume.state ? options_.resume.state->tolerance : 0);
  state.tightening = tightening_;
  state.capacities = safeguards_.capacity.least;
  if (watch_ != nullptr) state.chart = watch_->phase.chart;
  state.corrected = carried_.on() && (!options_.resume.state || options_.resume.state->corrected);
  return std::make_shared<const State>(std::move(state));
}

}  // namespace dynacol::detail
