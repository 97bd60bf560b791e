// The rounding probe: a condition estimate from one more solve with Newton's factors. Each term of the
// equations is disturbed in proportion to its size, and the change in the solution is measured.

#include <array>
#include <cmath>
#include <limits>

#include <dynacol/bvp/detail/newton.hpp>

namespace dynacol::detail {

// The disturbance is smooth and keeps its sign, as the rounding of a coefficient does. It grows from left to
// right, so that no symmetry of the problem hides it.
void Newton::disturb(Probe probe) {
  const Model& model = system.model();
  const Shape& shape = model.equations->shape();
  const std::size_t size = system.row_size();
  const double* x = system.x();
  const double slope = 1 / (model.domain.to - model.domain.from);
  const double offset = 0.5 - model.domain.from * slope;
  const bool all_zero = std::ranges::max(system.measure.scales) == 0;
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    const bool field = input.kind == Input::Kind::field;
    if (shape.entries[e].output >= model.size() || (!field && input.kind != Input::Kind::scalar)) continue;
    const int which = field ? input.index : model.size() + input.index;
    if (probe.only >= 0 && which != probe.only) continue;
    double* residual = system.residual(shape.entries[e].output);
    const double* coefficient = system.jacobian(e);
    const double* value = field ? latest_ + system.row(input.index, input.dx) : nullptr;
    const double idle = all_zero ? 1 : system.measure.scales[which];
    double least = probe.idle_terms ? idle : field ? 0 : all_zero ? 1 : sizes_[which];
    for (int d = 0; d < input.dx; ++d) least *= slope;
    const double factor = input.dt ? probe.alpha : 1;
    for (std::size_t p = 0; p < size; ++p) {
      residual[p] += factor * (offset + slope * x[p]) * std::abs(coefficient[p]) *
                     (field ? std::abs(value[p]) + least : least);
    }
  }
}

std::vector<double> Newton::response(Probe probe) {
  if (std::exchange(disturbed_, true)) system.evaluate(from_);
  disturb(probe);
  system.solve(from_, trial_.fit(system.size()), spare_);
  const std::array weights = {1.0, -1.0};
  const std::array<const double*, 2> ends = {trial_.data(), latest_};
  system.kernels().combine(trial_.data(), system.size(), weights.data(), ends.data(), 2);
  for (int u = 0; u < system.model().size(); ++u)
    system.subtract_drift(latest_, trial_.data(), nullptr, u, trial_.data() + system.row(u));
  std::vector<double> sizes(floors_.size());
  for (int i = 0; i < std::ssize(sizes); ++i) {
    const double size = system.magnitude(trial_.data(), i);
    sizes[i] = std::isnan(size) ? HUGE_VAL : size;
  }
  return sizes;
}

const Piecewise& Newton::answer_to_last_condition() {
  if (std::exchange(disturbed_, true)) system.evaluate(from_);
  system.condition_residuals().back() -= 1;
  system.solve(from_, trial_.fit(system.size()), spare_);
  return spare_;
}

double Newton::effect_of(const std::function<void()>& disturb) {
  if (std::exchange(disturbed_, true)) system.evaluate(from_);
  disturb();
  system.solve(from_, trial_.fit(system.size()), spare_);
  return system.distance(latest_, trial_.data());
}

double Newton::condition(Probe probe) {
  const auto& scales = system.measure.scales;
  const bool all_zero = std::ranges::max(scales) == 0;
  const std::vector<double> sizes = response(probe);
  double largest = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    if (all_zero || scales[i] > floors_[i])
      largest = std::max(largest, sizes[i] / (all_zero ? 1 : scales[i]));
  }
  return largest;
}

std::vector<double> Newton::rounding_errors(Probe probe) {
  // Rounding errors change sign from point to point, and derivatives and differences magnify them. So they
  // can do this many times more than the smooth disturbance.
  constexpr double rough_errors = 1e3;
  std::vector<double> errors = response(probe);
  for (double& error : errors) error *= rough_errors * std::numeric_limits<double>::epsilon();
  return errors;
}

bool Newton::find_zeros() {
  if (floors_.size() == 1) return false;
  const std::vector<double> before = floors_;
  forget_zeros();
  set_scales(latest_);
  const std::vector<double> errors = rounding_errors({.idle_terms = true});
  bool found = false;
  for (int i = 0; i < std::ssize(errors); ++i) {
    const double size = system.measure.scales[i];
    if (size >= errors[i] || !std::isfinite(errors[i])) continue;
    // If its own terms are magnified that much, the unknown is not zero: the problem is nearly singular.
    if (response({.idle_terms = true, .only = i})[i] > ill_conditioned * size) continue;
    floors_[i] = errors[i] / system.measure.tolerances[i];
    found = found || before[i] == 0;
  }
  set_scales(latest_);
  return found;
}

}  // namespace dynacol::detail
