// Newton's method for the stages of time steps. As in DASSL (Brenan, Campbell and Petzold, 1996, chapter 5),
// the rate of convergence is remembered from step to step, so that most stages take a single iteration.

#include "corrector.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

namespace dynacol::detail {

/// The error that Newton's method may leave, in units of the tolerance. DASSL allows a third.
constexpr double newton_goal = 0.2;

Corrector::Corrector(Collocation& collocation, LevelHistory& history, bool fixed_step)
    : evolves(evolving(collocation.model())),
      reached(collocation.measure.scales.size()),
      floors(collocation.measure.scales),
      collocation_(collocation),
      history_(history),
      newton_(collocation),
      fixed_step_(fixed_step),
      rounding_(floors.size()),
      recent_(floors.size()),
      carries_jumps_(carrying_jumps(collocation.model())),
      velocities_(velocities(collocation)) {}

// An unknown that swings through zero everywhere at once has not decayed, so a size fades no faster than
// this.
void Corrector::accept(double share) {
  constexpr double e_folds_in_a_run = 1e3;
  const double kept = std::exp(-e_folds_in_a_run * share);
  for (std::size_t i = 0; i < reached.size(); ++i) {
    reached[i] = std::max(reached[i], newton_.sizes()[i]);
    recent_[i] = std::max(kept * recent_[i], newton_.sizes()[i]);
    // On a chart, rounding is large only while a region is thin. A rejected step raises the floor again.
    constexpr double floor_kept = 0.8;
    if (collocation_.model().chart && reached[i] > 0 && floors[i] > reached[i] && rounding_[i] > 0)
      floors[i] = std::max(reached[i], floor_kept * floors[i]);
  }
}

void Corrector::set_stage(const Stage& stage) {
  stage_ = stage;
  history_.aim(stage.t);
  collocation_.set_time(std::clamp(origin + stage.t, window.from, window.to), stage.alpha, stage.past);
}

bool Corrector::converge(const Stage& stage, const NewtonPolicy& policy, Sampled& next) {
  set_stage(stage);
  next.level->t = stage.t;
  const Model& model = collocation_.model();
  const bool timed =
      model.equations->shape().uses_t || (model.conditions && model.conditions->shape().uses_t);
  stale_ = policy.factors == Factors::old && (timed || !model.linear());
  iterated_lines_ = history_.changes();
  for (std::size_t i = 0; i < floors.size(); ++i)
    newton_.least_scales[i] = std::max({memory * reached[i], recent_[i], floors[i]});
  reusable_ = newton_.converge(policy, next.samples, next.level->pieces) == Newton::Verdict::converged;
  flaw = reusable_ ? std::nullopt : newton_.record.flaw;
  return reusable_;
}

bool Corrector::solve_damped(const Stage& stage, Sampled& next) {
  return converge(stage, {.goal = newton_goal, .jacobians = 40, .least_damping = 1e-4, .near = true}, next);
}

bool Corrector::solve_undamped(const Stage& stage, Sampled& next, double goal) {
  return converge(stage, {.goal = goal, .jacobians = 8, .near = true, .damped = false}, next);
}

bool Corrector::solve(const Stage& stage, Sampled& next, double margin) {
  if (fixed_step_) {
    if (solve_damped(stage, next)) return true;
    // Extrapolating across a shock can give a guess that is not physical; the last level is.
    history_.combine({1}, 1, next.samples.fit(collocation_.size()));
    return solve_damped(stage, next);
  }
  // A remembered rate is raised by this factor at each use, so that before long it is measured again.
  constexpr double ageing = 1.5;
  const bool fresh = std::abs(stage.alpha - factored_alpha()) > rounding_slack * stage.alpha;
  double& rate = fresh ? curvature_ : staleness_;
  rate = std::min(1.0, ageing * rate + (fresh ? rounding_slack : std::sqrt(rounding_slack)));
  const Factors factors = fresh ? Factors::renewed : Factors::old;
  const bool converged = converge(
      stage,
      {.goal = newton_goal / margin, .jacobians = 2, .near = true, .factors = factors, .contraction = rate},
      next);
  const Newton::Record& record = newton_.record;
  if (record.second) rate = *record.second / record.first / (fresh ? record.first : 1);
  return converged;
}

// An unknown that does not evolve has no memory. On new lines it jumps by the error in space, however short
// the step. This is true while the history has levels from before such a jump.
bool Corrector::just_remeshed() const {
  return !history_[history_.known() - 1].on_lines && std::ranges::find(evolves, false) != evolves.end();
}

// The scale of v = u_t for each unit of frequency: an error e in u at frequency w is one of w e in v.
double Corrector::amplitude(const Velocity& velocity) const {
  // A velocity that is the user's own unknown is held to its tolerance as far as that is affordable. A hidden
  // one matters only through what it moves.
  constexpr double if_wanted = 0.1;
  constexpr double if_hidden = 20;
  const Model& model = collocation_.model();
  const double ratio =
      std::abs(collocation_.jacobian(velocity.rate)[0] / collocation_.jacobian(velocity.value)[0]);
  const bool hidden = velocity.unknown >= model.size() - model.hidden;
  return std::isfinite(ratio)
             ? (hidden ? if_hidden : if_wanted) * ratio * collocation_.measure.scales[velocity.of]
             : 0;
}

// A jump that travels is as thin as the first step left it, and across it the rounding of x changes the value
// by far more than the tolerance. So in an interval of width h, the unknown's scale gains blur / h.
double Corrector::blur(int unknown) const {
  // Resampling on each new mesh adds its own rounding of x, and the estimates in time magnify the sum.
  constexpr double roundings = 100;
  const Range domain = collocation_.model().domain;
  const double shift = roundings * std::numeric_limits<double>::epsilon() * std::max(-domain.from, domain.to);
  return shift * collocation_.measure.scales[unknown] / collocation_.measure.tolerances[unknown];
}

double Corrector::distance(const double* a, const double* b, int which) const {
  const double plain = collocation_.distance(a, b, which);
  if (!carries_jumps_[which] || plain == 0 || std::isinf(plain)) return plain;
  const Blocks& blocks = collocation_.blocks();
  const double more = blur(which);
  double largest = 0;
  for (int i = 0; i < blocks.intervals(); ++i) {
    const double scale = collocation_.measure.scales[which] + more / (2 * blocks.half(i));
    for (std::size_t p = collocation_.row(which) + i; p < collocation_.row(which, 1); p += blocks.stride())
      largest = std::max(largest, std::abs(a[p] - b[p]) / (scale + std::abs(a[p])));
  }
  return largest / collocation_.measure.tolerances[which];
}

std::span<const Allowance> Corrector::allowances() {
  allowances_.clear();
  for (const Velocity& velocity : velocities_) {
    const auto at = [&](int entry) { return collocation_.jacobian(entry)[0]; };
    // A wave of one radian in an interval of width h has this frequency over h^(order / 2).
    const double speed = std::sqrt(
        std::abs(at(velocity.stiffness) * at(velocity.value) / (at(velocity.inertia) * at(velocity.rate))));
    const double power = collocation_.model().unknowns[velocity.of].order / 2.0;
    if (std::isfinite(speed)) allowances_.push_back({velocity.unknown, amplitude(velocity) * speed, power});
  }
  for (int u = 0; u < std::ssize(carries_jumps_); ++u) {
    if (carries_jumps_[u]) allowances_.push_back({u, blur(u), 1});
  }
  return allowances_;
}

double Corrector::miss(const double* solution, const double* expected) const {
  if (fixed_step_) return 0;
  // The predictor magnifies a jump between levels by the sum of its weights, which is about this at order 4.
  constexpr double magnification = 30;
  const double share = just_remeshed() ? 1 / magnification : 1;
  double largest = 0;
  for (int i = 0; i < std::ssize(evolves); ++i) {
    double weight = evolves[i] ? 1 : share;
    for (const Velocity& velocity : velocities_) {
      // A frequency w limits a step h only if w h > 0.1. With alpha about 4 / h, that is w > alpha / 40.
      constexpr double slowest = 1.0 / 40;
      const double scale = collocation_.measure.scales[i] + std::numeric_limits<double>::min();
      if (velocity.unknown == i) weight = scale / (scale + amplitude(velocity) * slowest * stage_.alpha);
    }
    largest = std::max(largest, distance(solution, expected, i) * weight);
  }
  return largest;
}

double Corrector::predictor_miss() const {
  const bool measured = !fixed_step_ && !newton_.record.second && !just_remeshed() && allowances_.empty();
  return measured ? newton_.record.first : miss(newton_.latest(), newton_.guess());
}

void Corrector::respect_rounding() {
  const std::vector<double> errors = newton_.rounding_errors({.alpha = stage_.alpha});
  Measure& measure = collocation_.measure;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    if (!std::isfinite(errors[i])) continue;
    rounding_[i] = std::max(rounding_[i], errors[i]);
    floors[i] = std::max(floors[i], errors[i] / measure.tolerances[i]);
    measure.scales[i] = std::max(measure.scales[i], floors[i]);
  }
}

// A rise from nothing cannot be followed to a relative tolerance. As in the pilot steps, the floor is a tenth
// of what the shortest likely pulse would give, if that is ten times the size so far.
void Corrector::expect_rise(double step, double elapsed) {
  constexpr double shortest_pulse = 1e-4;
  const double share = 0.1 * std::min(1.0, shortest_pulse * elapsed / step);
  for (std::size_t i = 0; i < floors.size(); ++i) {
    if (const double size = share * newton_.sizes()[i]; 10 * std::max(reached[i], floors[i]) < size)
      floors[i] = size;
  }
}

void Corrector::warn_of_rounding(double tightening, std::vector<std::string>& warnings) const {
  for (int i = 0; i < std::ssize(rounding_) - collocation_.model().hidden_scalars; ++i) {
    // The tolerance has lost a digit or more, in an unknown that is more than rounding errors itself.
    if (const double share = rounding_[i] / reached[i];
        share > 10 * collocation_.measure.tolerances[i] / tightening && share < 0.1) {
      warnings.push_back(
          fmt::format("rounding errors in {} are above the tolerance, which was loosened to {:.0e}",
                      collocation_.model().name(i), share));
    }
  }
}

Culprit Corrector::culprit() const {
  const double* now = newton_.latest();
  const double* before = newton_.previous();
  Culprit found;
  double worst = -1;
  for (int i = 0; i < std::ssize(floors); ++i) {
    const double change = collocation_.distance(now, before, i);
    if (change > worst) worst = change, found.which = i;
  }
  if (found.which >= collocation_.model().size()) return found;
  worst = -1;
  for (std::size_t p = 0, first = collocation_.row(found.which); p < collocation_.row_size(); ++p) {
    const double change = std::abs(now[first + p] - before[first + p]);
    if (change > worst) worst = change, found.x = collocation_.x()[p];
  }
  return found;
}

}  // namespace dynacol::detail
