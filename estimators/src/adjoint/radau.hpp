// One step of Radau IIA along the paths of the mesh points, with the solver's collocation at each stage.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include <dynacol/bvp/detail/newton.hpp>
#include <dynacol/estimators/detail/discrete_adjoint.hpp>

#include "pieces.hpp"

namespace dynacol::detail::adjoint {

/// The solution on one slab, or a gradient with respect to it: level 0 at its start, then one for each stage.
using Levels = std::vector<Piecewise>;
/// The residuals, or the multipliers, of all the stages.
using StageRows = std::vector<Vector>;

/// How a problem is discretised.
struct Scheme {
  int points = 0;
  int stages = 0;  ///< 3 or 4. A steady problem has 0, and is solved as one stage without rates.
};

/// A model's discrete equations on one slab after another.
class RadauStep {
 public:
  /// `scales` are the sizes of the unknowns, then of the scalars.
  RadauStep(const std::shared_ptr<const Model>& model, Scheme scheme, const Vector& scales);

  /// Goes to a slab, and returns zero levels on it.
  Levels begin(const Slab& slab);
  /// Solves for the stages, starting from their given values. False if that does not converge.
  [[nodiscard]] bool solve(Levels& levels);
  [[nodiscard]] StageRows residuals(const Levels& levels, bool linearize = false);
  /// After `residuals` has linearized: the multipliers for a gradient, or none if their sweeps do not
  /// converge. The gradient's level 0 gains the effect that level 0 has through the stages.
  [[nodiscard]] StageRows multipliers(Levels& gradient);
  /// Likewise: the size of the terms of `multipliers . residuals`.
  [[nodiscard]] double size_of_terms(const StageRows& multipliers, const Levels& levels) const;
  /// That product, added up over each interval.
  [[nodiscard]] Vector by_interval(const StageRows& multipliers, const StageRows& residuals) const;

  [[nodiscard]] const Model& model() const { return stages_[0].system.model(); }
  [[nodiscard]] Scheme scheme() const { return scheme_; }
  [[nodiscard]] bool steady() const { return scheme_.stages == 0; }
  [[nodiscard]] const Slab& slab() const { return slab_; }
  /// Where each level lies in the step, from 0 to 1.
  [[nodiscard]] const Vector& nodes() const { return nodes_; }
  /// The time of the last stage.
  [[nodiscard]] double end_time() const { return time(stages() - 1); }
  /// The weights of the levels in the time derivative at the last of them.
  [[nodiscard]] Vector end_slopes() const;

 private:
  struct Stage {
    Stage(const std::shared_ptr<const Model>& model, Scheme scheme, Statistics& statistics);
    Collocation system;
    Newton newton{system};
    DiscreteAdjoint adjoint{system};
    Buffer samples;
    Buffer past;
  };
  /// A quantity whose rate the model reads: a row of samples, or a global.
  struct Evolving {
    Input what;
    int global = -1;
  };

  [[nodiscard]] int stages() const { return static_cast<int>(stages_.size()); }
  [[nodiscard]] double time(int stage) const;
  void find_evolving(const Function* function, const std::vector<int>& globals);
  void place_evolving();
  void gather(const double* samples, const Vector& less, int stage, Vector& all) const;
  [[nodiscard]] Vector increments(const Levels& levels);
  [[nodiscard]] Vector coupling(int stage, const Vector& old, const Vector& fresh, bool transposed) const;
  void set_past(int stage, const Vector& old, const Vector& fresh);
  void subtract_weights(const Vector& weights, Piecewise& gradient) const;
  [[nodiscard]] std::optional<Vector> sweep(const Vector& old, const NewtonPolicy& policy, Levels& levels);

  Scheme scheme_;
  Vector nodes_;
  std::vector<Vector> derivative_;  ///< D: the rate at stage i is the sum of D[i][j] (U_j - U_0) / step.
  std::vector<Vector> lower_;       ///< L: the lower triangular part of its splitting.
  Statistics statistics_;
  std::deque<Stage> stages_;
  std::vector<Evolving> evolving_;
  Slab slab_;
  double frequency_ = 0;             ///< 1 / step, or 0 if steady.
  std::vector<std::size_t> places_;  ///< Of the evolving quantities among the samples.
  Vector units_;                     ///< Their usual sizes, for all the stages.
  Vector start_;                     ///< Their values at level 0.
  Buffer scratch_;
};

}  // namespace dynacol::detail::adjoint
