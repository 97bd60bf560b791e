#pragma once

#include <optional>

#include <dynacol/lib/detail/denormals.hpp>

#include "events/event.hpp"
#include "events/schedule.hpp"
#include "motion/guard.hpp"
#include "motion/motion.hpp"
#include "stability/safeguards.hpp"
#include "startup/initial_step.hpp"

namespace dynacol::detail {

/// One run: the time loop, and all that it drives.
class Integrator {
 public:
  /// The options have been checked, and outlive it.
  Integrator(const std::shared_ptr<const Model>& model, Range time, const pde::Options& options, int points);

  /// Runs to the end, or until it is stopped or gives up.
  [[nodiscard]] pde::Solution run();

 private:
  // Starts, restarts and ends: turns.cpp.
  void look_from(double t);
  void start();
  void resolve_start();
  void resume(const State& state);
  void choose_stepper(bool one_step);
  void inspect();
  void open();
  void restart(double t);
  void pass_stop();
  void finish(Status status, const char* message);
  [[nodiscard]] bool observe(const Span& span) const;
  [[nodiscard]] std::shared_ptr<const State> state(Trajectory trajectory) const;

  // The time loop: integrator.cpp.
  void step();
  [[nodiscard]] double next_end();
  void reject(double t, double in_time, double in_space, double safe_share);
  void adapt_lines(double in_space, int count);
  Span& new_span();
  void record(Span& span);
  void watch_progress();
  void respect_rounding();
  [[nodiscard]] bool fixed() const { return options_.step > 0; }
  [[nodiscard]] double stop() const { return schedule_.stop() - corrector_.origin; }

  FloatingMode mode_{FloatingMode::flushing()};
  Range time_;
  const pde::Options& options_;
  Outcome outcome_;
  Trajectory trajectory_;
  Collocation collocation_;
  LevelHistory history_;
  Corrector corrector_;
  Adapter adapter_;
  Sampled next_;
  Pace pace_;
  Workbench bench_;
  InitialStep initial_step_;
  Guard guard_;
  Upwinding upwinding_;
  Degeneracy degeneracy_;
  Tails tails_;
  Schedule schedule_;
  Onset onset_;
  Event event_;
  std::optional<Motion> motion_;
  std::unique_ptr<Stepper> stepper_;
  bool one_step_ = false;
  bool ended_ = false;
  bool keep_last_ = true;  ///< The last span holds an output time, or is to be kept anyway.
  bool ramp_ = true;
  int failures_ = 0;      ///< Since the last accepted step.
  int until_motion_ = 0;  ///< Steps until the velocity is looked at again.
  int motion_rest_ = 0;
  struct {
    std::int64_t evaluations = 0;
    double t = 0;
    std::int64_t steps = 0;
    double pace = 0;
    int stalls = 0;
  } window_;  ///< Of `watch_progress`.
};

}  // namespace dynacol::detail
