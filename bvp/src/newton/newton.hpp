#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// How Newton's method ended.
enum class Verdict {
  converged,
  diverged,   ///< No damping made the corrections shrink, or they shrank too slowly.
  singular,   ///< The Jacobian at the start is singular.
  undefined,  ///< The model is not finite at the start.
};

/// How hard Newton's method tries.
struct Effort {
  int iterations = 0;        ///< Jacobians.
  double least_damping = 0;  ///< The shortest share of a correction that it takes.
  bool trusting = false;     ///< The start is a solution, so a small correction needs no test of contraction.
};

/// Which of the equations' terms are disturbed, each in proportion to its size.
struct Probe {
  bool idle_terms = false;  ///< Adds the size that a term would have if its unknown varied across the domain.
  int only = -1;            ///< The unknown or scalar whose terms are disturbed; -1 for all.
};

/// Affine-invariant damped Newton (Deuflhard) for a model collocated on one mesh. A step is good if the
/// simplified correction after it, from the same Jacobian, is shorter than the correction itself.
class Newton {
 public:
  Newton(std::shared_ptr<const Model> model, int points, double tolerance, Statistics& statistics);

  /// Goes to a mesh, and takes `start`, on any mesh, as the iterate.
  void begin(std::span<const double> mesh, const Piecewise& start);
  /// Iterates until the error left is below `goal`, in units of the tolerance. A linear model takes one
  /// solve.
  [[nodiscard]] Verdict converge(double goal, Effort effort);
  /// Evaluates the Jacobian at the iterate, so that it can be looked at before `converge`.
  void linearize();
  /// After `converge`: the largest relative change in the solution, over a relative change in the terms.
  [[nodiscard]] double condition(Probe probe);
  /// After `converge`: the solution that the linearised problem has if its last condition equals 1, not 0.
  [[nodiscard]] const Piecewise& answer_to_last_condition();
  /// After `converge`: finds the unknowns that are zero but for the rounding of the others. No relative error
  /// can be met in those, so their scales are raised until the tolerance covers it. True if it finds a new
  /// one.
  bool find_zeros();
  void forget_zeros() { std::ranges::fill(floors_, 0.0); }
  /// The scale that `find_zeros` gave each unknown, then each scalar; otherwise 0.
  [[nodiscard]] const std::vector<double>& floors() const { return floors_; }

  [[nodiscard]] bool linear() const { return linear_; }
  /// After `converge`: the solution's samples. The measure's scales are its own.
  [[nodiscard]] const double* samples() const { return next_.data(); }
  /// The correction that rounding kept from shrinking, in units of the tolerance; otherwise 0.
  [[nodiscard]] double noise() const { return noise_; }

  Collocation system;
  Piecewise pieces;  ///< The last iterate.

 private:
  /// What became of a damped step.
  enum class Step { taken, converged, refused };

  [[nodiscard]] Verdict solve_linear();
  [[nodiscard]] Step step(double correction, double goal, double least_damping);
  [[nodiscard]] bool finish_with_same_jacobian(double contraction, double goal);
  [[nodiscard]] double length(const double* a, const double* b) const;
  [[nodiscard]] bool ends_in_noise(double correction);
  void set_scales(const double* a, const double* b);
  void clear_vanished();
  void set_slope_scales();
  [[nodiscard]] bool slopes_agree(const double* a, const double* b) const;
  void disturb(Probe probe);
  [[nodiscard]] const std::vector<double>& response(Probe probe);
  [[nodiscard]] bool partly_converged() const;

  bool linear_;
  bool linearized_ = false;
  double damping_ = 1;
  double noise_ = 0;
  bool disturbed_ = false;
  std::vector<double> least_scales_;  ///< The user's.
  std::vector<double> floors_;
  Buffer iterate_;
  Buffer next_;        ///< The iterate plus its correction.
  Buffer trial_;       ///< The iterate plus its damped correction.
  Buffer simplified_;  ///< The trial plus its simplified correction.
  Piecewise spare_;
  std::vector<double> first_sizes_;
  std::vector<double> response_;
  std::vector<double> slope_scales_;  ///< For each unknown; 0 if its slope is not watched.
};

}  // namespace dynacol::detail
