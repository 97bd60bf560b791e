// Consistent initialisation by one tiny step of backward Euler (Brenan, Campbell and Petzold, 1996, chapter
// 5), at the start and after each jump in t.
#pragma once

#include "motion/mesh_control.hpp"

namespace dynacol::detail {

/// The level may jump, disagree with its conditions, or only guess at the unknowns that do not evolve. An
/// implicit step makes it consistent. Its error cannot be estimated from the past, so it is kept small by
/// keeping the change small: everywhere where the data are smooth, and in the mean where they are not.
class InitialStep {
 public:
  /// The run ends at `end`. The context's options have its output times.
  InitialStep(const StepContext& context, MeshControl& mesh, double end);

  /// Solves for the context's `next`. `horizon` is the time until the solution is first wanted, and `limit`
  /// that until the next stop. Returns true if the old level is smooth enough to extrapolate from, with the
  /// new one. If not, the caller drops it, and takes another step from the new one.
  bool take(double horizon, double limit);
  /// Whether the last step dropped its old level.
  [[nodiscard]] bool made_consistent() const { return consistent_; }
  /// The next `take` is from a level that may be inconsistent again.
  void reset() { consistent_ = false; }

  /// If it is set: how many times wider than it may be a layer is that the step just solved has made.
  std::function<double()> overreach;

 private:
  [[nodiscard]] Stage backward_euler(double step);
  void mend_guess(double step);
  [[nodiscard]] bool tangled() const;
  bool solve(double step);
  bool solve_resolved(double step);
  [[nodiscard]] int own_unknowns() const;
  [[nodiscard]] double largest_change() const;
  [[nodiscard]] double mean_change() const;

  // imbalance.cpp.
  [[nodiscard]] double imbalance();

  // pilot_steps.cpp.
  [[nodiscard]] bool unsized() const;
  void raise_floors(double share);
  void pilot(double step, double ahead, double share);
  void find_floors(double horizon, double limit);

  StepContext context_;
  MeshControl& mesh_;
  double end_;
  double tolerance_;
  const std::vector<bool>& evolving_;
  bool consistent_ = false;
  bool layer_ = false;      ///< The step has made a layer that the old mesh did not resolve.
  double smooth_step_ = 0;  ///< A step from the new level that should change it by about the tolerance.
  Buffer past_;
};

}  // namespace dynacol::detail
