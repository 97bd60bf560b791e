// The time loop: the method of lines transposed (Rothe's method), in which each implicit step is a boundary
// value problem on a mesh of its own, as in Corless's DYNACOL.

#include "integrator.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/model/detail/evaluate.hpp>

#include "diagnosis.hpp"

namespace dynacol::detail {

pde::Solution Integrator::run() {
  try {
    options_.resume.state ? resume(*options_.resume.state) : start();
    while (!ended_) ready() ? step() : take_initial_step();
  } catch (const GaveUp& failure) {
    diagnose(failure, context_, mesh_, trajectory_, time_.to, outcome_);
  }
  corrector_.warn_of_rounding(tightening_, outcome_.warnings);
  if (outcome_.statistics.steps > 0 || watch_ != nullptr) trajectory_.last = state({});
  return pde::Solution(std::make_shared<const Trajectory>(std::move(trajectory_)), std::move(outcome_));
}

void Integrator::step() {
  const double from = history_.now();
  step_state_.step = std::min(step_state_.step, carried_.growth.longest_step());
  const double t = control_->next_end(stop());

  StepErrors errors{.time = stepper_->attempt(t)};
  if (std::isfinite(errors.time)) errors.space = mesh_.estimate(next_.level->pieces, corrector_.allowances());
  if (errors.acceptable()) errors.safe_share = passage_.safe_share(stepper_->levels());
  if (errors.acceptable()) errors.space = std::max(errors.space, mesh_.add_skipped_features());

  if (errors.acceptable()) {
    Span& span = new_span();
    span.error = errors.time * options_.tolerance;
    mesh_.carry_skipped_features();
    control_->accept(t - from, errors, stepper_->accept(errors.time, span));
    // This reads the last evaluation, which a new mesh would end.
    if (Excursion& worst = trajectory_.excursion;
        const double size = carried_.excursion(span.end() - time_.from))
      worst = {std::max(worst.size, size), worst.size > 0 ? worst.since : span.begin()};
    safeguards_.accept();
    mesh_.accept(errors, static_cast<int>(span.levels.size()));
    record(span);
  } else {
    ++outcome_.statistics.rejected_steps;
    if (std::isfinite(errors.time)) corrector_.expect_rise(t - from, corrector_.origin + t - time_.from);
    control_->reject(t, errors, *stepper_);
    safeguards_.reject(errors, control_->failures());
    mesh_.reject(errors);
  }
}

/// The place for the step being accepted. It takes that of the last one, unless that must be kept.
Span& Integrator::new_span() {
  Span& span = keep_last_ ? trajectory_.spans.emplace_back() : trajectory_.spans.back();
  span.origin = corrector_.origin;
  span.from = history_.now();
  span.error = 0;
  span.chart = watch_ != nullptr ? watch_->phase.chart : nullptr;
  if (span.chart && span.chart->plain() && span.chart->melting_points.empty()) span.chart = nullptr;
  return span;
}

/// The watch, told of the run so far.
FrontWatch& Integrator::watch() {
  watch_->context = {corrector_.window, corrector_.reached, collocation_.measure.tolerances};
  auto& scales = watch_->context.scales;
  std::ranges::transform(scales, corrector_.floors, scales.begin(), std::ranges::max);
  return *watch_;
}

/// Whether the chart must change in a step, which is then cut short. What lay beyond sets no scale.
bool Integrator::ends_phase(Span& span) {
  if (watch_ == nullptr) return false;
  const bool ends = watch().ends_in(span, initial_step_.made_consistent());
  const Piecewise& last = span.levels.front()->pieces;
  auto& reached = corrector_.reached;
  if (ends) std::ranges::transform(reached, magnitudes(last), reached.begin(), std::ranges::max);
  return ends;
}

/// Books an accepted step, and sees whether the run ends or restarts with it.
void Integrator::record(Span& span) {
  Statistics& statistics = outcome_.statistics;
  const bool turns = ends_phase(span);
  if (!turns) corrector_.accept((span.end() - span.begin()) / (time_.to - time_.from));
  span.scales = corrector_.reached;
  ++step_state_.age;
  ++statistics.steps;
  statistics.intervals = span.levels.front()->pieces.intervals();
  statistics.mean_intervals +=
      (statistics.intervals - statistics.mean_intervals) / static_cast<double>(statistics.steps);

  const bool at_stop = span.levels.front()->t == stop();
  const auto wanted = std::ranges::upper_bound(trajectory_.times, trajectory_.time.to);
  const double t = trajectory_.time.to = at_stop ? schedule_.stop() : std::min(span.end(), schedule_.stop());
  keep_last_ = options_.keep_steps || trajectory_.times.empty() || statistics.steps == 1 ||
               (wanted != trajectory_.times.end() && *wanted <= t);
  if (turns) {
    history_.keep(0);
    history_.push(*span.levels.front());
    history_.set_lines(history_[0].level->pieces.mesh);
  }
  if (stops_in(span)) {
    finish(Status::stopped);
  } else if (at_stop && t == time_.to) {
    finish(Status::solved);
  } else if (at_stop) {
    if (schedule_.jumps()) restart(t);
    look_from(t);
    // A pulse such as max(0, sin(t)) shows nothing at either of its kinks. An irrational share misses a
    // wave's zeros.
    constexpr double first_share = 0.381966;
    if (stepper_ && !stepper_kind(method_).one_step && !context_.fixed_step())
      step_state_.step = std::min(step_state_.step, first_share * (schedule_.stop() - t));
  }
  if (options_.observer && !observe(span) && !ended_) finish(Status::cancelled);
  if (!ended_) work_.check(statistics, t, carried_.growth.holds_steps());
  if (turns) watch_->ended = !std::exchange(ended_, true);
}

/// Whether `stop_when` comes true in a step. If so, the trajectory ends there.
bool Integrator::stops_in(const Span& span) {
  const auto found = event_.find(span);
  if (found) trajectory_.time.to = std::min(span.origin + *found, trajectory_.time.to);
  return found.has_value();
}

void Integrator::finish(Status status) {
  const double t = trajectory_.time.to;
  ended_ = true;
  outcome_.status = status;
  outcome_.message = status == Status::solved ? fmt::format("Reached t = {:.10g}.", t)
                     : status == Status::stopped
                         ? fmt::format("Stopped at t = {:.10g}, where stop_when came true.", t)
                         : fmt::format("Cancelled at t = {:.10g}.", t);
}

bool Integrator::observe(const Span& span) const {
  const std::function<Profile()> profile = [&] {
    const double t =
        outcome_.status == Status::stopped ? trajectory_.time.to - span.origin : span.levels.front()->t;
    return profile_of(interpolate(span, collocation_.model(), t));
  };
  const std::function<pde::Checkpoint()> checkpoint = [&] { return pde::Checkpoint{state(trajectory_)}; };
  const FloatingMode as_the_caller(mode_.before());
  return options_.observer(
      {trajectory_.time.to, span.levels.front()->t - span.from, outcome_.statistics, profile, checkpoint});
}

}  // namespace dynacol::detail
