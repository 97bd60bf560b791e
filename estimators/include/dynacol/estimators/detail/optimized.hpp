// The steps that steady and time-dependent optimized extrapolation share: norms, interpolation onto the fine
// grid, the basis of the weight functions, and the minimisation of the residual.

#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <dynacol/estimators/detail/algebra.hpp>
#include <dynacol/estimators/optimized.hpp>

/// A combination of solutions is U_last + sum over j of alpha_j (U_j - U_last), so that its weights add up to
/// 1. Each alpha_j is a polynomial in space.
namespace dynacol::detail::optimized {

using algebra::Sparse;
using algebra::Vector;
using estimators::Field;
using estimators::Norm;
using estimators::OptimizedOptions;

/// A norm with a weight for each entry. The weights add up to 1.
struct Measure {
  Norm norm = Norm::l2;
  Vector weights;

  [[nodiscard]] double operator()(const Vector& v) const;
};

/// The measure with equal weights.
[[nodiscard]] Measure even(Norm norm, std::size_t entries);
/// Each node's share of the length that the nodes span.
[[nodiscard]] Vector shares(const Vector& nodes);
/// The measure of values on a field's nodes.
[[nodiscard]] Measure measure_on(const Field& grid, int unknowns, Norm norm);

/// These throw InputError. The last checks the nodes against `fine`, and returns the number of unknowns.
void check(const OptimizedOptions& options);
void check_nodes(const Field& field, std::string_view what);
int check(const Field& field, const Field& fine, std::string_view what);

/// A field's values at the nodes of `fine`, by local cubics along each axis.
[[nodiscard]] Vector project(const Field& field, const Field& fine);

/// Chebyshev's polynomial of a degree, on the range of the nodes, at each of them.
[[nodiscard]] Vector mode(const Vector& nodes, int degree);
/// The functions that weights are made of, laid out like values on the grid.
[[nodiscard]] std::vector<Vector> weight_basis(const Field& grid, int unknowns, int modes);
/// The search directions: each basis function times each difference U_j - U_last.
[[nodiscard]] std::vector<Vector> directions(const std::vector<Vector>& solutions,
                                             const std::vector<Vector>& basis);
/// `base` plus the columns times their coefficients.
[[nodiscard]] Vector combination(Vector base, const std::vector<Vector>& columns, const Vector& coefficients);
/// The coefficients that minimise the measure of `combination(residual, columns, coefficients)`.
[[nodiscard]] Vector minimise(const Vector& residual, const std::vector<Vector>& columns,
                              const Measure& measure);

/// Steady equations on the fine grid.
struct Equations {
  std::function<Vector(const Vector&)> residual;
  std::function<Sparse(const Vector&)> jacobian;
  /// The rows that are side conditions. Their units are arbitrary, so they are rescaled to the largest row
  /// sum of the Jacobian.
  std::vector<int> conditions;
  Measure measure;  ///< Of a state.
};

/// Combines states on the fine grid, the finest solution's last.
[[nodiscard]] estimators::Optimized<Vector> combine(const Equations& given,
                                                    const std::vector<Vector>& solutions,
                                                    const std::vector<Vector>& basis,
                                                    const OptimizedOptions& options);

/// Completes a result whose `corrected`, `stability` and `residual` are set.
void conclude(estimators::Optimized<Vector>& result, const Vector& finest, const Measure& measure);

/// The same figures, with the states as `convert` gives them.
template <class Convert>
[[nodiscard]] auto converted(const estimators::Optimized<Vector>& result, const Convert& convert) {
  return estimators::Optimized<decltype(convert(result.error))>{
      {convert(result.error), convert(result.corrected), result.doubt},
      result.finest_bound,
      result.bound,
      result.stability,
      result.residual};
}

}  // namespace dynacol::detail::optimized
