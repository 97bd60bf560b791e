// The part of Refiner that confirms a solution and estimates its error.

#include <algorithm>
#include <cmath>

#include "refiner.hpp"

namespace dynacol::detail {
namespace {

constexpr double tiny = std::numeric_limits<double>::min();

/// A piece's values at its left and right ends.
std::pair<double, double> at_ends(const Piecewise& pieces, int interval, int unknown) {
  const double* c = pieces.piece(interval, unknown);
  double left = 0;
  double right = 0;
  for (int power = pieces.terms - 1; power >= 0; --power) {
    left = c[power] - left;
    right += c[power];
  }
  return {left, right};
}

}  // namespace

// The solutions are compared at the mesh points too: a mode that the mesh does not resolve hides from
// the Gauss points.
void Refiner::compare() {
  const Collocation& system = newton.system;
  const Measure& measure = system.measure;
  const double* fine = newton.samples();
  const double* before = samples_.fit(system.size());
  system.sample(coarse, samples_.data());
  const int unknowns = solution.unknowns();
  const std::size_t stride = system.blocks().stride();
  auto& errors = estimate.intervals;
  errors.assign(solution.intervals(), 0.0);
  double worst = 0;
  for (int u = 0; u < std::ssize(measure.scales); ++u) {
    const double scale = measure.scales[u] + tiny;
    const double tolerance = measure.tolerances[u];
    const auto apart = [&](double a, double b) {
      return std::abs(a - b) / (tolerance * (scale + std::abs(a)));
    };
    for (std::size_t q = 0; u < unknowns && q < system.row_size(); q += stride) {
      const std::size_t first = system.row(u) + q;
      for (std::size_t i = 0; i < errors.size(); ++i) {
        const double error = apart(fine[first + i], before[first + i]);
        errors[i] = error > errors[i] ? error : errors[i];
      }
    }
    for (int i = 0; u < unknowns && i < solution.intervals(); i += 2) {
      const auto [left, right] = at_ends(coarse, i / 2, u);
      const double middle = coarse.piece(i / 2, u)[0];
      const auto first = at_ends(solution, i, u);
      const auto second = at_ends(solution, i + 1, u);
      errors[i] = std::max({errors[i], apart(first.first, left), apart(first.second, middle)});
      errors[i + 1] = std::max({errors[i + 1], apart(second.first, middle), apart(second.second, right)});
    }
    const double largest = u < unknowns ? std::ranges::max(errors)
                                        : apart(solution.scalars[u - unknowns], coarse.scalars[u - unknowns]);
    if (largest > worst) worst = largest, estimate.unknown = u;
  }
  estimate.truncation = worst;
}

void Refiner::estimate_rounding() {
  // The mean error of rounding a number once. The disturbance has one sign throughout, and errors do not.
  constexpr double rounding_error = std::numeric_limits<double>::epsilon() / 8;
  const Measure& measure = newton.system.measure;
  const auto& response = newton.response();
  const bool all_zero = std::ranges::max(measure.scales) == 0;
  estimate.rounding = estimate.condition = 0;
  for (std::size_t i = 0; i < response.size(); ++i) {
    if (measure.scales[i] == 0 && !all_zero) continue;
    const double condition = response[i] / (all_zero ? 1 : measure.scales[i]);
    estimate.condition = std::max(estimate.condition, std::isnan(condition) ? 1 / tiny : condition);
    if (all_zero) continue;
    // Evaluating a piece costs a few roundings, however well conditioned the problem.
    constexpr double evaluation = 16;
    const double error = (evaluation + estimate.condition) * rounding_error / measure.tolerances[i];
    estimate.rounding = std::max(estimate.rounding, error);
  }
  estimate.rounding += newton.noise();
}

Ending Refiner::confirm() {
  // From the coarse solution, Newton's method needs no damping unless that solution is false.
  constexpr Effort effort = {.iterations = 8, .least_damping = 0.2, .trusting = true};
  constexpr double goal = 0.02;
  // The change bounds the finer solution's error where halving at least halves the error. Where it does less,
  // as at a singular point, the errors still to come add up to more: at most this many times the change.
  constexpr double slowest_ratio = 0.9;
  const double rough = roughness_;
  mesh = halved(solution.mesh);
  estimate.truncation = std::numeric_limits<double>::infinity();
  const Ending ending = solve_here(goal, effort);
  if (ending != Ending::done) return ending;
  std::swap(coarse, newton.pieces);
  compare();
  estimate_rounding();
  // Top terms far below the change are not its cause.
  if (roughness_ > estimate.truncation / 100 && roughness_ > estimate.rounding) {
    const double ratio = std::min(slowest_ratio, roughness_ / (rough + tiny));
    estimate.truncation *= std::max(1.0, 2 * ratio / (1 - ratio));
  }
  return Ending::done;
}

}  // namespace dynacol::detail
