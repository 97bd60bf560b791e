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

#include "forward.hpp"
#include "variants.hpp"

namespace dynacol::detail::adjoint {
namespace {

using algebra::plus;
using estimators::QuantityEstimate;

constexpr double unknown_value = std::numeric_limits<double>::quiet_NaN();
// The bound holds if the richer scheme has at most 3/4 of the other's error, as it has even at a singularity.
constexpr double safety = 3;
// Near the cube root of the rounding unit, for central differences. A parameter that is 0 moves by a tenth of
// it.
constexpr double parameter_step = 1e-5;

class Sweeps {
 public:
  Sweeps(const Computed& computed, const Study& study)
      : slabs_(computed.slabs),
        goals_(study.base.goals),
        model_(*study.base.model),
        forward_(model_, computed),
        rich_(forward_.rich()),
        fixed_time_(study.fixed_time),
        cancelled_(study.cancelled),
        results_(goals_.size()) {
    for (const auto& parameter : study.parameters) add_parameter(parameter);
    if (study.other) {
      other_ = fit(*study.other);
      if (!other_) throw InputError("the other model must jump in time as often as this one");
    }
    const Collocation end(model_, rich_, slabs_.back());
    const auto state = forward_.sampled(forward_.last());
    const auto snapshot = computed.at(forward_.time().to);
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      auto& result = results_[g];
      result.value = end.value(goals_[g], state, nullptr, &snapshot);
      result.error = result.corrected = unknown_value;
      result.sensitivities.assign(parameters_.size(), unknown_value);
      if (other_) result.model_error = unknown_value;
    }
  }

  std::vector<QuantityEstimate> run() {
    auto failure = forward_.sweep(cancelled_);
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

  [[nodiscard]] std::optional<Stretched> fit(Variant variant) const {
    if (fixed_time_) variant.time.reset();
    return Stretched::fit(model_, forward_.time(), std::move(variant));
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

  // The weighted residual, added up over each interval.
  [[nodiscard]] Vector by_interval(int n, const System& system, const Vector& adjoint) const {
    Vector sums(forward_.intervals(n));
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
    const int size = rich_.size(forward_.intervals(n));
    for (std::size_t row = 0; row < adjoint.size(); ++row) {
      double terms = 0;
      for (const auto& [column, value] : system.matrix[row]) terms += std::abs(value * state[size + column]);
      result.bound += std::numeric_limits<double>::epsilon() * std::abs(adjoint[row]) * terms;
    }
    const auto& slab = slabs_[n];
    const auto parts = by_interval(n, of_computed, adjoint);
    for (int i = forward_.intervals(n) - 1; i >= 0; --i) {
      const Range x{std::midpoint(slab.from[i], slab.to[i]), std::midpoint(slab.from[i + 1], slab.to[i + 1])};
      result.contributions.push_back({x, slab.t, parts[i]});
    }
  }

  // Adds slab n's part to the sensitivities, and to the quantities of the other model.
  void vary(int n, const Vector& state, const std::vector<Vector>& adjoints) {
    const auto lagrangian = [&](const std::optional<Stretched>& variant) {
      return variant ? variant->lagrangian(rich_, slabs_[n], state, adjoints, n == 0, n == forward_.last())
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
    const auto state = forward_.enriched(forward_.last());
    std::vector<Vector> gradients(goals_.size(), Vector(state.size()));
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      auto& result = results_[g];
      result.corrected = Collocation(model_, rich_, slabs_.back()).value(goals_[g], state, &gradients[g]);
      // The two schemes also differ in the quadrature of the goal itself.
      const double poorer = forward_.value(goals_[g]);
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
    for (int n = forward_.last(); n >= 0; --n) {
      if (cancelled_ && cancelled_()) return false;
      const Collocation collocation(model_, rich_, slabs_[n]);
      const int size = collocation.level_size();
      const auto state = forward_.enriched(n);
      const auto system = collocation.assemble(state, true);
      const auto of_computed = collocation.assemble(forward_.sampled(n), false);
      const auto lu = collocation.factor(system, forward_.scales());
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
        const int before = rich_.size(forward_.intervals(n - 1));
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

  const std::vector<Slab>& slabs_;
  const std::vector<Goal>& goals_;
  const Model& model_;
  Forward forward_;
  const Space& rich_;
  bool fixed_time_;
  std::function<bool()> cancelled_;
  std::vector<Parameter> parameters_;
  std::optional<Stretched> other_;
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
