// The nearby problem F(u) - F(fit) = 0, as a Model for the solvers. Unlike a compiled model, it allocates
// memory at each evaluation.

#include <algorithm>
#include <cmath>
#include <utility>

#include <dynacol/estimators/detail/surface.hpp>

namespace dynacol::detail {
namespace {

/// Calls `visit(first, x, instant)` for each run of a batch's points that share a time.
template <class Visit>
void for_each_time(const Batch& batch, const Surface& fit, Range domain, Visit visit) {
  for (int first = 0, next = 0; first < batch.count; first = next) {
    while (next < batch.count && (next == first || batch.t[next] == batch.t[first])) ++next;
    std::vector<double> x(batch.x + first, batch.x + next);
    // A side condition ignores x, so its batch may hold values outside the domain.
    for (double& place : x) place = std::fmin(std::fmax(place, domain.from), domain.to);
    visit(first, x, fit.instant(batch.t[first]));
  }
}

/// F(u) - F(fit) in the first `residuals` outputs. The Jacobian is that of F.
class WithSource : public Function {
 public:
  WithSource(std::shared_ptr<const Function> inner, int residuals, std::shared_ptr<const Model> model,
             std::shared_ptr<const Surface> fit)
      : inner_(std::move(inner)),
        residuals_(residuals),
        model_(std::move(model)),
        fit_(std::move(fit)),
        shape_(inner_->shape()) {
    shape_.uses_x = true;
    shape_.uses_t = shape_.uses_t || fit_->degree() > 0;
  }

  [[nodiscard]] const Shape& shape() const override { return shape_; }

  void evaluate(const Batch& batch) const override {
    inner_->evaluate(batch);
    for_each_time(batch, *fit_, model_->domain, [&](int first, const auto& x, const Instant& instant) {
      const auto source = detail::evaluate(*inner_, x, *model_, instant).outputs;
      for (int i = 0; i < residuals_; ++i) {
        double* residual = batch.outputs[i] + first;
        std::transform(residual, residual + x.size(), source[i].begin(), residual, std::minus());
      }
    });
  }

 private:
  std::shared_ptr<const Function> inner_;
  int residuals_;
  std::shared_ptr<const Model> model_;
  std::shared_ptr<const Surface> fit_;
  Shape shape_;
};

/// The fit's unknowns, then its scalars.
class FitValues : public Function {
 public:
  FitValues(const Model& model, std::shared_ptr<const Surface> fit)
      : domain_(model.domain), fit_(std::move(fit)) {
    shape_.outputs = model.size() + static_cast<int>(model.scalars.size());
  }

  [[nodiscard]] const Shape& shape() const override { return shape_; }

  void evaluate(const Batch& batch) const override {
    for_each_time(batch, *fit_, domain_, [&](int first, const auto& x, const Instant& instant) {
      const auto values = tabulate(instant.value, x).values;
      for (int i = 0; i < shape_.outputs; ++i) std::ranges::copy(values[i], batch.outputs[i] + first);
    });
  }

 private:
  Range domain_;
  std::shared_ptr<const Surface> fit_;
  Shape shape_;
};

}  // namespace

std::shared_ptr<const Model> nearby_model(const std::shared_ptr<const Model>& original,
                                          const std::shared_ptr<const Surface>& fit) {
  auto model = std::make_shared<Model>(*original);
  model->equations = std::make_shared<WithSource>(original->equations, original->size(), original, fit);
  if (const auto& conditions = original->conditions) {
    model->conditions = std::make_shared<WithSource>(conditions, conditions->shape().outputs, original, fit);
  }
  model->exact = model->start = std::make_shared<FitValues>(*original, fit);
  model->stop_when = nullptr;
  model->continuation = nullptr;
  return model;
}

}  // namespace dynacol::detail
