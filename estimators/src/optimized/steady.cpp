// Least-square extrapolation of steady solutions (Picard, thesis, 2007, chapter 2), by Gauss-Newton. With V
// the combination, U the solution on the fine grid and J the Jacobian there, |V - U| <= |J^-1| |R(V)|.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>

#include <dynacol/estimators/detail/optimized.hpp>

namespace dynacol::detail::optimized {
namespace {

using algebra::plus;
using algebra::SparseLu;

// Each relaxation step halves the mode whose singular value is this many times the smallest. It damps stiffer
// modes more, and hardly changes the smoothest.
constexpr double relaxed_stiffness = 10;
// Gauss-Newton stops after this many passes, or once the linearisation predicts the new residual to within
// the fraction `predicted`.
constexpr int most_passes = 6;
constexpr double predicted = 0.05;
constexpr int power_iterations = 30;
// The norm of the inverse is estimated from below, and at the combination rather than between it and U.
constexpr double stability_margin = 1.1;

Vector multiplied(Vector v, const Vector& factors) {
  std::ranges::transform(v, factors, v.begin(), std::multiplies());
  return v;
}

using Operator = std::function<Vector(const Vector&)>;

// A matrix's largest column sum, by Hager's 1-norm estimator. It is exact if all entries have one sign.
double norm_1(const Operator& matrix, const Operator& transposed, std::size_t size) {
  constexpr int iterations = 5;
  Vector v(size, 1 / static_cast<double>(size));
  Vector sums;
  for (int iteration = 0; iteration < iterations; ++iteration) {
    v = matrix(v);
    for (double& value : v) value = value < 0 ? -1 : 1;
    const auto slopes = transposed(v);
    sums.push_back(algebra::largest(slopes));
    std::ranges::fill(v, 0);
    v[std::ranges::max_element(slopes, {}, [](double slope) { return std::abs(slope); }) - slopes.begin()] =
        1;
  }
  return algebra::largest(sums);
}

double norm_2(const Operator& matrix, const Operator& transposed, std::size_t size) {
  Vector v(size);
  for (std::size_t i = 0; i < size; ++i) v[i] = 1 + std::sin(static_cast<double>(i * i));
  double length = std::sqrt(algebra::dot(v, v));
  for (int iteration = 0; iteration < power_iterations; ++iteration) {
    v = transposed(matrix(plus(Vector(size), 1 / length, v)));
    length = std::sqrt(algebra::dot(v, v));
  }
  return std::sqrt(length);
}

// The operator norm of J^-1, with equal weights on the residual and those of `measure` on the state.
double inverse_norm(const SparseLu& lu, const Measure& measure) {
  Vector factors = measure.weights;
  const double power = measure.norm == Norm::l1 ? 1 : measure.norm == Norm::l2 ? 0.5 : 0;
  for (double& factor : factors) factor = std::pow(factor * static_cast<double>(factors.size()), power);
  const Operator inverse = [&](const Vector& v) { return multiplied(lu.solve(v), factors); };
  const Operator adjoint = [&](const Vector& v) { return lu.solve_transposed(multiplied(v, factors)); };
  if (measure.norm == Norm::l2) return norm_2(inverse, adjoint, factors.size());
  return measure.norm == Norm::l1 ? norm_1(inverse, adjoint, factors.size())
                                  : norm_1(adjoint, inverse, factors.size());
}

// Implicit steps of v' = -J^T R(v). The thesis's v' = -R(v) needs a definite J; these damp the stiff modes of
// any. A step solves (e J; J^T -e) (s; change) = (R; 0), which leaves the residual e s.
class Relaxation {
 public:
  Relaxation(const Sparse& jacobian, double inverse_size, int steps)
      : damping_(relaxed_stiffness / inverse_size), steps_(steps) {
    if (steps == 0) return;
    const int size = static_cast<int>(jacobian.size());
    Sparse augmented(2 * jacobian.size());
    for (int i = 0; i < size; ++i) {
      augmented[i].push_back({i, damping_});
      augmented[size + i].push_back({size + i, -damping_});
      for (const auto& [column, value] : jacobian[i]) {
        augmented[i].push_back({size + column, value});
        augmented[size + column].push_back({i, value});
      }
    }
    lu_.emplace(augmented);
  }

  // The residual after the steps. If `state` is given, the steps are applied to it too.
  Vector operator()(Vector residual, Vector* state = nullptr) const {
    const std::size_t size = residual.size();
    for (int step = 0; step < steps_; ++step) {
      residual.resize(2 * size);
      const auto both = lu_->solve(residual);
      residual = plus(Vector(size), damping_, both);
      for (std::size_t i = 0; state != nullptr && i < size; ++i) (*state)[i] -= both[size + i];
    }
    return residual;
  }

 private:
  double damping_;
  int steps_;
  std::optional<SparseLu> lu_;
};

// A bound on the rounding error in each residual.
Vector rounding(const Sparse& jacobian, const Vector& state) {
  constexpr double unit = 1e-14;
  Vector result;
  for (const auto& row : jacobian) {
    double& sum = result.emplace_back();
    for (const auto& [column, value] : row) sum += unit * std::abs(value * state[column]);
  }
  return result;
}

// The equations with their conditions scaled.
Equations balanced(Equations equations, const Vector& state) {
  Vector sizes;
  for (const auto& row : equations.jacobian(state)) {
    double& size = sizes.emplace_back();
    for (const auto& term : row) size += std::abs(term.value);
  }
  const double largest_row = algebra::largest(sizes);
  Vector factors(sizes.size(), 1);
  for (const int row : equations.conditions) factors[row] = sizes[row] > 0 ? largest_row / sizes[row] : 1;
  equations.residual = [factors, residual = equations.residual](const Vector& v) {
    return multiplied(residual(v), factors);
  };
  equations.jacobian = [factors, jacobian = equations.jacobian](const Vector& v) {
    auto matrix = jacobian(v);
    for (std::size_t i = 0; i < matrix.size(); ++i) {
      for (auto& term : matrix[i]) term.value *= factors[i];
    }
    return matrix;
  };
  return equations;
}

}  // namespace

estimators::Optimized<Vector> combine(const Equations& given, const std::vector<Vector>& solutions,
                                      const std::vector<Vector>& basis, const OptimizedOptions& options) {
  const auto equations = balanced(given, solutions.back());
  const auto search_directions = directions(solutions, basis);
  const Measure rows = even(options.norm, solutions.back().size());
  estimators::Optimized<Vector> result;
  auto& state = result.corrected = solutions.back();
  auto residual = equations.residual(state);
  auto jacobian = equations.jacobian(state);
  std::optional<SparseLu> lu;
  if (!options.stability) lu.emplace(jacobian);
  const double inverse_size = lu ? inverse_norm(*lu, even(Norm::l2, state.size())) : *options.stability;

  bool linear = false;  // Whether the last pass went as its linearisation said.
  for (int pass = 0; pass < most_passes && !linear && std::isfinite(inverse_size); ++pass) {
    const Relaxation relax(jacobian, inverse_size, options.relaxations);
    std::vector<Vector> columns;
    for (const auto& direction : search_directions)
      columns.push_back(relax(algebra::times(jacobian, direction)));
    const auto change =
        combination(Vector(state.size()), search_directions, minimise(relax(residual), columns, rows));
    auto next = plus(state, 1, change);
    const auto expected = relax(plus(residual, 1, algebra::times(jacobian, change)), &next);
    residual = equations.residual(next);
    state = std::move(next);
    // A residual that is this small against the correction, or that is rounding, need not be predicted.
    const double negligible = 1e-3 * equations.measure(plus(state, -1, solutions.back())) / inverse_size;
    linear = rows(plus(residual, -1, expected)) <=
             std::max({predicted * rows(residual), negligible, rows(rounding(jacobian, state))});
    if (linear && pass == 0) break;
    jacobian = equations.jacobian(state);
    lu.reset();
  }
  if (!options.stability && !lu) lu.emplace(jacobian);
  result.stability =
      options.stability ? *options.stability : stability_margin * inverse_norm(*lu, equations.measure);
  result.residual = rows(residual);
  if (!linear && std::isfinite(result.stability * result.residual)) {
    result.doubt =
        "the equations are far from linear between these solutions, so the bound may fail; try finer ones";
  }
  conclude(result, solutions.back(), equations.measure);
  return result;
}

}  // namespace dynacol::detail::optimized

namespace dynacol::estimators {

Optimized<Field> optimized_extrapolation(const std::vector<Field>& solutions, const Field& fine,
                                         const Residual& residual, const OptimizedOptions& options) {
  namespace parts = detail::optimized;
  namespace algebra = detail::algebra;
  using algebra::Vector;
  parts::check(options);
  if (solutions.size() < 2 || solutions.size() > 3 || !residual) {
    throw InputError(
        fmt::format("{} solutions were given; extrapolation needs 2 or 3, and a residual", solutions.size()));
  }
  parts::check_nodes(fine, "the fine grid");
  const int unknowns = parts::check(solutions[0], fine, "solution 1");
  std::vector<Vector> projected;
  for (const auto& solution : solutions) {
    const auto what = fmt::format("solution {}", projected.size() + 1);
    if (parts::check(solution, fine, what) != unknowns)
      throw InputError(what + " must have as many unknowns as the first");
    projected.push_back(parts::project(solution, fine));
  }

  const algebra::Stencil stencil{static_cast<int>(fine.x.size()),
                                 std::max(1, static_cast<int>(fine.y.size())), unknowns, options.reach};
  parts::Equations equations{{}, {}, {}, parts::measure_on(fine, unknowns, options.norm)};
  equations.residual = [&](const Vector& values) {
    auto result = residual(values);
    if (result.size() == values.size()) return result;
    throw InputError(fmt::format("the residual has {} entries for {} values; it needs one for each",
                                 result.size(), values.size()));
  };
  equations.jacobian = [&](const Vector& values) {
    return algebra::difference_jacobian(equations.residual, values, stencil);
  };
  const auto jacobian = equations.jacobian(projected.back());
  if (!algebra::jacobian_matches(jacobian, equations.residual, projected.back(), stencil)) {
    throw InputError(
        fmt::format("the residual is not finite, not smooth, or reads nodes more than {} from its own; "
                    "for a wider stencil, raise `reach`",
                    options.reach));
  }
  // A row with a single entry is a Dirichlet condition.
  for (int row = 0; row < std::ssize(jacobian); ++row) {
    if (jacobian[row].size() == 1) equations.conditions.push_back(row);
  }
  return parts::converted(
      parts::combine(equations, projected, parts::weight_basis(fine, unknowns, options.modes), options),
      [&](const Vector& values) {
        return Field{fine.x, fine.y, values};
      });
}

}  // namespace dynacol::estimators
