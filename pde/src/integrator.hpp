// The state of one run of a time-dependent problem.
#pragma once

#include <dynacol/lib/detail/denormals.hpp>

#include "events/event.hpp"
#include "events/front_watch.hpp"
#include "events/passage.hpp"
#include "events/schedule.hpp"
#include "motion/mesh_control.hpp"
#include "stability/safeguards.hpp"
#include "startup/initial_step.hpp"
#include "work_limit.hpp"

namespace dynacol::detail {

/// One run: the time loop, and all that it drives.
class Integrator {
 public:
  /// The options have been checked, and outlive it. Their tolerance, and the model's, are those of the steps:
  /// `tightening` times the ones that were asked for. With a watch, the model is that of its phase, and the
  /// run is resumed, and ends with the phase.
  Integrator(const std::shared_ptr<const Model>& model, Range time, const pde::Options& options, int points,
             double tightening, FrontWatch* watch = nullptr);

  /// Runs to the end, or until it is stopped or gives up.
  [[nodiscard]] pde::Solution run();
  /// In the place of `run`: the state before the first step, or null if the run would fail before that.
  [[nodiscard]] std::shared_ptr<const State> first_state();

 private:
  // The time loop: integrator.cpp.
  void step();
  Span& new_span();
  void record(Span& span);
  FrontWatch& watch();
  bool ends_phase(Span& span);
  bool stops_in(const Span& span);
  void finish(Status status);
  [[nodiscard]] bool observe(const Span& span) const;
  /// The next time, since the origin, at which a step must end.
  [[nodiscard]] double stop() const { return schedule_.stop() - corrector_.origin; }

  // Starts, restarts and checkpoints: start.cpp.
  void start();
  void resolve_start();
  void resume(const State& state);
  void look_from(double t);
  void inspect();
  [[nodiscard]] pde::Method choose_method() const;
  void begin_steps(pde::Method method);
  [[nodiscard]] bool ready() const;
  void take_initial_step();
  void restart(double t);
  [[nodiscard]] std::shared_ptr<const State> state(Trajectory trajectory) const;

  FloatingMode mode_{FloatingMode::flushing()};
  Range time_;
  const pde::Options& options_;
  double tightening_;
  FrontWatch* watch_;
  Outcome outcome_;
  Trajectory trajectory_;
  Collocation collocation_;
  LevelHistory history_;
  Corrector corrector_;
  CarriedError carried_;
  Sampled next_;
  StepState step_state_;
  StepContext context_;
  Safeguards safeguards_;
  MeshControl mesh_;
  InitialStep initial_step_;
  Schedule schedule_;
  Event event_;
  Passage passage_{context_};
  WorkLimit work_;
  pde::Method method_ = pde::Method::automatic;  ///< Until the first step has chosen.
  std::unique_ptr<Stepper> stepper_;
  std::unique_ptr<StepControl> control_;
  bool ended_ = false;
  bool keep_last_ = true;  ///< The last span holds an output time, or is to be kept anyway.
};

}  // namespace dynacol::detail
