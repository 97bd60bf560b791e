// The residuals of the collocation equations, and the coefficients of their linearisation.

#include <algorithm>
#include <cmath>
#include <utility>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

using Kind = Input::Kind;

double Collocation::global_input(int global, bool rate) const {
  if (!rate) return globals_[global];
  return alpha_ * globals_[global] + (past_ != nullptr ? past_[tail() + global] : 0);
}

double Collocation::integrate(const double* row, bool absolute) const {
  double sum = 0;
  for (int q = 0; q < points(); ++q, row += blocks_.stride()) {
    double part = 0;
    for (int i = 0; i < intervals(); ++i) part += blocks_.half(i) * (absolute ? std::abs(row[i]) : row[i]);
    sum += blocks_.shape().weights[q] * part;
  }
  return sum;
}

void Collocation::evaluate_equations(const double* iterate, bool jacobian) {
  const Shape& shape = model_->equations->shape();
  const std::size_t size = row_size();
  for (std::size_t i = 0; i < inputs_.size(); ++i) {
    const Input& input = shape.inputs[i];
    inputs_[i] = own_inputs_[i];
    if (input.kind != Kind::field) {
      std::fill_n(own_inputs_[i], size, global_input(pattern_.of_equations[i], input.dt));
      continue;
    }
    const std::size_t place = row(input.index, input.dx);
    if (input.dt) {
      kernels().affine(own_inputs_[i], size, past_ != nullptr ? past_ + place : nullptr, alpha_,
                       iterate + place, velocity_, moves_ ? iterate + place + size : nullptr);
    } else {
      inputs_[i] = iterate + place;
    }
  }
  if (shape.uses_t) std::fill_n(times_, size, t_);
  model_->equations->evaluate({static_cast<int>(size), x_, times_, inputs_.data(), outputs_.data(),
                               jacobian ? jacobian_.data() : nullptr, scratch_.data()});
  statistics_.evaluations += static_cast<std::int64_t>(intervals()) * points();
}

void Collocation::evaluate_conditions(bool jacobian) {
  const Shape& shape = model_->conditions->shape();
  for (std::size_t i = 0; i < shape.inputs.size(); ++i) {
    conditions_.inputs[i] = global_input(pattern_.of_conditions[i], shape.inputs[i].dt);
  }
  double* const* outputs = conditions_.pointers.data() + shape.inputs.size();
  model_->conditions->evaluate({1, &model_->domain.from, &t_, conditions_.pointers.data(), outputs,
                                jacobian ? outputs + shape.outputs : nullptr, scratch_.data()});
}

// Integrals are not iterated on: they are computed from the iterate, before any equation that reads them.
void Collocation::evaluate(const double* iterate, bool jacobian) {
  std::copy_n(iterate + tail(), globals_.size(), globals_.begin());
  const int integrals = blocks_.shape().integrals;
  const std::size_t first = model_->scalars.size();
  const bool twice =
      std::any_of(pattern_.globals.begin() + first, pattern_.globals.begin() + first + integrals,
                  [](const Global& global) { return global.column >= 0; });
  evaluate_equations(iterate, jacobian && !twice);
  for (int j = 0; j < integrals; ++j) globals_[first + j] = integrate(outputs_[model_->size() + j], false);
  if (twice) evaluate_equations(iterate, jacobian);
  if (amend) amend(jacobian);
  if (model_->conditions) evaluate_conditions(jacobian);
}

void Collocation::merge_coefficients() {
  const auto entry = [&](int number) { return number < 0 ? nullptr : jacobian_[number]; };
  for (std::size_t j = 0; j < coefficients_.size(); ++j) {
    const TermSources& from = pattern_.sources[j];
    if (from.rate < 0 && from.drift < 0) {
      coefficients_[j] = jacobian_[from.plain];
      continue;
    }
    kernels().affine(coefficients_[j], row_size(), entry(from.plain), alpha_, entry(from.rate), velocity_,
                     moves_ ? entry(from.drift) : nullptr);
  }
  for (std::size_t e = 0; e < condition_coefficients_.size(); ++e) {
    const Shape& shape = model_->conditions->shape();
    condition_coefficients_[e] =
        conditions_.jacobian[e] * (shape.inputs[shape.entries[e].input].dt ? alpha_ : 1);
  }
}

// Column scaling. It only guides the pivoting, so rough sizes will do.
void Collocation::set_units() {
  const int unknowns = model_->size();
  const int scalars = static_cast<int>(model_->scalars.size());
  // A size whose square or inverse could overflow or underflow is replaced by 1.
  const auto usable = [](double size) { return size > 1e-140 && size < 1e140 ? size : 1; };
  for (int u = 0; u < unknowns; ++u) units_[u] = usable(measure.scales[u]);
  for (int s = 0; s < scalars; ++s) condensed_.units[s] = usable(measure.scales[unknowns + s]);
  const BlockShape& shape = blocks_.shape();
  for (int j = 0; j < shape.integrals; ++j) {
    double size = integrate(outputs_[unknowns + j], true);
    for (int term = shape.first_term[unknowns + j]; term < shape.first_term[unknowns + j + 1]; ++term) {
      if (shape.terms[term].dx == 0)
        size += units_[shape.terms[term].index] * integrate(coefficients_[term], true);
    }
    condensed_.units[scalars + j] = usable(size);
  }
  condensed_.set_point_units(units_.data());
  for (std::size_t c = 0; c < block_globals_.size(); ++c)
    units_[unknowns + c] = condensed_.units[pattern_.of_columns[c]];
}

void Collocation::differentiate(const double* iterate) {
  if (std::exchange(factored_, false)) std::swap(jacobian_, spare_jacobian_);
  evaluate(iterate, true);
}

void Collocation::linearize(const double* iterate) {
  ++statistics_.factorizations;
  evaluate(iterate, true);
  factored_ = true;
  merge_coefficients();
  set_units();
  blocks_.factor(units_.data(), coefficients_.data());
  condensed_.factor(condition_coefficients_);
}

std::optional<Flaw> Collocation::flaw() const {
  const auto broken = [](double value) { return !std::isfinite(value); };
  const Shape& shape = model_->equations->shape();
  for (std::size_t j = 0; j < outputs_.size() + jacobian_.size(); ++j) {
    const bool derivative = j >= outputs_.size();
    const std::span row(derivative ? jacobian_[j - outputs_.size()] : outputs_[j], row_size());
    const auto found = std::ranges::find_if(row, broken);
    if (found == row.end()) continue;
    const int equation = derivative ? shape.entries[j - outputs_.size()].output : static_cast<int>(j);
    return Flaw{.equation = equation, .x = x_[found - row.begin()], .derivative = derivative};
  }
  for (int c = 0; c < std::ssize(sides_); ++c) {
    if (broken(conditions_.residuals[c])) return Flaw{.condition = c};
  }
  for (std::size_t e = 0; e < condition_coefficients_.size(); ++e) {
    if (!broken(conditions_.jacobian[e])) continue;
    return Flaw{.condition = model_->conditions->shape().entries[e].output, .derivative = true};
  }
  return std::nullopt;
}

}  // namespace dynacol::detail
