// The part of Newton that learns how the solution answers to errors in the equations.

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "newton.hpp"

namespace dynacol::detail {

// The disturbance is smooth and keeps its sign, as the rounding of a coefficient does. It is lopsided, so
// that no symmetry hides it.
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
    const double* value = field ? next_.data() + system.row(input.index, input.dx) : nullptr;
    double least = probe.idle_terms || !field ? (all_zero ? 1 : system.measure.scales[which]) : 0;
    for (int d = 0; d < input.dx; ++d) least *= slope;
    for (std::size_t p = 0; p < size; ++p) {
      residual[p] +=
          (offset + slope * x[p]) * std::abs(coefficient[p]) * (field ? std::abs(value[p]) + least : least);
    }
  }
}

const std::vector<double>& Newton::response(Probe probe) {
  if (disturbed_) system.evaluate(iterate_.data());
  disturbed_ = true;
  disturb(probe);
  system.solve(iterate_.data(), trial_.data(), spare_);
  const std::array weights = {1.0, -1.0};
  const std::array<const double*, 2> ends = {trial_.data(), next_.data()};
  system.kernels().combine(simplified_.data(), system.size(), weights.data(), ends.data(), 2);
  response_.resize(floors_.size());
  for (int i = 0; i < std::ssize(response_); ++i) {
    double size = system.magnitude(simplified_.data(), i);
    // A response that dwarfs the solution can be read off the pieces, and so at the ends too.
    constexpr double dwarfs = 1e6;
    if (i < spare_.unknowns() && size > dwarfs * system.measure.scales[i])
      size = std::max(size, spare_.magnitude(i));
    response_[i] = std::isnan(size) ? std::numeric_limits<double>::infinity() : size;
  }
  return response_;
}

const Piecewise& Newton::answer_to_last_condition() {
  if (disturbed_) system.evaluate(iterate_.data());
  disturbed_ = true;
  system.condition_residuals().back() -= 1;
  system.solve(iterate_.data(), trial_.data(), spare_);
  return spare_;
}

double Newton::condition(Probe probe) {
  const auto& scales = system.measure.scales;
  const bool all_zero = std::ranges::max(scales) == 0;
  const auto& sizes = response(probe);
  double largest = 0;
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    if (all_zero || scales[i] > floors_[i])
      largest = std::max(largest, sizes[i] / (all_zero ? 1 : scales[i]));
  }
  return largest;
}

bool Newton::find_zeros() {
  // An unknown below this share of what the other unknowns' terms could make it is nothing but their
  // rounding.
  constexpr double noise = 1e3 * std::numeric_limits<double>::epsilon();
  // Unless its own terms are magnified by this much: then the problem is nearly singular.
  constexpr double nearly_singular = 1e8;
  if (floors_.size() == 1) return false;
  const std::vector<double> before = floors_;
  forget_zeros();
  set_scales(next_.data(), nullptr);
  const std::vector<double> sizes = response({.idle_terms = true});
  bool found = false;
  for (int i = 0; i < std::ssize(sizes); ++i) {
    const double size = system.measure.scales[i];
    if (size >= noise * sizes[i] || !std::isfinite(sizes[i])) continue;
    if (response({.idle_terms = true, .only = i})[i] > nearly_singular * size) continue;
    floors_[i] = noise * sizes[i] / system.measure.tolerances[i];
    found = found || before[i] == 0;
  }
  set_scales(next_.data(), nullptr);
  return found;
}

}  // namespace dynacol::detail
