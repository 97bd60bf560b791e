// The time loop.

#include "integrator.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "diagnosis.hpp"

namespace dynacol::detail {
namespace {

using Reason = GaveUp::Reason;

/// An interval's error above the tolerance calls for a new mesh, and above this many times rejects the step.
constexpr double space_limit = 2;
/// A step may be stretched by this factor to reach a stop.
constexpr double stretch = 1.05;
/// Failures in a row after which a run gives up. A fixed step may need as many meshes.
constexpr int most_failures = 40;

}  // namespace

pde::Solution Integrator::run() {
  try {
    options_.resume.state ? resume(*options_.resume.state) : start();
    while (!ended_) {
      if (history_.known() == 1 && (!fixed() || options_.method == pde::Method::esdirk)) {
        open();
      } else {
        step();
      }
    }
  } catch (const GaveUp& failure) {
    outcome_.status = Status::failed;
    outcome_.message = diagnose(failure, bench_, adapter_, trajectory_, options_, time_.to);
  }
  if (outcome_.statistics.steps > 0) trajectory_.last = state({});
  return pde::Solution(std::make_shared<const Trajectory>(std::move(trajectory_)), std::move(outcome_));
}

void Integrator::step() {
  const double from = history_.now();
  const double t = next_end();
  const double in_time = stepper_->attempt(t);
  const double in_space =
      std::isfinite(in_time) ? adapter_.estimate(next_.level->pieces, corrector_.allowances()) : 0;
  const double safe_share =
      in_time <= 1 && !fixed() ? guard_.safe_share(stepper_->stage(), next_.samples.data()) : 1;
  if (in_time > 1 || in_space > space_limit || safe_share < 1)
    return reject(t, in_time, in_space, safe_share);

  Span& span = new_span();
  const double growth = stepper_->accept(in_time, span);
  const int count = static_cast<int>(span.levels.size());
  pace_.step = fixed() ? options_.step : (t - from) * (failures_ > 0 ? std::min(growth, 1.0) : growth);
  if (!fixed()) pace_.step = std::min(pace_.step, onset_.accepted(t, std::max(in_time, in_space)));
  failures_ = 0;
  span.from = from;
  adapt_lines(in_space, count);
  record(span);
}

/// The time, since the origin, at which to end the next step.
double Integrator::next_end() {
  const double now = history_.now();
  const double left = stop() - now;
  if (fixed()) {
    auto [end, order] =
        next_fixed_step(now, options_.step, options_.order > 0 ? options_.order : 2, ramp_ && !one_step_);
    pace_.order = order;
    // ESDIRK starts from the rate of the tiny opening step, whose rounding error a long step would multiply.
    constexpr double most_growth = 30;
    if (one_step_) end = std::min(end, most_growth * now);
    // The step cannot give way to the mesh, so the mesh must slow down.
    if (const double share = longest_step(history_.mesh(), history_.velocity()) / (end - now); share < 1) {
      auto velocity = history_.velocity();
      for (double& w : velocity) w *= share;
      history_.set_lines(history_.mesh(), velocity);
    }
    return left < (1 + 1e-6) * (end - now) ? stop() : end;
  }
  const double longest = history_.moves() ? longest_step(history_.mesh(), history_.velocity()) : left;
  const double step = std::min(pace_.step, longest);
  if (left < stretch * step) return stop();
  if (step < 16 * std::numeric_limits<double>::epsilon() * now) throw GaveUp{Reason::step_too_small};
  return now + std::min(step, left / 2);
}

void Integrator::reject(double t, double in_time, double in_space, double safe_share) {
  // Above this error in time, the level says nothing about the mesh.
  constexpr double garbled = 10;
  const double step = t - history_.now();
  ++outcome_.statistics.rejected_steps;
  if (++failures_ > most_failures || (fixed() && in_time > 1)) {
    throw GaveUp{std::isinf(in_time) ? Reason::no_convergence
                 : in_time > 1       ? Reason::step_too_small
                                     : Reason::too_thin};
  }
  if (failures_ % 4 == 0) {
    degeneracy_.suspect();
    if (std::isfinite(in_time)) respect_rounding();
  }
  if (!fixed() && failures_ < most_failures / 2 && onset_.rejected(t)) {
    pace_.step = step / 2;
  } else if (!fixed()) {
    pace_.step = step * (safe_share < 1  ? safe_share
                         : in_time > 1   ? stepper_->reject(in_time)
                         : failures_ > 2 ? 0.5
                                         : 1);
  }
  if (in_space > space_limit && in_time < garbled)
    adapter_.remesh(next_.level->pieces.mesh, history_.velocity(), step);
}

void Integrator::respect_rounding() {
  const auto overruled = corrector_.respect_rounding(stepper_->stage(), next_);
  if (overruled && outcome_.warnings.empty()) {
    outcome_.warnings.push_back(fmt::format(
        "from t = {:.6g}, rounding errors in {} are above the tolerance, which was loosened to suit",
        trajectory_.time.to, collocation_.model().name(*overruled)));
  }
}

/// After an accepted step: a new mesh, a new velocity, both or neither.
void Integrator::adapt_lines(double in_space, int count) {
  // The velocity is looked at this often while the mesh moves, and ever less often while it does not.
  constexpr int often = 3;
  constexpr int seldom = 12;
  const bool squeezed =
      history_.moves() && longest_step(history_.mesh(), history_.velocity()) < pace_.step / (fixed() ? 1 : 2);
  const bool remesh = in_space > 1 || squeezed || adapter_.wasteful(history_.mesh());
  bool turn = false;
  const bool leant = upwinding_.update();
  if (pace_.age % seldom == 1) tails_.update(history_[0].samples.data(), {trajectory_.time.to, time_.to});
  if (motion_ && (remesh || --until_motion_ <= 0 || motion_->watchful())) {
    turn = motion_->choose(count, remesh, pace_.step);
    motion_rest_ = turn || history_.moves() ? often : std::min(motion_rest_ + often, seldom);
    until_motion_ = motion_rest_;
  }
  if (remesh) {
    adapter_.remesh(history_.mesh(), turn ? motion_->velocity() : history_.velocity(), 0);
  } else if (turn || leant) {
    history_.set_lines(history_.mesh(), turn ? motion_->velocity() : history_.velocity());
  }
}

/// The place for the step being accepted. It takes that of the last one, unless that must be kept.
Span& Integrator::new_span() {
  return keep_last_ ? trajectory_.spans.emplace_back() : trajectory_.spans.back();
}

/// Books an accepted step, and sees whether the run ends or restarts with it.
void Integrator::record(Span& span) {
  Statistics& statistics = outcome_.statistics;
  const double end = span.levels.front()->t;
  corrector_.accept();
  span.origin = corrector_.origin;
  span.scales = corrector_.reached;
  ++pace_.age;
  ++statistics.steps;
  statistics.intervals = span.levels.front()->pieces.intervals();
  statistics.mean_intervals +=
      (statistics.intervals - statistics.mean_intervals) / static_cast<double>(statistics.steps);

  const double before = trajectory_.time.to;
  trajectory_.time.to = end == stop() ? schedule_.stop() : std::min(span.end(), schedule_.stop());
  const auto wanted = std::ranges::upper_bound(trajectory_.times, before);
  keep_last_ = options_.keep_steps || trajectory_.times.empty() || statistics.steps == 1 ||
               (wanted != trajectory_.times.end() && *wanted <= trajectory_.time.to);
  if (const auto found = event_.find(span)) {
    trajectory_.time.to = std::min(span.origin + *found, trajectory_.time.to);
    finish(Status::stopped, "Stopped at t = {:.10g}, where stop_when came true.");
  } else if (end == stop()) {
    pass_stop();
  }
  if (options_.observer && !observe(span) && !ended_) finish(Status::cancelled, "Cancelled at t = {:.10g}.");
  if (!ended_) watch_progress();
}

// A run that would need far more steps than it may take should say so soon, not after it has taken them.
void Integrator::watch_progress() {
  constexpr double window_work = 3e6;  // Residuals evaluated: some tenths of a second.
  constexpr int most_stalls = 3;
  constexpr double hopeless = 2;
  const Statistics& statistics = outcome_.statistics;
  if (statistics.steps >= options_.max_steps) throw GaveUp{Reason::too_many_steps};
  const auto work =
      static_cast<double>(statistics.evaluations - window_.evaluations) * collocation_.model().size();
  const auto steps = static_cast<double>(statistics.steps - window_.steps);
  if (work < window_work || steps < 200) return;
  const double pace = (trajectory_.time.to - window_.t) / steps;
  const bool slow =
      time_.to - trajectory_.time.to > hopeless * static_cast<double>(options_.max_steps) * pace;
  const int stalls = slow && pace <= 2 * window_.pace ? window_.stalls + 1 : 0;
  if (stalls == most_stalls) throw GaveUp{Reason::too_many_steps};
  window_ = {statistics.evaluations, trajectory_.time.to, statistics.steps, pace, stalls};
}

}  // namespace dynacol::detail
