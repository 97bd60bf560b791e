// The stages of Radau IIA are coupled only through their rates, D (U - U_0) / step. With D = L + (D - L), and
// L lower triangular, a sweep solves one stage after another, taking the part in D - L from the sweep before.
// L is the inverse of the lower Crout factor of the Runge-Kutta matrix (van der Houwen and de Swart, 1997),
// for which a sweep divides the error in any decaying mode by about 2 at least. The adjoint sweeps with the
// transposes.

#include "radau.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <dynacol/lib/detail/gauss.hpp>

#include "anderson.hpp"

namespace dynacol::detail::adjoint {
namespace {

// The stages have converged when they change this little, against the scales. What is left enters the bound.
constexpr double stage_tolerance = 1e-13;
// Rounding, or a kink in the equations, may stop them sooner. Up to this, that too is left to the bound.
constexpr double stage_floor = 1e-5;
// Newton's method starts from a computed solution; if it needs more effort than this, that is near no root.
constexpr int most_jacobians = 12;
constexpr double least_damping = 0.1;
// The multipliers' relative errors add up over the steps, and sensitivities are wanted to six digits.
constexpr double multiplier_tolerance = 1e-9;

// D = U L with U unit upper triangular, so that the inverse of L is the Crout factor of the inverse of D.
std::vector<Vector> lower_factor(std::vector<Vector> matrix) {
  for (std::size_t j = matrix.size(); j-- > 0;) {
    for (std::size_t i = 0; i < j; ++i) {
      matrix[i] = algebra::plus(matrix[i], -matrix[i][j] / matrix[j][j], matrix[j]);
      matrix[i][j] = 0;
    }
  }
  return matrix;
}

}  // namespace

RadauStep::Stage::Stage(const std::shared_ptr<const Model>& model, Scheme scheme, Statistics& statistics)
    : system(model, scheme.points, 1, statistics, scheme.stages > 0) {}

RadauStep::RadauStep(const std::shared_ptr<const Model>& model, Scheme scheme, const Vector& scales)
    : scheme_(scheme), nodes_(steady() ? Vector{0, 1} : algebra::radau_nodes(scheme.stages)) {
  for (std::size_t level = 1; level < nodes_.size(); ++level) {
    const Vector slopes = algebra::lagrange(nodes_, nodes_[level], 1);
    derivative_.emplace_back(slopes.begin() + 1, slopes.end());
    Stage& stage = stages_.emplace_back(model, scheme, statistics_);
    stage.system.measure.scales = stage.newton.least_scales = scales;
    std::ranges::fill(stage.system.measure.tolerances, 1);  // Goals are then relative to the scales.
  }
  lower_ = lower_factor(derivative_);
  if (steady()) return;
  find_evolving(model->equations.get(), stages_[0].system.pattern().of_equations);
  find_evolving(model->conditions.get(), stages_[0].system.pattern().of_conditions);
}

void RadauStep::find_evolving(const Function* function, const std::vector<int>& globals) {
  for (std::size_t i = 0; i < globals.size(); ++i) {
    const Input& input = function->shape().inputs[i];
    const int global = globals[i];
    if (!input.dt || (global >= 0 && std::ranges::count(evolving_, global, &Evolving::global) > 0)) continue;
    evolving_.push_back({global < 0 ? input : stages_[0].system.pattern().globals[global].what, global});
  }
}

double RadauStep::time(int stage) const {
  // The last stage is just before the step's end, which may be where the equations jump.
  const double before_end = slab_.t.to - 4 * std::numeric_limits<double>::epsilon() * std::abs(slab_.t.to);
  return std::max(slab_.t.from, std::min(before_end, std::lerp(slab_.t.from, slab_.t.to, nodes_[stage + 1])));
}

Vector RadauStep::end_slopes() const {
  return algebra::plus(Vector(nodes_.size()), frequency_, algebra::lagrange(nodes_, 1, 1));
}

Levels RadauStep::begin(const Slab& slab) {
  slab_ = slab;
  frequency_ = steady() ? 0 : 1 / (slab.t.to - slab.t.from);
  Vector velocity = algebra::plus(slab.to, -1, slab.from);
  for (double& w : velocity) w *= frequency_;
  Levels levels;
  for (const double node : nodes_) {
    Vector mesh = slab.from;
    for (std::size_t i = 0; i < mesh.size(); ++i) mesh[i] = std::lerp(slab.from[i], slab.to[i], node);
    levels.push_back(zero_pieces(model(), scheme_.points, std::move(mesh)));
  }
  for (int j = 0; j < stages(); ++j) {
    Stage& stage = stages_[j];
    stage.system.set_mesh(levels[j + 1].mesh, velocity);
    const std::size_t size = stage.system.size();
    stage.samples.fit(size);
    std::fill_n(stage.past.fit(size), size, 0.0);
    stage.system.set_time(time(j), lower_[j][j] * frequency_, stage.past.data());
  }
  scratch_.fit(stages_[0].system.size());
  place_evolving();
  return levels;
}

void RadauStep::place_evolving() {
  const Collocation& system = stages_.back().system;
  places_.clear();
  Vector units;
  for (const auto& [what, global] : evolving_) {
    const bool scalar = what.kind == Input::Kind::scalar;
    const std::size_t first = global < 0 ? system.row(what.index, what.dx) : system.tail() + global;
    for (std::size_t p = 0; p < (global < 0 ? system.row_size() : 1); ++p) {
      const int interval = global < 0 ? static_cast<int>(p % system.blocks().stride())
                                      : interval_of(system.mesh(), what.x, what.side);
      places_.push_back(first + p);
      units.push_back(stages_[0].newton.least_scales[what.index + (scalar ? model().size() : 0)]);
      for (int d = 0; d < what.dx; ++d) units.back() /= system.blocks().half(interval);
    }
  }
  units_.clear();
  for (int j = 0; j < stages(); ++j) units_.insert(units_.end(), units.begin(), units.end());
}

// Sets one stage's part of `all` to the evolving quantities among the samples, less these values.
void RadauStep::gather(const double* samples, const Vector& less, int stage, Vector& all) const {
  double* part = all.data() + stage * places_.size();
  for (std::size_t p = 0; p < places_.size(); ++p) part[p] = samples[places_[p]] - less[p];
}

// Samples the levels, and returns U - U_0 of the evolving quantities.
Vector RadauStep::increments(const Levels& levels) {
  stages_[0].adjoint.sample(levels[0], scratch_.data());
  start_.clear();
  for (const std::size_t place : places_) start_.push_back(scratch_.data()[place]);
  Vector all(units_.size());
  for (int j = 0; j < stages(); ++j) {
    stages_[j].adjoint.sample(levels[j + 1], stages_[j].samples.data());
    gather(stages_[j].samples.data(), start_, j, all);
  }
  return all;
}

// One stage's part of ((D - L) old + (L less its diagonal) fresh) / step, or the same with the transposes.
Vector RadauStep::coupling(int stage, const Vector& old, const Vector& fresh, bool transposed) const {
  const std::size_t size = places_.size();
  Vector sum(size);
  for (int other = 0; other < stages(); ++other) {
    const int i = transposed ? other : stage;
    const int j = transposed ? stage : other;
    const double of_old = (derivative_[i][j] - lower_[i][j]) * frequency_;
    const double of_fresh = i == j ? 0 : lower_[i][j] * frequency_;
    for (std::size_t p = 0; p < size; ++p)
      sum[p] += of_old * old[other * size + p] + of_fresh * fresh[other * size + p];
  }
  return sum;
}

void RadauStep::set_past(int stage, const Vector& old, const Vector& fresh) {
  const Vector others = coupling(stage, old, fresh, false);
  const double alpha = lower_[stage][stage] * frequency_;
  double* past = stages_[stage].past.data();
  for (std::size_t p = 0; p < places_.size(); ++p) past[places_[p]] = others[p] - alpha * start_[p];
}

// Solves each stage in turn, given the increments of the sweep before. Empty if one cannot be solved.
std::optional<Vector> RadauStep::sweep(const Vector& old, const NewtonPolicy& policy, Levels& levels) {
  Vector fresh = old;
  for (int j = 0; j < stages(); ++j) {
    Newton& newton = stages_[j].newton;
    set_past(j, old, fresh);
    const auto verdict = newton.converge(policy, stages_[j].samples, levels[j + 1]);
    const bool stalled_near_root = verdict == Newton::Verdict::diverged && policy.goal < stage_floor &&
                                   newton.system.distance(newton.latest(), newton.previous()) < stage_floor;
    if (verdict != Newton::Verdict::converged && !stalled_near_root) return {};
    gather(newton.latest(), start_, j, fresh);
  }
  return fresh;
}

// With a loose goal, most sweeps take one correction of each stage, with the first sweep's factors. The last
// sweep has the tight goal, for the sake of the unknowns that have no rate, which the sweeps do not watch.
bool RadauStep::solve(Levels& levels) {
  NewtonPolicy policy{
      .goal = stage_floor, .jacobians = most_jacobians, .least_damping = least_damping, .near = true};
  bool solved = true;
  const auto map = [&](const Vector& old) {
    auto fresh = sweep(old, policy, levels);
    policy.factors = Factors::old;
    solved = fresh.has_value();
    return std::move(fresh).value_or(old);  // No change ends the iteration.
  };
  FixedPointTest test{units_, 1, stage_tolerance};
  for (double& weight : test.weights) weight = 1 / weight;
  Vector values = increments(levels);
  if (!(fixed_point(map, test, values) < stage_floor) || !solved) return false;
  policy.goal = stage_tolerance;
  return sweep(values, policy, levels).has_value();
}

StageRows RadauStep::residuals(const Levels& levels, bool linearize) {
  const Vector values = increments(levels);
  StageRows result;
  for (int j = 0; j < stages(); ++j) {
    Stage& stage = stages_[j];
    set_past(j, values, values);
    if (linearize) {
      stage.system.linearize(stage.samples.data());
    } else {
      stage.system.evaluate(stage.samples.data());
    }
    result.push_back(stage.adjoint.residuals(levels[j + 1]));
  }
  return result;
}

// Turns weights on the evolving quantities into weights on the pieces that they were sampled from.
void RadauStep::subtract_weights(const Vector& weights, Piecewise& gradient) const {
  const double* weight = weights.data();
  for (const auto& [what, global] : evolving_) {
    if (what.kind == Input::Kind::scalar) {
      gradient.scalars[what.index] -= *weight++;
    } else if (what.kind == Input::Kind::point) {
      add_weight(gradient, what.index, site_read(model(), gradient, what), what.dx, -*weight++);
    } else {
      for (const double s : gauss(scheme_.points).points) {
        for (int i = 0; i < gradient.intervals(); ++i)
          add_weight(gradient, what.index, {i, s}, what.dx, -weight[i]);
        weight += stages_[0].system.blocks().stride();
      }
    }
  }
}

// The unknowns of these sweeps are the derivatives of `multipliers . residuals` with respect to the rates.
StageRows RadauStep::multipliers(Levels& gradient) {
  const std::size_t size = places_.size();
  const Vector nothing(size);
  StageRows result(stages());
  Piecewise side;
  const auto map = [&](const Vector& old) {
    Vector fresh = old;
    for (int j = stages() - 1; j >= 0; --j) {
      side = gradient[j + 1];
      subtract_weights(coupling(j, old, fresh, true), side);
      result[j] = stages_[j].adjoint.solve(side);
      stages_[j].adjoint.rate_gradient(result[j], scratch_.data());
      gather(scratch_.data(), nothing, j, fresh);
    }
    return fresh;
  };
  Vector values(units_.size());
  const double change = fixed_point(map, {units_, 0, multiplier_tolerance}, values);
  if (std::isfinite(change) && change > stage_floor) return {};
  Vector at_start(size);
  for (int j = 0; j < stages(); ++j) {
    const double slope = -frequency_ * std::accumulate(derivative_[j].begin(), derivative_[j].end(), 0.0);
    for (std::size_t p = 0; p < size; ++p) at_start[p] += slope * values[j * size + p];
  }
  subtract_weights(at_start, gradient[0]);
  return result;
}

double RadauStep::size_of_terms(const StageRows& multipliers, const Levels& levels) const {
  double sum = 0;
  for (int j = 0; j < stages(); ++j) {
    double frequency = 0;
    for (const double slope : derivative_[j]) frequency += std::abs(slope) * frequency_;
    sum +=
        stages_[j].adjoint.size_of_terms(multipliers[j], levels[j + 1], stages_[j].samples.data(), frequency);
  }
  return sum;
}

Vector RadauStep::by_interval(const StageRows& multipliers, const StageRows& residuals) const {
  Vector sums(slab_.to.size() - 1);
  for (int j = 0; j < stages(); ++j)
    sums = algebra::plus(std::move(sums), 1, stages_[j].adjoint.by_interval(multipliers[j], residuals[j]));
  return sums;
}

}  // namespace dynacol::detail::adjoint
