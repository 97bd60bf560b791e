// The adjoint's public calls: they check a quantity, and gather the models that its sensitivities need.

#include <dynacol/estimators/adjoint.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/estimators/detail/adjoint.hpp>

namespace dynacol::estimators {
namespace {

using detail::Goal;
using detail::Input;
using detail::Model;

// The function whose output is its one input.
class Reading final : public detail::Function {
 public:
  explicit Reading(const Input& input) : shape_{.inputs = {input}, .outputs = 1, .entries = {{0, 0}}} {}
  [[nodiscard]] const detail::Shape& shape() const override { return shape_; }
  void evaluate(const detail::Batch& batch) const override {
    std::copy_n(batch.inputs[0], batch.count, batch.outputs[0]);
    if (batch.jacobian != nullptr) std::fill_n(batch.jacobian[0], batch.count, 1.0);
  }

 private:
  detail::Shape shape_;
};

void check(const Input& input, const Model& model) {
  if (input.kind == Input::Kind::integral) return;
  const bool scalar = input.kind == Input::Kind::scalar;
  const auto count = scalar ? std::ssize(model.scalars) : model.size();
  if (input.index < 0 || input.index >= count) {
    throw InputError(fmt::format("the quantity reads {0} {1}; the problem has {2} {0}s, counted from 0",
                                 scalar ? "scalar" : "unknown", input.index, count));
  }
  if (input.dx < 0 || input.dx > detail::max_order) {
    throw InputError(fmt::format("the quantity reads derivative {}; it must be from 0 to {}", input.dx,
                                 detail::max_order));
  }
  if (input.kind == Input::Kind::point && !(input.x >= model.domain.from && input.x <= model.domain.to)) {
    throw InputError(fmt::format("the quantity reads x = {}; it must lie in the domain, from {} to {}",
                                 input.x, model.domain.from, model.domain.to));
  }
}

template <class Problem>
QuantityEstimate judge(const detail::Computed& computed, const std::shared_ptr<const Model>& model,
                       const Goal& goal, const AdjointOptions<Problem>& options) {
  for (const auto& function : {goal.value, goal.integrands}) {
    if (!function) continue;
    for (const auto& input : function->shape().inputs) check(input, *model);
  }
  const auto model_of = [&](const Problem& problem) {
    if constexpr (std::is_same_v<Problem, pde::Problem>) {
      return problem.model({computed.slabs.front().t.from, computed.slabs.back().t.to});
    } else {
      return problem.model();
    }
  };
  detail::Study study{.base = {model, {goal}}};
  for (const auto& parameter : options.parameters) {
    if (!parameter.problem || !std::isfinite(parameter.value)) {
      throw InputError(fmt::format("parameter {} needs a finite value and a function that gives the problem",
                                   study.parameters.size()));
    }
    study.parameters.push_back({parameter.value, [&](double value) {
                                  return detail::Variant{model_of(parameter.problem(value)), {goal}};
                                }});
  }
  if (options.other_model) study.other = detail::comparable(*model, {model_of(*options.other_model), {goal}});
  return detail::run_adjoint(computed, study).front();
}

Quantity reading(const Input& input, std::shared_ptr<const detail::Function> integrand = {}) {
  return Quantity(std::make_shared<Goal>(Goal{std::make_shared<Reading>(input), std::move(integrand)}));
}

}  // namespace

Quantity Quantity::value(int unknown, double x, int derivative, Side side) {
  return reading({.kind = Input::Kind::point, .index = unknown, .dx = derivative, .x = x, .side = side});
}

Quantity Quantity::integral(int unknown) {
  return reading({.kind = Input::Kind::integral}, std::make_shared<Reading>(Input{.index = unknown}));
}

Quantity Quantity::scalar(int index) { return reading({.kind = Input::Kind::scalar, .index = index}); }

QuantityEstimate adjoint(const bvp::Solution& solution, const Quantity& quantity,
                         const AdjointOptions<bvp::Problem>& options) {
  return judge(detail::computed(solution), solution.model, quantity.goal(), options);
}

QuantityEstimate adjoint(const pde::Solution& solution, const Quantity& quantity,
                         const AdjointOptions<pde::Problem>& options) {
  return judge(detail::computed(solution), solution.model(), quantity.goal(), options);
}

QuantityEstimate adjoint(const bvp::Problem& problem, const Level& values, const Quantity& quantity,
                         const AdjointOptions<bvp::Problem>& options) {
  const auto model = problem.model();
  return judge(detail::computed(*model, {values}, true), model, quantity.goal(), options);
}

QuantityEstimate adjoint(const pde::Problem& problem, const std::vector<Level>& levels,
                         const Quantity& quantity, const AdjointOptions<pde::Problem>& options) {
  const bool timed = levels.size() > 1 && levels.front().t < levels.back().t &&
                     std::isfinite(levels.back().t - levels.front().t);
  const auto model = timed ? problem.model({levels.front().t, levels.back().t}) : problem.model();
  return judge(detail::computed(*model, levels, false), model, quantity.goal(), options);
}

}  // namespace dynacol::estimators
