#pragma once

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
  /// After `converge`: how far the solution moves, for each unit of relative change in the terms of the
  /// equations. There is a value for each unknown, then each scalar.
  [[nodiscard]] const std::vector<double>& response();

  [[nodiscard]] bool linear() const { return linear_; }
  /// After `converge`: the solution's samples. The measure's scales are its own.
  [[nodiscard]] const double* samples() const { return next_.data(); }
  /// The correction that rounding kept from shrinking, in units of the tolerance; otherwise 0.
  [[nodiscard]] double noise() const { return noise_; }
  /// The ratio of the second correction to the first, which tells how good the start was.
  [[nodiscard]] double first_contraction() const { return first_contraction_; }

  Collocation system;
  Piecewise pieces;                  ///< The last iterate.
  std::vector<double> least_scales;  ///< For each unknown, then each scalar.

 private:
  /// What became of a damped step.
  enum class Step { taken, converged, refused };

  [[nodiscard]] Verdict solve_linear();
  [[nodiscard]] Step step(double correction, double goal, double least_damping);
  [[nodiscard]] bool finish_with_same_jacobian(double contraction, double goal);
  [[nodiscard]] double length(const double* a, const double* b, const double* c, double weight) const;
  [[nodiscard]] bool is_noise(double correction) const;
  void set_scales(const double* a, const double* b);
  void clear_vanished();
  void disturb();

  bool linear_;
  bool linearized_ = false;
  double damping_ = 1;
  double noise_ = 0;
  double first_contraction_ = 0;
  Buffer iterate_;
  Buffer next_;        ///< The iterate plus its correction.
  Buffer trial_;       ///< The iterate plus its damped correction.
  Buffer simplified_;  ///< The trial plus its simplified correction.
  Piecewise spare_;
  std::vector<double> first_sizes_;
  std::vector<double> response_;
};

}  // namespace dynacol::detail
