// The error in space that the pieces themselves do not show: that of the flux across an interval.
#pragma once

#include <vector>

#include "stability/degeneracy.hpp"

namespace dynacol::detail {

/// Collocation of dx(q) balances the Gauss quadrature of q's slope, not q's difference across the interval.
/// Where the diffusion D in q varies sharply with the solution, as a power law's does, u can be smooth while
/// that quadrature is poor. The interval then acts as a source, whose effect spreads over the whole domain.
class FluxDefect {
 public:
  FluxDefect(const Collocation& collocation, const Degeneracy& degeneracy);

  /// Raises each interval's error, in units of the tolerance, to what its source would do. The collocation
  /// must hold a Jacobian on the pieces' mesh. Returns the largest of those that it has estimated.
  double raise(const Piecewise& pieces, std::vector<double>& errors);

 private:
  [[nodiscard]] double quadrature_error(const double* diffusion) const;

  const Collocation& collocation_;
  const Degeneracy& degeneracy_;
  std::vector<LeadingTerms> diffusing_;
  std::vector<double> transform_;  ///< From samples to the highest Legendre coefficients: [degree][point].
  std::vector<double> sources_;
};

}  // namespace dynacol::detail
