// Artificial viscosity as a homotopy, where the user offers none: the highest derivatives are made larger.

#include <algorithm>
#include <cmath>

#include "homotopy.hpp"

namespace dynacol::detail {
namespace {

bool is_highest(const Model& model, const Input& input) {
  return input.kind == Input::Kind::field && input.dx > 0 && input.dx == model.unknowns[input.index].order;
}

/// A function that reads some of its inputs times a factor.
class Stretched final : public Function {
 public:
  Stretched(std::shared_ptr<const Function> inner, std::vector<double> factors)
      : inner_(std::move(inner)), factors_(std::move(factors)) {}

  [[nodiscard]] const Shape& shape() const override { return inner_->shape(); }

  void evaluate(const Batch& batch) const override {
    // The scratch space that the solver has is the inner function's.
    thread_local std::vector<double> values;
    thread_local std::vector<const double*> inputs;
    const std::size_t count = batch.count;
    values.resize(factors_.size() * count);
    inputs.assign(batch.inputs, batch.inputs + factors_.size());
    for (std::size_t i = 0; i < factors_.size(); ++i) {
      if (factors_[i] == 1) continue;
      scale(inputs[i], count, factors_[i], &values[i * count]);
      inputs[i] = &values[i * count];
    }
    Batch stretched = batch;
    stretched.inputs = inputs.data();
    inner_->evaluate(stretched);
    for (std::size_t e = 0; batch.jacobian != nullptr && e < shape().entries.size(); ++e) {
      scale(batch.jacobian[e], count, factors_[shape().entries[e].input], batch.jacobian[e]);
    }
  }

 private:
  static void scale(const double* from, std::size_t count, double factor, double* to) {
    std::transform(from, from + count, to, [=](double value) { return factor * value; });
  }

  std::shared_ptr<const Function> inner_;
  std::vector<double> factors_;
};

}  // namespace

std::vector<double> stiffness(Collocation& system) {
  // Past this, the guess is no guide.
  constexpr double stiffest = 1e30;
  const Model& model = system.model();
  const Shape& shape = model.equations->shape();
  const double length = model.domain.to - model.domain.from;
  const auto size = [&](const double* row) { return system.kernels().largest(row, system.row_size()); };
  const auto scale = [&](int i) { return system.measure.scales[i] > 0 ? system.measure.scales[i] : 1; };
  std::vector<double> highest(model.size(), 0.0);
  std::vector<double> others(model.size(), 0.0);
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const int u = shape.entries[e].output;
    const Input& input = shape.inputs[shape.entries[e].input];
    if (u >= model.size() || input.kind != Input::Kind::field) continue;
    const double term = size(system.jacobian(e)) * scale(input.index) / std::pow(length, input.dx);
    (e == system.pattern().leading[u].top ? highest : others)[u] += term;
  }
  for (int u = 0; u < model.size(); ++u) {
    const double ratio = std::max(others[u], size(system.residual(u))) / highest[u];
    others[u] = highest[u] > 0 && ratio > 1 ? std::min(ratio, stiffest) : 1;
  }
  return others;
}

Family softened(const std::shared_ptr<const Model>& model, std::vector<double> factors) {
  return [model, factors = std::move(factors)](double share) {
    std::vector<double> now;
    for (const Input& input : model->equations->shape().inputs) {
      now.push_back(is_highest(*model, input) ? std::pow(factors[input.index], 1 - share) : 1);
    }
    auto soft = std::make_shared<Model>(*model);
    soft->equations = std::make_shared<Stretched>(model->equations, std::move(now));
    return soft;
  };
}

}  // namespace dynacol::detail
