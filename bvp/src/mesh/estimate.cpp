// The error estimate of a boundary value problem: the change on halving the mesh, with allowances for slow
// convergence at singular points and for rounding.

#include <algorithm>
#include <array>
#include <cmath>

#include <dynacol/lib/detail/basis.hpp>

#include "refiner.hpp"

namespace dynacol::detail {
namespace {

constexpr double tiny = std::numeric_limits<double>::min();

/// Room for the Gauss points of an interval and its two ends.
using Points = std::array<double, max_points + 2>;

Points values_at(const Points& s, const double* coefficients, int terms) {
  Points values = {};
  for (int power = terms - 1; power >= 0; --power) {
    for (std::size_t q = 0; q < s.size(); ++q) values[q] = values[q] * s[q] + coefficients[power];
  }
  return values;
}

}  // namespace

// The ends are compared too, since a mode that the mesh does not resolve hides from the Gauss points. Places
// are kept relative to their interval: in a thin layer, the rounding of x itself would pass for an error.
void Refiner::compare() {
  const Measure& measure = system.measure;
  const int points = system.points();
  const std::size_t stride = system.blocks().stride();
  Points fractions = {};
  std::copy_n(system.blocks().fractions(), points, fractions.begin());
  fractions.at(points + 1) = 1;
  auto& errors = estimate.intervals;
  errors.assign(solution.intervals(), 0.0);
  estimate.truncation = 0;
  const auto note = [&](double error, int which) {
    if (error > estimate.truncation) estimate.truncation = error, estimate.unknown = which;
    return error;
  };
  for (int i = 0; i < solution.intervals(); ++i) {
    const double stretch = 2 / (coarse.mesh[i / 2 + 1] - coarse.mesh[i / 2]);
    const double first = (solution.mesh[i] - coarse.mesh[i / 2]) * stretch - 1;
    const double span = (solution.mesh[i + 1] - solution.mesh[i]) * stretch;
    Points s;
    for (std::size_t q = 0; q < s.size(); ++q) s[q] = first + span * fractions[q];
    for (int u = 0; u < solution.unknowns(); ++u) {
      const Points before = values_at(s, coarse.piece(i / 2, u), coarse.terms);
      double left = 0;
      double right = 0;
      for (int power = solution.terms - 1; power >= 0; --power) {
        left = solution.piece(i, u)[power] - left;
        right += solution.piece(i, u)[power];
      }
      double change = std::max(std::abs(left - before[points]), std::abs(right - before[points + 1]));
      double least = std::min(std::abs(left), std::abs(right));
      const double* fine = newton.latest() + system.row(u) + i;
      for (int q = 0; q < points; ++q) {
        change = std::max(change, std::abs(fine[q * stride] - before[q]));
        least = std::min(least, std::abs(fine[q * stride]));
      }
      errors[i] =
          std::max(errors[i], note(change / (measure.tolerances[u] * (measure.scales[u] + least) + tiny), u));
    }
  }
  for (int i = 0, which = solution.unknowns(); i < std::ssize(solution.scalars); ++i, ++which) {
    const double size = measure.scales[which] + std::abs(solution.scalars[i]);
    note(std::abs(solution.scalars[i] - coarse.scalars[i]) / (measure.tolerances[which] * size + tiny),
         which);
  }
}

// The change bounds the finer solution's error where halving at least halves the error. Where it does less,
// the errors still to come add up to more. How slowly the top terms fall tells by how much.
void Refiner::allow_for_slow_convergence(double coarse_roughness) {
  constexpr double slowest_ratio = 0.9;
  // Halving cuts a smooth function's top term far more than this.
  constexpr double slow_ratio = 1.0 / 8;
  // Top terms below this share of the largest may be pollution from it.
  constexpr double notable = 0.01;
  // More slow intervals than this are pollution from an error made elsewhere, or rounding.
  constexpr std::size_t most_singular = 12;
  // At a singular point the error can fall more slowly than the top term, and irregularly.
  constexpr double singular_margin = 8;
  const double least = std::max(notable * roughness_, estimate.rounding);
  double ratio = roughness_ > least ? roughness_ / (coarse_roughness + tiny) : 0;
  singular_.clear();
  for (std::size_t i = 0; i < errors_.size(); ++i) {
    if (errors_[i] < slow_ratio * coarse_errors_[i / 2]) continue;
    if (errors_[i] <= (planner.pinned(solution.mesh[i]) ? estimate.rounding / 10 : least)) continue;
    singular_.push_back(static_cast<int>(i));
  }
  if (singular_.size() > std::min(most_singular, errors_.size() / 4)) singular_.clear();
  for (const int i : singular_) ratio = std::max(ratio, errors_[i] / (coarse_errors_[i / 2] + tiny));
  ratio = std::min(ratio, slowest_ratio);
  // Halving cuts the error of a smooth function by half the ratio of its top terms. This many times that
  // ratio is on the safe side.
  constexpr double margin = 3;
  const double smooth_ratio = std::max(ratio, std::ldexp(1.0, -std::ranges::min(solution.degrees)));
  estimate.kept = singular_.empty() && !planner.pinned() && estimate.total() <= 1
                      ? std::min(1.0, margin * smooth_ratio)
                      : 1;
  estimate.truncation *=
      std::max(singular_.empty() && !planner.pinned() ? 1 : singular_margin, 2 * ratio / (1 - ratio));
}

// Two meshes can agree on a wrong solution if both miss a mode that the problem barely fixes. They then
// disagree on how strongly that mode answers a disturbance.
void Refiner::estimate_rounding(double coarse_condition) {
  // The mean error of rounding a number once. The disturbance has one sign throughout, and errors do not.
  constexpr double rounding_error = std::numeric_limits<double>::epsilon() / 8;
  // Evaluating a piece costs a few roundings, however well conditioned the problem.
  constexpr double evaluation = 16;
  // A condition below this hides nothing.
  constexpr double mild = 100;
  // Two conditions agree within this share. Huge ones may be rounding alone, and must not agree by chance.
  constexpr double agreement = 0.2;
  constexpr double close_agreement = 1e-3;
  const auto rounding = [&] { return (evaluation + estimate.condition) * rounding_error / tolerance_; };
  // One that is well below it on the coarse mesh needs no second look.
  const bool plain = coarse_condition < mild / 10 && std::ranges::max(system.measure.scales) > 0;
  const double condition = estimate.condition =
      plain ? coarse_condition : newton.condition({.idle_terms = true});
  estimate.settled = std::max(condition, coarse_condition) < mild ||
                     std::abs(condition - coarse_condition) <
                         (condition > as_good_as_singular ? close_agreement : agreement) * condition ||
                     has_maximum_principle(system);
  if (std::ranges::max(system.measure.scales) == 0) {
    // Zero is exact, whether or not there are other solutions.
    estimate.settled = estimate.settled || condition > as_good_as_singular;
    estimate.rounding = 0;
    return;
  }
  // Rounding changes no term that is zero.
  if (condition > mild) estimate.condition = newton.condition({});
  estimate.rounding = rounding() + newton.record.noise;
  if (!estimate.settled) estimate.condition = condition;
}

Ending Refiner::confirm() {
  // From the coarse solution, Newton's method needs no damping unless that solution is false.
  constexpr NewtonPolicy policy = {.goal = 0.02, .jacobians = 8, .least_damping = 0.2};

  const double rough = roughness_;
  // Under a maximum principle the condition is small, and matters only to tolerances near rounding.
  constexpr double near_rounding = 1e-11;
  const bool safe = tolerance_ > near_rounding && has_maximum_principle(system);
  const double coarse_condition = safe ? 1 : newton.condition({.idle_terms = true});
  std::swap(coarse_errors_, errors_);
  mesh = halved(solution.mesh);
  estimate.truncation = std::numeric_limits<double>::infinity();
  const Ending ending = solve_here(policy);
  if (ending != Ending::done) return ending;
  compare();
  if (estimate.truncation > 1 || std::ranges::max(newton.floors()) > 0) {
    const bool had_zeros = std::ranges::max(newton.floors()) > 0;
    if (newton.find_zeros() || had_zeros) compare();
  }
  estimate_rounding(coarse_condition);
  allow_for_slow_convergence(rough);
  return Ending::done;
}

}  // namespace dynacol::detail
