// The linearised equations as a problem of their own: how a small change of the solution answers a forcing
// and a past.

#include <algorithm>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {
namespace {

void add_product(double* sum, std::size_t size, const double* a, const double* b, double factor) {
  for (std::size_t p = 0; p < size; ++p) sum[p] += factor * a[p] * b[p];
}

}  // namespace

void Collocation::clear_residuals() {
  std::fill_n(outputs_[0], model_->size() * row_size(), 0.0);
  std::ranges::fill(condition_residuals(), 0.0);
}

/// What a change makes of a global or of its rate.
double Collocation::changed_global(int global, bool rate, const double* past) const {
  return rate ? alpha_ * changed_globals_[global] + past[tail() + global] : changed_globals_[global];
}

/// Adds the Jacobian times a change, which is zero if null, to the outputs from `first` to `last`.
void Collocation::add_change(const double* change, const double* past, int first, int last) {
  const Shape& shape = model_->equations->shape();
  const std::size_t size = row_size();
  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const auto [output, number] = shape.entries[e];
    if (output < first || output >= last) continue;
    const Input& input = shape.inputs[number];
    double* sum = outputs_[output];
    const double* coefficient = jacobian_[e];
    if (input.kind != Input::Kind::field) {
      const double value = changed_global(pattern_.of_equations[number], input.dt, past);
      if (value != 0) kernels().affine(sum, size, sum, value, coefficient, nullptr, nullptr);
      continue;
    }
    const std::size_t place = row(input.index, input.dx);
    if (input.dt) add_product(sum, size, coefficient, past + place, 1);
    if (change == nullptr) continue;
    add_product(sum, size, coefficient, change + place, input.dt ? alpha_ : 1);
    for (std::size_t p = 0; input.dt && moves_ && p < size; ++p)
      sum[p] -= coefficient[p] * velocity_[p] * change[place + size + p];
  }
}

void Collocation::respond(const double* past, bool guessed, double* change, Piecewise& pieces) {
  if (!guessed) std::fill_n(change, size(), 0.0);
  const int unknowns = model_->size();
  const int integrals = blocks_.shape().integrals;
  changed_globals_.assign(change + tail(), change + tail() + globals_.size());
  for (int j = 0; j < integrals; ++j) {
    std::fill_n(outputs_[unknowns + j], row_size(), 0.0);
    add_change(guessed ? change : nullptr, past, unknowns + j, unknowns + j + 1);
    changed_globals_[model_->scalars.size() + j] = integrate(outputs_[unknowns + j], false);
  }
  add_change(guessed ? change : nullptr, past, 0, unknowns);
  for (std::size_t e = 0; e < condition_coefficients_.size(); ++e) {
    const Shape& shape = model_->conditions->shape();
    const auto [condition, input] = shape.entries[e];
    conditions_.residuals[condition] +=
        conditions_.jacobian[e] * changed_global(pattern_.of_conditions[input], shape.inputs[input].dt, past);
  }
  solve(change, changed_globals_, change, pieces);
}

}  // namespace dynacol::detail
