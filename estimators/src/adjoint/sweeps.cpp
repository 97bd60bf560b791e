// The dual-weighted residual method, with the discrete adjoint of a scheme R(U) = 0 of higher order than the
// solver's. If R'(U)^T a = Q'(U), the error of a quantity Q at any U near the truth is a . R(U), to first
// order.
//
// The forward sweep improves the computed solution, which takes the correction beyond first order. The
// backward sweep weights two residuals: that of the computed solution, which shows where its error came from,
// and that of the improved one, which is the last correction and, summed without its signs (Hoelder's
// inequality), the bound.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/denormals.hpp>
#include <dynacol/model/detail/moving_jumps.hpp>

#include "forward.hpp"
#include "goal.hpp"
#include "variants.hpp"

namespace dynacol::detail::adjoint {
namespace {

using algebra::plus;
using estimators::QuantityEstimate;

constexpr double unknown_value = std::numeric_limits<double>::quiet_NaN();
// The bound holds if the backward scheme has at most 3/4 of the other's error, as it has even at a
// singularity.
constexpr double safety = 3;
// Near the cube root of the rounding unit, for central differences. A parameter that is 0 moves by a tenth of
// it.
constexpr double parameter_step = 1e-5;

class Sweeps {
 public:
  Sweeps(const Computed& computed, const Study& study)
      : goals_(study.base.goals),
        model_(*study.base.model),
        forward_(study.base.model, computed),
        step_(study.base.model, forward_.backward_scheme(), forward_.scales()),
        fixed_time_(study.fixed_time),
        cancelled_(study.cancelled),
        results_(goals_.size()) {
    for (const auto& parameter : study.parameters) add_parameter(parameter);
    if (study.other) {
      other_ = fit(*study.other);
      if (!other_) throw InputError("the other model must jump in time as often as this one");
    }
    const Levels levels = forward_.computed(forward_.last(), step_, step_.begin(forward_.slabs().back()));
    const auto snapshot = computed.at(forward_.time().to);
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      auto& result = results_[g];
      result.value = goal_value(goals_[g], step_, levels, nullptr, &snapshot);
      result.error = result.corrected = unknown_value;
      result.sensitivities.assign(parameters_.size(), unknown_value);
      if (other_) result.model_error = unknown_value;
    }
  }

  std::vector<QuantityEstimate> run() {
    const FloatingMode mode(FloatingMode::flushing());
    auto failure = forward_.sweep(cancelled_);
    if (failure.empty()) failure = backwards();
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
    return Stretched::fit(model_, forward_, std::move(variant));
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

  // The weighted residual, added up over each of the computed solution's intervals.
  [[nodiscard]] Vector by_interval(const StageRows& adjoint, const StageRows& residuals) const {
    const Vector parts = step_.by_interval(adjoint, residuals);
    Vector sums(parts.size() / forward_.parts());
    for (std::size_t i = 0; i < parts.size(); ++i) sums[i / forward_.parts()] += parts[i];
    return sums;
  }

  // Adds the contributions that the computed solution's residuals on a slab make to a goal's error.
  void attribute(const StageRows& adjoint, const StageRows& residuals, QuantityEstimate& result) const {
    const Slab& slab = step_.slab();
    const auto place = [&](std::size_t i) {
      return std::midpoint(slab.from[i * forward_.parts()], slab.to[i * forward_.parts()]);
    };
    const Vector parts = by_interval(adjoint, residuals);
    for (std::size_t i = parts.size(); i-- > 0;)
      result.contributions.push_back({{place(i), place(i + 1)}, slab.t, parts[i]});
  }

  // Adds the improved solution's residuals on a slab to a goal's correction and bound.
  void correct(const StageRows& adjoint, const StageRows& residuals, const Levels& levels,
               QuantityEstimate& result) const {
    for (const double part : by_interval(adjoint, residuals)) {
      result.corrected -= part;
      result.bound += safety * std::abs(part);
    }
    result.bound += std::numeric_limits<double>::epsilon() * step_.size_of_terms(adjoint, levels);
  }

  // Adds slab n's part to the sensitivities, and to the quantities of the other model.
  void vary(int n, const Levels& levels, const std::vector<StageRows>& adjoints) {
    const auto lagrangian = [&](std::optional<Stretched>& variant) {
      return variant ? variant->lagrangian(step_.slab(), levels, adjoints, n == 0, n == forward_.last())
                     : Vector(goals_.size(), unknown_value);
    };
    for (std::size_t p = 0; p < parameters_.size(); ++p) {
      const auto change = plus(lagrangian(parameters_[p].above), -1, lagrangian(parameters_[p].below));
      for (std::size_t g = 0; g < goals_.size(); ++g)
        results_[g].sensitivities[p] += change[g] / (2 * parameters_[p].step);
    }
    other_values_ = plus(std::move(other_values_), 1, lagrangian(other_));
  }

  // Starts a goal's figures from the improved solution on the last slab, and adds the goal's gradient.
  void begin_backwards(const Goal& goal, const Levels& levels, Levels& gradient,
                       QuantityEstimate& result) const {
    result.corrected = goal_value(goal, step_, levels, &gradient);
    // The two schemes also differ in the quadrature of the goal itself.
    const double forward = forward_.value(goal);
    result.bound = safety * (std::abs(result.corrected - forward) +
                             std::numeric_limits<double>::epsilon() * std::abs(forward));
    std::ranges::fill(result.sensitivities, 0);
  }

  // Takes the adjoints back through slab n. `later` holds each goal's gradient at the start of the slab
  // after, and then of this one. False, with nothing added, if the stages do not converge.
  bool step_back(int n, std::vector<Piecewise>& later) {
    const Levels zero = step_.begin(forward_.slabs()[n]);
    const StageRows of_computed = step_.residuals(forward_.computed(n, step_, zero));
    const Levels levels = forward_.improved(n, step_, zero);
    const StageRows of_improved = step_.residuals(levels, true);
    std::vector<StageRows> adjoints;
    std::vector<Piecewise> at_start;
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      Levels gradient = zero;
      if (n == forward_.last()) {
        begin_backwards(goals_[g], levels, gradient, results_[g]);
      } else {
        transfer_transposed(model_, later[g], gradient.back());
      }
      if (adjoints.emplace_back(step_.multipliers(gradient)).empty()) return false;
      at_start.push_back(std::move(gradient[0]));
    }
    later = std::move(at_start);
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      correct(adjoints[g], of_improved, levels, results_[g]);
      attribute(adjoints[g], of_computed, results_[g]);
    }
    vary(n, levels, adjoints);
    return true;
  }

  // Returns why it could not finish, or nothing.
  std::string backwards() {
    other_values_.assign(goals_.size(), 0);
    std::vector<Piecewise> later;
    for (int n = forward_.last(); n >= 0;) {
      if (cancelled_ && cancelled_()) return interruption;
      if (step_back(n, later)) {
        --n;
      } else if (forward_.bisect(n)) {
        ++n;
      } else {
        return fmt::format("the adjoint does not converge at t = {:.6g}, where the solution is too unstable",
                           step_.slab().t.to);
      }
    }
    for (std::size_t g = 0; g < goals_.size(); ++g) {
      auto& result = results_[g];
      result.error = result.value - result.corrected;
      if (other_) result.model_error = result.corrected - other_values_[g];
      std::ranges::reverse(result.contributions);
    }
    return {};
  }

  const std::vector<Goal>& goals_;
  const Model& model_;
  Forward forward_;
  RadauStep step_;  // Of the backward scheme.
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
  auto results = adjoint::Sweeps(computed, study).run();
  if (!needs_fronts(*study.base.model)) return results;
  for (auto& result : results)
    result.doubt =
        "the adjoint leaves out what a moving jump does under dx() or dt(), if the solution passes it";
  return results;
}

}  // namespace dynacol::detail
