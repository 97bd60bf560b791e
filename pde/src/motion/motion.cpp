// Chooses the mesh velocity by least squares, so that the solution changes least along the mesh lines, with a
// penalty on stretching, as in moving finite elements (Miller and Miller, 1981).

#include "motion.hpp"

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// Moving costs resampling and remeshing. It pays once it cuts the change along lines to this share...
constexpr double worth_moving = 0.25;
/// ...and other lines pay once they cut it to this share of the present lines'.
constexpr double worth_turning = 0.5;
/// Features lower than this share of the scale are dragged along rather than followed. The lower it is, the
/// more lines rush into a shock. But the weak waves that a shock sheds must be followed.
constexpr double least_feature = 0.01;

bool reads_points(const Function* function) {
  return function != nullptr && std::ranges::any_of(function->shape().inputs, [](const Input& input) {
           return input.kind == Input::Kind::point;
         });
}

}  // namespace

// Along a moving line a rate brings one more derivative in x, which the unknown's order must cover.
bool Motion::possible(const Model& model) {
  return std::ranges::all_of(model.equations->shape().inputs, [&](const Input& input) {
    if (input.kind != Input::Kind::field || !input.dt) return true;
    const int order = model.unknowns[input.index].order;
    return input.dx == 0 && (order >= 2 || (order == 1 && leading_terms(model)[input.index].decoupled));
  });
}

Motion::Motion(const Collocation& collocation, const LevelHistory& history, const Degeneracy& degeneracy,
               std::vector<double> pinned, double tolerance)
    : collocation_(collocation),
      history_(history),
      degeneracy_(degeneracy),
      pinned_(std::move(pinned)),
      winds_(collocation, history) {
  smoothing_ = std::max(least_feature * least_feature, 100 * tolerance);
  const Model& model = collocation.model();
  drifts_ = model.periodic && pinned_.empty() && !reads_points(model.equations.get()) &&
            !reads_points(model.conditions.get());
}

void Motion::gather(int count) {
  const std::size_t n = collocation_.intervals();
  Moments& m = moments_;
  for (auto* sums : {&m.left_left, &m.left_right, &m.right_right, &m.rate_left, &m.rate_right})
    sums->assign(n, 0);
  m.rate_rate = 0;
  const Weights weights = slope_weights(history_.times(count), history_.now());
  const Blocks& blocks = collocation_.blocks();
  double* rates = rates_.fit(collocation_.size());
  for (int u = 0; u < collocation_.model().size(); ++u) {
    const double scale = collocation_.measure.scales[u];
    if (!(scale > 1e-150)) continue;
    history_.combine(weights, count, rates, collocation_.row(u), collocation_.row_size());
    if (!degeneracy_.emphasis(u, emphasis_)) emphasis_.assign(n, 1);
    const double* rate = rates + collocation_.row(u);
    const double* slope = history_[0].samples.data() + collocation_.row(u, 1);
    for (int q = 0; q < collocation_.points(); ++q, rate += blocks.stride(), slope += blocks.stride()) {
      const double unit = std::sqrt(blocks.shape().weights[q] / 2) / scale;
      const double to_right = blocks.fractions()[q] * unit;
      const double to_left = unit - to_right;
      for (std::size_t i = 0; i < n; ++i) {
        const double left = to_left * emphasis_[i] * slope[i];
        const double right = to_right * emphasis_[i] * slope[i];
        const double r = unit * emphasis_[i] * rate[i];
        m.left_left[i] += left * left;
        m.left_right[i] += left * right;
        m.right_right[i] += right * right;
        m.rate_left[i] += r * left;
        m.rate_right[i] += r * right;
        m.rate_rate += r * r;
      }
    }
  }
}

/// The size of the rate along other lines; null stands still.
double Motion::change(const std::vector<double>* velocity) const {
  const auto& present = history_.velocity();
  const auto turn = [&](std::size_t i) { return (velocity != nullptr ? (*velocity)[i] : 0) - present[i]; };
  const Moments& m = moments_;
  double sum = m.rate_rate;
  for (std::size_t i = 0; i + 1 < present.size(); ++i) {
    const double a = turn(i);
    const double b = turn(i + 1);
    sum += a * (a * m.left_left[i] + 2 * (b * m.left_right[i] + m.rate_left[i])) +
           b * (b * m.right_right[i] + 2 * m.rate_right[i]);
  }
  return std::sqrt(std::max(sum, 0.0));
}

/// The size of u_x times the difference of the new velocity over an interval. Lines can mimic a decay by
/// pulling the mesh apart, which gains nothing.
double Motion::strain() const {
  const Moments& m = moments_;
  double sum = 0;
  for (std::size_t i = 0; i + 1 < velocity_.size(); ++i) {
    const double apart = velocity_[i + 1] - velocity_[i];
    sum += apart * apart * (m.left_left[i] + 2 * m.left_right[i] + m.right_right[i]);
  }
  return std::sqrt(sum);
}

/// Solves the factorized tridiagonal system for the inner points, with zero at the ends.
void Motion::solve_tridiagonal(std::vector<double>& side) const {
  const std::size_t n = side.size() - 1;
  side[0] = side[n] = 0;
  for (std::size_t i = 2; i < n; ++i) side[i] -= upper_[i - 1] * diagonal_[i - 1] * side[i - 1];
  for (std::size_t i = n - 1; i > 0; --i) side[i] = (side[i] - upper_[i] * side[i + 1]) * diagonal_[i];
}

// Minimises the sum over the intervals of  mean (u_t + w u_x)^2 + smoothing * (w_x)^2.
void Motion::fit(double smoothing) {
  const auto& mesh = history_.mesh();
  const auto& present = history_.velocity();
  const std::size_t n = mesh.size() - 1;
  const Moments& m = moments_;
  diagonal_.assign(n + 1, 0);
  upper_.resize(n);
  velocity_.assign(n + 1, 0);
  for (std::size_t i = 0; i < n; ++i) {
    const double width = mesh[i + 1] - mesh[i];
    const double stiffness = smoothing / (width * width);
    diagonal_[i] += m.left_left[i] + stiffness;
    diagonal_[i + 1] += m.right_right[i] + stiffness;
    upper_[i] = m.left_right[i] - stiffness;
    velocity_[i] += m.left_left[i] * present[i] + m.left_right[i] * present[i + 1] - m.rate_left[i];
    velocity_[i + 1] += m.left_right[i] * present[i] + m.right_right[i] * present[i + 1] - m.rate_right[i];
  }
  const double seam_diagonal = diagonal_[0] + diagonal_[n];
  const double seam_side = velocity_[0] + velocity_[n];
  // The diagonal becomes the inverses of the pivots. Zero there holds a point still.
  auto pin = pinned_.begin();
  for (std::size_t i = 1; i < n; ++i) {
    const bool pinned = pin != pinned_.end() && mesh[i] >= *pin;
    if (pinned) ++pin;
    diagonal_[i] =
        pinned ? 0 : 1 / (diagonal_[i] - (i > 1 ? upper_[i - 1] * upper_[i - 1] * diagonal_[i - 1] : 0));
  }
  solve_tridiagonal(velocity_);
  if (!drifts_ || n < 2) return;
  // The ends are one point. Find how the others answer its velocity, and then that.
  response_.assign(n + 1, 0);
  response_[1] -= upper_[0];
  response_[n - 1] -= upper_[n - 1];
  solve_tridiagonal(response_);
  const double pivot = seam_diagonal + upper_[0] * response_[1] + upper_[n - 1] * response_[n - 1];
  const double side = seam_side - upper_[0] * velocity_[1] - upper_[n - 1] * velocity_[n - 1];
  // Where u_x is about 0 everywhere, the drift is undetermined, and is set to 0.
  const double seam = pivot > 1e-12 * seam_diagonal ? side / pivot : 0;
  response_[0] = response_[n] = 1;
  for (std::size_t i = 0; i <= n; ++i) velocity_[i] += seam * response_[i];
}

// Lines that squeeze the mesh are soon replaced, so smoother ones are better if they are nearly as good. That
// saves a fifth of the steps at the corner of a porous medium's front.
void Motion::fit_lasting(double step) {
  constexpr double nearly = 3;    // Times the change along the best lines.
  constexpr double lasting = 40;  // Steps; lines that last so long are smooth enough.
  fit(smoothing_);
  const double best = change(&velocity_);
  for (const double factor : {1e1, 1e2, 1e3, 1e4, 1e5}) {
    if (history_.longest_step(velocity_) >= lasting * step) return;
    fit(factor * smoothing_);
    if (change(&velocity_) > nearly * best) return fit(factor / 10 * smoothing_);
  }
}

bool Motion::choose(int count, bool free, double step) {
  gather(count);
  fit_lasting(step);
  if (watchful()) {
    winds_.look(step);
    winds_.limit(velocity_);
    response_ = history_.velocity();
    free = winds_.limit(response_) || free;
  }
  const double best = change(&velocity_);
  const double present = std::sqrt(moments_.rate_rate);
  const double still = history_.moves() ? change(nullptr) : present;
  // To start moving, the strain counts too.
  const double straining = history_.moves() ? 0 : strain() / 2;
  if (std::hypot(best, straining) < worth_moving * still) return free || best < worth_turning * present;
  std::ranges::fill(velocity_, 0);
  return history_.moves() && (free || present > still);
}

}  // namespace dynacol::detail
