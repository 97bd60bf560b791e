// The damped Newton method that solves every set of collocation equations, steady or in a time step.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// Where the factors for Newton's first correction come from.
enum class Factors {
  renewed,  ///< From a new Jacobian.
  current,  ///< The caller has just linearized at the guess.
  old,      ///< From an earlier solve on this mesh.
};

/// When Newton's method stops, and how hard it tries.
struct NewtonPolicy {
  double goal = 0;           ///< The error that may be left, in units of the tolerance.
  int jacobians = 1;         ///< The most that it forms.
  double least_damping = 1;  ///< The shortest share of a correction that it takes.
  bool near = false;   ///< The guess is near a root, so a correction below the goal needs no further test.
  bool damped = true;  ///< If false, every correction is taken in full, untested.
  Factors factors = Factors::renewed;
  /// With `near`: the second correction is expected to be this times the first, or with new factors this
  /// times its square. That lets one iteration suffice.
  std::optional<double> contraction = {};
};

/// Which of the equations' terms the rounding probe disturbs, each in proportion to its size.
struct Probe {
  bool idle_terms = false;  ///< Adds the size that a term would have if its unknown varied across the domain.
  int only = -1;            ///< The unknown or scalar whose terms are disturbed; -1 for all.
  double alpha = 0;         ///< In a time step, the factor of the unknowns in their rates.
};

/// A problem that magnifies errors in its data by more than this has lost half the digits.
inline constexpr double ill_conditioned = 1e7;

class Newton {
 public:
  /// How a solve ended.
  enum class Verdict {
    converged,
    diverged,   ///< No damping made the corrections shrink, or they shrank too slowly.
    singular,   ///< The Jacobian at the guess is singular.
    undefined,  ///< The model is not finite at the guess.
  };

  explicit Newton(Collocation& collocation);

  /// Solves on the collocation's mesh, at its time. `samples` holds the guess, and then the last iterate, as
  /// does `pieces`. A linear model takes one correction with new factors.
  [[nodiscard]] Verdict converge(const NewtonPolicy& policy, Buffer& samples, Piecewise& pieces);
  /// Sets the measure's scales to the sizes of these samples, if any, but at least to `least_scales`.
  void set_scales(const double* samples);

  // These describe the last solve, for as long as its samples and the collocation are left alone.
  [[nodiscard]] const double* guess() const { return guess_.data(); }
  [[nodiscard]] const double* latest() const { return latest_; }
  /// The iterate before the latest.
  [[nodiscard]] const double* previous() const { return from_; }
  /// The largest absolute value of each unknown, then each scalar, in the latest iterate.
  [[nodiscard]] const std::vector<double>& sizes() const { return sizes_; }
  /// The largest relative change in the solution, over a relative change in the terms.
  [[nodiscard]] double condition(Probe probe);
  /// A bound on what rounding does to each unknown, then each scalar.
  [[nodiscard]] std::vector<double> rounding_errors(Probe probe);
  /// The solution that the linearised problem has if its last condition equals 1, not 0.
  [[nodiscard]] const Piecewise& answer_to_last_condition();
  /// How far the solution moves, in units of the tolerance, if `disturb` adds to the collocation's residuals.
  [[nodiscard]] double effect_of(const std::function<void()>& disturb);
  /// Finds the unknowns that are zero but for the rounding of the others. No relative error can be met in
  /// those, so their scales are raised until the tolerance covers it. True if it finds a new one.
  bool find_zeros();

  void forget_zeros() { std::ranges::fill(floors_, 0.0); }
  /// The scale that `find_zeros` gave each unknown, then each scalar; otherwise 0.
  [[nodiscard]] const std::vector<double>& floors() const { return floors_; }

  Collocation& system;
  std::vector<double> least_scales;  ///< At first the user's.
  /// What the last solve met. Corrections are in units of the tolerance.
  struct Record {
    double first = 0;              ///< The first correction...
    std::optional<double> second;  ///< ...and the one after it, if that was a full step.
    double noise = 0;              ///< A correction that rounding kept from shrinking.
    std::optional<Flaw> flaw;      ///< The last value of the model that was not finite.
  } record;

 private:
  /// After a step that has `contracted`, its simplified correction is worth adding too.
  enum class Step { taken, contracted, converged, refused };

  double correct(Buffer& next, Piecewise& pieces);
  [[nodiscard]] Step damped_step(const NewtonPolicy& policy, double correction, Buffer& next,
                                 Piecewise& pieces);
  [[nodiscard]] bool is_noise(double correction);
  [[nodiscard]] double length(const double* a, const double* b) const;
  [[nodiscard]] bool partly_converged() const;
  void advance(Buffer& iterate);
  void disturb(Probe probe);
  [[nodiscard]] std::vector<double> response(Probe probe);

  bool disturbed_ = false;  ///< The collocation's residuals are no longer those at `from_`.
  double damping_ = 1;
  std::vector<double> floors_, sizes_;
  const double* from_ = nullptr;    ///< Where the residuals were last evaluated...
  const double* latest_ = nullptr;  ///< ...and the result of the correction from there.
  Buffer guess_, iterate_, base_, target_, trial_;
  Piecewise spare_;
};

}  // namespace dynacol::detail
