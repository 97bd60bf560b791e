// The three-stage Radau IIA method, of order 5, for F(t, u, u_t) = 0, with simplified Newton iterations. If W
// gives the stages' rates from their states, Newton's matrix is kron(I, F_u) + kron(W, F_rate) / h.
// Diagonalising W splits it into one real and one complex system.

#include "implicit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace dynacol::detail::daf {
namespace {

using algebra::Complex;
using algebra::plus;

constexpr int stage_count = 3;
// The roots of z^3 - 9 z^2 + 36 z - 60, which are W's eigenvalues; the third is the second's conjugate.
constexpr std::array<Complex, 2> eigenvalues{
    {{3.6378342527444957, 0}, {2.6810828736277521, 3.0504301992474105}}};
// Newton's method stops at this share of the tolerance, so that hundreds of steps add up to little.
constexpr double newton_share = 0.01;
constexpr int stage_iterations = 8;
constexpr int steady_iterations = 12;
// The defect is taken here, between the first two stages, where it is near its largest.
constexpr double defect_place = 0.4;
// The first step after a restart is this fraction of the time ahead. It has no error test, since the state it
// starts from may be inconsistent.
constexpr double first_step = 1e-7;
constexpr double least_step = 1e-13;
// A step grows only if it can by this much, as a new size needs new factors.
constexpr double least_growth = 1.6;
constexpr double most_growth = 8;

struct Tableau {
  Vector nodes = algebra::radau_nodes(stage_count);
  std::array<Vector, stage_count> slopes;  // Indexed [stage][level], where level 0 is the step's start.
  // The projector on eigenvector k is right[k] left[k]^T.
  std::array<std::array<Complex, stage_count>, 2> left{};
  std::array<std::array<Complex, stage_count>, 2> right{};

  Tableau() {
    for (int i = 0; i < stage_count; ++i) slopes[i] = algebra::lagrange(nodes, nodes[i + 1], 1);
    const std::array all{eigenvalues[0], eigenvalues[1], std::conj(eigenvalues[1])};
    for (int k = 0; k < 2; ++k) {
      const Complex a = all[(k + 1) % 3];
      const Complex b = all[(k + 2) % 3];
      // (W - a)(W - b) / ((z - a)(z - b)).
      const auto projector = [&](int i, int j) {
        Complex sum = (i == j ? a * b : 0.0) - (a + b) * slopes[i][j + 1];
        for (int l = 0; l < stage_count; ++l) sum += slopes[i][l + 1] * slopes[l][j + 1];
        return sum / ((all[k] - a) * (all[k] - b));
      };
      for (int i = 0; i < stage_count; ++i) {
        right[k][i] = projector(i, 0);
        left[k][i] = projector(0, i) / projector(0, 0);
      }
    }
  }
};

const Tableau& tableau() {
  static const Tableau instance;
  return instance;
}

// The sum of the stages with the weights of levels 1 and up, times a factor.
Vector combine(const std::vector<Vector>& stages, const Vector& weights, double factor = 1) {
  Vector sum(stages[0].size());
  for (int i = 0; i < stage_count; ++i) sum = plus(std::move(sum), factor * weights[i + 1], stages[i]);
  return sum;
}

std::vector<Vector> dense(const algebra::Sparse& matrix) {
  std::vector<Vector> result(matrix.size(), Vector(matrix.size()));
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (const auto& [column, value] : matrix[i]) result[i][column] += value;
  }
  return result;
}

// A time within a step, kept off its end, where the equations may jump.
double within(Range step, double share) {
  const double before_end = step.to - 4 * std::numeric_limits<double>::epsilon() * std::abs(step.to);
  return std::min(std::lerp(step.from, step.to, share), before_end);
}

}  // namespace

double Implicit::measure(const Vector& change) const {
  Vector relative(nodal_.solved_for());
  for (int i = 0; i < nodal_.solved_for(); ++i) relative[i] = change[i] / scales_[nodal_.owner(i)];
  return algebra::largest(relative) / tolerance_;
}

Vector Implicit::residual(double t, const Vector& state, const Vector& rate) {
  // A residual and the back substitution after it cost about this many times n^2 multiplications, for n
  // entries.
  constexpr double cost = 12;
  budget_ -= cost * std::pow(static_cast<double>(state.size()), 2);
  return nodal_.assemble(t, state, rate, false).residual;
}

void Implicit::linearise(double t, const Vector& state, const Vector& rate) {
  const auto system = nodal_.assemble(t, state, rate, true);
  by_state_ = dense(system.by_state);
  by_rate_ = dense(system.by_rate);
  factored_step_ = 0;
}

void Implicit::factor(const std::vector<Complex>& shifts) {
  factors_.clear();
  for (const Complex shift : shifts) {
    factors_.emplace_back(by_state_, shift, by_rate_);
    budget_ -= std::pow(static_cast<double>(by_state_.size()), 3);
  }
}

Vector Implicit::real_solve(const Vector& b) const {
  Vector result;
  for (const Complex value : factors_[0].solve({b.begin(), b.end()})) result.push_back(value.real());
  return result;
}

bool Implicit::settle(Vector& state) {
  double size = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < steady_iterations && size > newton_share; ++iteration) {
    linearise(0, state, {});
    factor({0.0});
    const auto change = real_solve(residual(0, state, {}));
    state = plus(std::move(state), -1, change);
    size = measure(change);
  }
  // Rounding may stall Newton's method above `newton_share`. That is accepted here, since the error then
  // shows in the comparison of two grids.
  return size < 1 / std::sqrt(tolerance_);
}

std::optional<Implicit::Stages> Implicit::solve_stages(Range step, const Vector& state, bool refresh) {
  const auto& rule = tableau();
  const double h = step.to - step.from;
  Stages stages(stage_count, Vector(state.size()));
  for (int i = 0; i < stage_count && !last_.empty(); ++i) {
    const auto weights = algebra::lagrange(rule.nodes, 1 + rule.nodes[i + 1] * h / last_step_);
    stages[i] = plus(combine(last_, weights), -1, last_.back());
  }
  if (refresh)
    linearise(within(step, rule.nodes[2]), plus(state, 1, stages[1]), combine(stages, rule.slopes[1], 1 / h));
  if (std::abs(h - factored_step_) > 1e-3 * h) {
    factor({eigenvalues[0] / h, eigenvalues[1] / h});
    factored_step_ = h;
  }
  double previous = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < stage_iterations; ++iteration) {
    std::array<std::vector<Complex>, 2> parts;
    parts.fill(std::vector<Complex>(state.size()));
    for (int i = 0; i < stage_count; ++i) {
      const auto r = residual(within(step, rule.nodes[i + 1]), plus(state, 1, stages[i]),
                              combine(stages, rule.slopes[i], 1 / h));
      for (int k = 0; k < 2; ++k) {
        for (std::size_t j = 0; j < r.size(); ++j) parts[k][j] += rule.left[k][i] * r[j];
      }
    }
    for (int k = 0; k < 2; ++k) parts[k] = factors_[k].solve(parts[k]);
    Vector sizes;
    for (int i = 0; i < stage_count; ++i) {
      Vector change(state.size());
      for (std::size_t j = 0; j < change.size(); ++j) {
        change[j] = (rule.right[0][i] * parts[0][j] + 2.0 * rule.right[1][i] * parts[1][j]).real();
      }
      sizes.push_back(measure(change));
      stages[i] = plus(std::move(stages[i]), -1, change);
    }
    const double size = algebra::largest(sizes);
    if (size < newton_share) return stages;
    // If the Jacobian is fresh and the correction is within the tolerance, a stall is due to rounding.
    if (!(size < previous)) return refresh && size < 1 ? std::optional(stages) : std::nullopt;
    previous = size;
  }
  return {};
}

// The local error estimate: the defect of the collocation polynomial, filtered through the real Newton
// matrix. It is of order h^4, and so pessimistic.
double Implicit::step_error(Range step, const Vector& state, const Stages& stages) {
  const auto& nodes = tableau().nodes;
  const auto rate = combine(stages, algebra::lagrange(nodes, defect_place, 1), 1 / (step.to - step.from));
  const auto value = plus(state, 1, combine(stages, algebra::lagrange(nodes, defect_place)));
  return measure(real_solve(residual(within(step, defect_place), value, rate)));
}

bool Implicit::advance(Vector& state, Range time, bool restart) {
  const double span = time.to - time.from;
  const double rounding =
      64 * std::numeric_limits<double>::epsilon() * std::max(std::abs(time.from), std::abs(time.to));
  if (span <= rounding) return true;
  if (restart || step_ == 0) {
    step_ = std::max(first_step * span, 2 * rounding);
    restart = true;
    last_.clear();
  }
  bool refresh = restart;
  for (double t = time.from; t < time.to;) {
    if (budget_ < 0 || step_ < std::max(least_step * span, rounding)) return false;
    const double steps = std::ceil((1 - 1e-6) * (time.to - t) / step_);
    const Range step{t, steps <= 1 ? time.to : t + (time.to - t) / steps};
    const double h = step.to - step.from;
    auto stages = solve_stages(step, state, refresh);
    const double error = !stages ? std::nan("") : restart ? 1 : step_error(step, state, *stages);
    const double growth = std::clamp(0.8 * std::pow(error, -0.25), 1 / most_growth, most_growth);
    if (!(error <= 1)) {
      if (stages || refresh) step_ = h * (std::isnan(error) ? 0.3 : growth);
      refresh = true;
      continue;
    }
    state = plus(std::move(state), 1, stages->back());
    t = step.to;
    if (!restart) worst_step_ = std::max(worst_step_, error * tolerance_);
    // A step from an inconsistent state must not serve to predict the next one's stages.
    last_ = restart || h < step_ / most_growth ? Stages() : std::move(*stages);
    last_step_ = h;
    refresh = growth * h > least_growth * step_;
    if (refresh) step_ = growth * h;
    restart = false;
  }
  return true;
}

}  // namespace dynacol::detail::daf
