// The adjoint of a discretisation R(U) = 0 that is richer than the solver's, on the solver's own slabs. With
// R'(U)^T a = Q'(U), the error of a quantity Q at any U near the truth is a . R(U), to first order.
//
// Forwards, a somewhat richer scheme improves the computed solution: that takes the correction beyond first
// order. Backwards, the adjoint of a yet richer one weights two residuals: that of the computed solution,
// which shows where its error came from, and that of the improved one, which is the last correction and,
// summed without its signs (Hoelder's inequality), the bound.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "collocation.hpp"
#include "variants.hpp"

namespace dynacol::detail::adjoint {
namespace {

using algebra::plus;
using estimators::QuantityEstimate;

constexpr double unknown_value = std::numeric_limits<double>::quiet_NaN();
// Gauss points beyond the solver's, and Radau stages (orders 5 and 7), forwards and backwards. The two
// schemes differ in both, so that the second sees all of the first one's error.
constexpr int forward_extra_points = 1;
constexpr int backward_extra_points = 3;
constexpr int forward_stages = 3;
constexpr int backward_stages = 4;
// The bound holds if the richer scheme has at most 3/4 of the other's error, as it has even at a singularity.
constexpr double safety = 3;
// Newton's method has converged when it changes this little, against the scales; the backward sweep sees the
// rest.
constexpr double newton_tolerance = 1e-11;
// Rounding, or a kink in the equations, may stop it sooner. Up to this, that too is left to the backward
// sweep.
constexpr double newton_floor = 1e-5;
constexpr int newton_iterations = 12;
// The matrix is kept while each change is at most this share of the last.
constexpr double newton_contraction = 0.1;
// An improvement of more than this share of an unknown's scale may have found another solution.
constexpr double far = 0.5;
// Near the cube root of the rounding unit, for central differences. A parameter that is 0 moves by a tenth of
// it.
constexpr double parameter_step = 1e-5;
// Each interval of each step costs about the cube of its coefficients; this many take an hour or more.
constexpr double most_work = 2e13;
constexpr const char* interruption = "the adjoint was interrupted";

Vector last_level(const Vector& state, int size) { return {state.end() - size, state.end()}; }

// The largest size of each unknown and scalar, from a few of the slabs.
Vector scales_of(const Model& model, const Computed& computed) {
  constexpr std::size_t samples = 8;
  Vector scales(model.size() + model.scalars.size());
  const std::size_t stride = computed.slabs.size() / samples + 1;
  for (std::size_t back = 0; back < computed.slabs.size(); back += stride) {
    const auto& slab = computed.slabs[computed.slabs.size() - 1 - back];
    const auto snapshot = computed.at(slab.t.to);
    for (int u = 0; u < std::ssize(scales); ++u) {
      if (u >= model.size()) scales[u] = std::max(scales[u], std::abs(snapshot.scalars[u - model.size()]));
      for (std::size_t i = 0; u < model.size() && i + 1 < slab.to.size(); ++i) {
        for (const double x : {slab.to[i], std::lerp(slab.to[i], slab.to[i + 1], 0.4)}) {
          scales[u] = std::max(scales[u], std::abs(snapshot.unknowns(u, x, 0, Side::after)));
        }
      }
    }
  }
  for (int u = 0; u < std::ssize(scales); ++u) {
    scales[u] = std::max(scales[u],
                         u < model.size() ? model.unknowns[u].scale : model.scalars[u - model.size()].scale);
    if (scales[u] == 0) scales[u] = 1;
  }
  return scales;
}

class Sweeps {
 public:
  Sweeps(const Computed& computed, const Study& study)
      : computed_(computed),
        slabs_(computed.slabs),
        goals_(study.base.goals),
        model_(*study.base.model),
        time_{slabs_.front().t.from, slabs_.back().t.to},
        fixed_time_(study.fixed_time),
        cancelled_(study.cancelled),
        poor_(space(forward_extra_points, forward_stages)),
        rich_(space(backward_extra_points, backward_stages)),
        scales_(scales_of(model_, computed)),
        results_(goals_.size()) {
    for (const auto& parameter : study.parameters) add_parameter(parameter);
    if (study.other) {
      other_ = fit(*study.other);
      if (!other_) throw InputError("the other model must jump in time as often as this one");
    }
    const Collocation end(model_, rich_, slabs_.back());
    const auto state = sampled(last());
    const auto snapshot = computed.at(time_.to);
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      auto& result = results_[g];
      result.value = end.value(goals_[g], state, nullptr, &snapshot);
      result.error = result.corrected = unknown_value;
      result.sensitivities.assign(parameters_.size(), unknown_value);
      if (other_) result.model_error = unknown_value;
    }
  }

  std::vector<QuantityEstimate> run() {
    auto failure = forwards();
    if (failure.empty() && !backwards()) failure = interruption;
    for (auto& result : results_) {
      if (!failure.empty()) {
        result = {{unknown_value, unknown_value, failure},   result.value,       unknown_value,
                  Vector(parameters_.size(), unknown_value), result.model_error, {}};
      } else if (!std::isfinite(result.bound)) {
        result.doubt =
            "the adjoint is not finite: the quantity or the equations have no derivative at this "
            "solution, or the linearised problem is singular";
        result.contributions.clear();
      } else if (!std::ranges::all_of(result.sensitivities, [](double s) { return std::isfinite(s); })) {
        result.doubt =
            "a sensitivity is left out: a small change in its parameter is not allowed, or changes the "
            "problem's orders, interfaces or jumps";
      }
    }
    return std::move(results_);
  }

 private:
  struct Parameter {
    double step = 0;
    std::optional<Stretched> below = {};
    std::optional<Stretched> above = {};
  };

  [[nodiscard]] int last() const { return static_cast<int>(slabs_.size()) - 1; }
  [[nodiscard]] int intervals(int n) const { return static_cast<int>(slabs_[n].to.size()) - 1; }

  [[nodiscard]] Space space(int extra_points, int stages) const {
    const int order = std::ranges::max(model_.unknowns, {}, &Unknown::order).order;
    const int k = std::min(computed_.collocation_points, most_terms - order - backward_extra_points);
    return {model_, k + extra_points, time_.from == time_.to ? 0 : stages};
  }

  [[nodiscard]] std::optional<Stretched> fit(Variant variant) const {
    if (fixed_time_) variant.time.reset();
    return Stretched::fit(model_, time_, std::move(variant));
  }

  void add_parameter(const Study::Parameter& given) {
    auto& parameter = parameters_.emplace_back();
    parameter.step = parameter_step * (given.value != 0 ? std::abs(given.value) : 0.1);
    try {
      parameter.above = fit(given.variant(given.value + parameter.step));
      // One that moves an end of a short pulse, or of a thin layer, takes a step that is small against that.
      if (const double strain = parameter.above ? parameter.above->strain() : 0;
          strain > 10 * parameter_step) {
        parameter.step *= 10 * parameter_step / strain;
        parameter.above = fit(given.variant(given.value + parameter.step));
      }
      parameter.below = fit(given.variant(given.value - parameter.step));
    } catch (const InputError&) {
      parameter.above.reset();  // It gets no sensitivity, and the doubt says so.
    }
  }

  // Level 0 of slab n. `previous` gives the last level of the slab before.
  [[nodiscard]] Vector start(const Space& space, int n, const std::function<Vector()>& previous) const {
    if (space.steady()) return Vector(space.size(intervals(n)));
    if (n == 0) return space.start(model_, slabs_[0].from, time_.from);
    return algebra::times(space.transfer(model_, slabs_[n - 1].to, slabs_[n].from), previous());
  }

  // The computed solution, as a state of the rich scheme.
  [[nodiscard]] Vector sampled(int n) const {
    const auto previous = [&] { return rich_.sample(computed_.at(slabs_[n - 1].t.to), slabs_[n - 1].to); };
    return Collocation(model_, rich_, slabs_[n]).sample(start(rich_, n, previous), computed_);
  }

  // The improved solution, as a state of the rich scheme.
  [[nodiscard]] Vector enriched(int n) const {
    auto state = start(rich_, n, [&] {
      return rich_.embed(poor_, last_level(improved_[n - 1], poor_.size(intervals(n - 1))), intervals(n - 1));
    });
    const int size = poor_.size(intervals(n));
    for (int stage = 1; stage <= rich_.stages(); ++stage) {
      const auto weights =
          rich_.steady() ? Vector{0, 1} : algebra::lagrange(poor_.nodes(), rich_.nodes()[stage]);
      Vector level(size);
      for (int l = 0; l <= poor_.stages(); ++l) {
        for (int i = 0; i < size; ++i) level[i] += weights[l] * improved_[n][l * size + i];
      }
      level = rich_.embed(poor_, level, intervals(n));
      state.insert(state.end(), level.begin(), level.end());
    }
    return state;
  }

  // Newton's method on one slab. It fails if it does not converge, or ends far from where it began.
  [[nodiscard]] bool improve(const Collocation& collocation, Vector& state) const {
    std::optional<algebra::SparseLu> lu;
    Vector total(state.size() - collocation.level_size());
    double size = std::numeric_limits<double>::infinity();
    for (int iteration = 0; iteration < newton_iterations && size > newton_tolerance; ++iteration) {
      const bool fresh = !lu;
      const auto system = collocation.assemble(state, fresh);
      if (fresh) lu = collocation.factor(system, scales_);
      const auto change = lu->solve(system.residual);
      const double previous = std::exchange(size, collocation.measure(change, scales_));
      if (!std::isfinite(size)) return false;
      for (std::size_t i = 0; i < change.size(); ++i) state[collocation.level_size() + i] -= change[i];
      total = plus(std::move(total), 1, change);
      if (size <= newton_contraction * previous) continue;
      if (fresh && size < newton_floor) break;
      lu.reset();
    }
    total.erase(total.begin(), total.end() - collocation.level_size());
    total.resize(state.size() - collocation.level_size());
    const bool at_end = std::ssize(improved_) == last();
    return size < newton_floor && (!at_end || collocation.measure(total, scales_) < far);
  }

  // Empty, or why the solution could not be improved.
  std::string forwards() {
    double work = 0;
    for (int n = 0; n <= last(); ++n) work += intervals(n) * std::pow(rich_.first(1) * rich_.stages(), 3);
    if (work > most_work)
      return "the adjoint would take hours for so many unknowns, intervals and steps; try a looser tolerance";
    for (int n = 0; n <= last(); ++n) {
      if (cancelled_ && cancelled_()) return interruption;
      const Collocation collocation(model_, poor_, slabs_[n]);
      const auto previous = [&] { return last_level(improved_[n - 1], poor_.size(intervals(n - 1))); };
      auto state = collocation.sample(start(poor_, n, previous), computed_);
      if (!improve(collocation, state)) {
        return fmt::format(
            "the equations have no smooth, isolated solution near this one{}, so the adjoint does not "
            "apply; if they should have, try a more accurate solution",
            poor_.steady() ? "" : fmt::format(" at t = {:.6g}", slabs_[n].t.to));
      }
      improved_.push_back(std::move(state));
    }
    return {};
  }

  // The weighted residual, added up over each interval.
  [[nodiscard]] Vector by_interval(int n, const System& system, const Vector& adjoint) const {
    Vector sums(intervals(n));
    for (std::size_t row = 0; row < adjoint.size(); ++row)
      sums[system.intervals[row]] += adjoint[row] * system.residual[row];
    return sums;
  }

  // Adds slab n's part to one goal's correction, bound and contributions.
  void weigh(int n, const Vector& state, const System& system, const System& of_computed,
             const Vector& adjoint, QuantityEstimate& result) const {
    for (const double part : by_interval(n, system, adjoint)) {
      result.corrected -= part;
      result.bound += safety * std::abs(part);
    }
    const int size = rich_.size(intervals(n));
    for (std::size_t row = 0; row < adjoint.size(); ++row) {
      double terms = 0;
      for (const auto& [column, value] : system.matrix[row]) terms += std::abs(value * state[size + column]);
      result.bound += std::numeric_limits<double>::epsilon() * std::abs(adjoint[row]) * terms;
    }
    const auto& slab = slabs_[n];
    const auto parts = by_interval(n, of_computed, adjoint);
    for (int i = intervals(n) - 1; i >= 0; --i) {
      const Range x{std::midpoint(slab.from[i], slab.to[i]), std::midpoint(slab.from[i + 1], slab.to[i + 1])};
      result.contributions.push_back({x, slab.t, parts[i]});
    }
  }

  // Adds slab n's part to the sensitivities, and to the quantities of the other model.
  void vary(int n, const Vector& state, const std::vector<Vector>& adjoints) {
    const auto lagrangian = [&](const std::optional<Stretched>& variant) {
      return variant ? variant->lagrangian(rich_, slabs_[n], state, adjoints, n == 0, n == last())
                     : Vector(goals_.size(), unknown_value);
    };
    for (std::size_t p = 0; p < parameters_.size(); ++p) {
      const auto change = plus(lagrangian(parameters_[p].above), -1, lagrangian(parameters_[p].below));
      for (std::size_t g = 0; g < goals_.size(); ++g)
        results_[g].sensitivities[p] += change[g] / (2 * parameters_[p].step);
    }
    other_values_ = plus(std::move(other_values_), 1, lagrangian(other_));
  }

  // Starts the figures of each goal from the improved solution, and returns the goals' gradients.
  std::vector<Vector> begin_backwards() {
    const auto state = enriched(last());
    std::vector<Vector> gradients(goals_.size(), Vector(state.size()));
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      auto& result = results_[g];
      result.corrected = Collocation(model_, rich_, slabs_.back()).value(goals_[g], state, &gradients[g]);
      // The two schemes also differ in the quadrature of the goal itself.
      const double poorer = Collocation(model_, poor_, slabs_.back()).value(goals_[g], improved_.back());
      result.bound = safety * (std::abs(result.corrected - poorer) +
                               std::numeric_limits<double>::epsilon() * std::abs(poorer));
      std::ranges::fill(result.sensitivities, 0);
    }
    other_values_.assign(goals_.size(), 0);
    return gradients;
  }

  // False if it was cancelled.
  bool backwards() {
    auto gradients = begin_backwards();
    for (int n = last(); n >= 0; --n) {
      if (cancelled_ && cancelled_()) return false;
      const Collocation collocation(model_, rich_, slabs_[n]);
      const int size = collocation.level_size();
      const auto state = enriched(n);
      const auto system = collocation.assemble(state, true);
      const auto of_computed = collocation.assemble(sampled(n), false);
      const auto lu = collocation.factor(system, scales_);
      const auto transfer = n > 0 ? rich_.transfer(model_, slabs_[n - 1].to, slabs_[n].from) : Sparse();
      std::vector<Vector> adjoints;
      for (std::size_t g = 0; g < goals_.size(); ++g) {
        auto& gradient = gradients[g];
        const auto& adjoint =
            adjoints.emplace_back(lu.solve_transposed({gradient.begin() + size, gradient.end()}));
        weigh(n, state, system, of_computed, adjoint, results_[g]);
        if (n == 0) continue;
        // What level 0 does to the goal is the gradient at the last level of the slab before.
        gradient.resize(size);
        const int before = rich_.size(intervals(n - 1));
        gradient = algebra::transpose_times(
            transfer, plus(gradient, -1, algebra::transpose_times(system.past, adjoint, size)), before);
        gradient.insert(gradient.begin(), static_cast<std::size_t>(before) * rich_.stages(), 0);
      }
      vary(n, state, adjoints);
    }
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      auto& result = results_[g];
      result.error = result.value - result.corrected;
      if (other_) result.model_error = result.corrected - other_values_[g];
      std::ranges::reverse(result.contributions);
    }
    return true;
  }

  const Computed& computed_;
  const std::vector<Slab>& slabs_;
  const std::vector<Goal>& goals_;
  const Model& model_;
  Range time_;
  bool fixed_time_;
  std::function<bool()> cancelled_;
  Space poor_;
  Space rich_;
  Vector scales_;
  std::vector<Parameter> parameters_;
  std::optional<Stretched> other_;
  std::vector<Vector> improved_;  // The poorer scheme's state on each slab.
  Vector other_values_;
  std::vector<QuantityEstimate> results_;
};

}  // namespace
}  // namespace dynacol::detail::adjoint

namespace dynacol::detail {

std::vector<estimators::QuantityEstimate> run_adjoint(const Computed& computed, const Study& study) {
  return adjoint::Sweeps(computed, study).run();
}

}  // namespace dynacol::detail
