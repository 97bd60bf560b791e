// The discrete adjoint of the solver's collocation equations: a transposed solve with Newton's factors.
#pragma once

#include <cstddef>
#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// A Collocation's equations as a system R(U) = 0, for pieces U on its mesh that need not be continuous.
/// Residuals and multipliers have these rows:
///
///     for each interval:  the equations and the integrands, [output][point]; the jumps at its right end
///     then:               the conditions
///
/// Equations stand in the user's order, so that the rows of two variants of a model correspond. An integral
/// is always that of U itself, so an integrand's rows have multipliers but no residuals.
class DiscreteAdjoint {
 public:
  using Vector = std::vector<double>;

  explicit DiscreteAdjoint(Collocation& system) : system_(system) {}

  /// Samples pieces on their own mesh, which has as many intervals as the system's.
  void sample(const Piecewise& pieces, double* samples) const;
  /// After the system has evaluated those samples: R(U).
  [[nodiscard]] Vector residuals(const Piecewise& pieces) const;
  /// After it has linearized them: the multipliers `a` that solve R'(U)^T a = gradient. The gradient is a
  /// weight for each coefficient and scalar of the pieces that `Collocation::solve` makes.
  [[nodiscard]] Vector solve(const Piecewise& gradient);

  /// Sets `weights`, laid out like samples, to the derivatives of a . R with respect to the samples' rates.
  void rate_gradient(const Vector& multipliers, double* weights) const;
  /// The sum of the absolute values of all the terms of a . R, to which its rounding error is proportional.
  /// A rate is taken for a sum of terms that are `frequency` times as large as its sample.
  [[nodiscard]] double size_of_terms(const Vector& multipliers, const Piecewise& pieces,
                                     const double* samples, double frequency) const;
  /// Adds `multipliers * residuals` up over each interval. A condition counts where it reads the solution.
  [[nodiscard]] Vector by_interval(const Vector& multipliers, const Vector& residuals) const;

 private:
  [[nodiscard]] std::size_t first_row(int interval) const;
  [[nodiscard]] std::size_t equation_row(int interval, int output) const;
  [[nodiscard]] std::size_t jump_row(int interval, int unknown) const;
  [[nodiscard]] std::size_t rows() const;
  template <class Use>
  void each_jump(const Piecewise& pieces, Use use) const;
  template <class Use>
  void each_term(Use use) const;
  void solve_condensed(const Vector& scalar_weights, double* condition_multipliers);

  Collocation& system_;
};

}  // namespace dynacol::detail
