// The rows of the collocation equations as the adjoint sees them: their residuals, and sums of their terms.

#include <algorithm>
#include <cmath>

#include <dynacol/estimators/detail/discrete_adjoint.hpp>

#include "pieces.hpp"

namespace dynacol::detail {

using algebra::Vector;

std::size_t DiscreteAdjoint::first_row(int interval) const {
  const BlockShape& shape = system_.blocks().shape();
  return static_cast<std::size_t>(interval) * (shape.locals + shape.integrals * shape.points + shape.states);
}

std::size_t DiscreteAdjoint::equation_row(int interval, int output) const {
  const auto& pairing = system_.model().pairing;
  const std::size_t place = output < std::ssize(pairing) ? pairing[output] : output;
  return first_row(interval) + place * system_.points();
}

std::size_t DiscreteAdjoint::jump_row(int interval, int unknown) const {
  const BlockShape& shape = system_.blocks().shape();
  return first_row(interval + 1) - shape.states + shape.unknown[unknown].first_state;
}

std::size_t DiscreteAdjoint::rows() const { return first_row(system_.intervals()) + system_.sides_.size(); }

/// Calls `use(row, limit from the left, limit from the right)` for each derivative that must be continuous.
template <class Use>
void DiscreteAdjoint::each_jump(const Piecewise& pieces, Use use) const {
  const Model& model = system_.model();
  const int intervals = pieces.intervals();
  for (int i = 0; i < intervals - (model.periodic ? 0 : 1); ++i) {
    for (int u = 0; u < model.size(); ++u) {
      for (int dx = 0; dx < model.unknowns[u].order; ++dx) {
        if (adjoint::released(model, pieces.mesh[i + 1], u, dx)) continue;
        use(jump_row(i, u) + dx, adjoint::value_at(pieces, u, {i, 1}, dx),
            adjoint::value_at(pieces, u, {(i + 1) % intervals, -1}, dx));
      }
    }
  }
}

/// Calls `use(row, is a rate, place among the samples, input's value, derivative)` for each entry of the
/// Jacobians of the equations and of the conditions.
template <class Use>
void DiscreteAdjoint::each_term(Use use) const {
  const Model& model = system_.model();
  const Shape& equations = model.equations->shape();
  const std::size_t stride = system_.blocks().stride();
  for (int e = 0; e < std::ssize(equations.entries); ++e) {
    const auto [output, number] = equations.entries[e];
    const Input& input = equations.inputs[number];
    const int global = system_.pattern().of_equations[number];
    const std::size_t first = global < 0 ? system_.row(input.index, input.dx) : system_.tail() + global;
    for (int i = 0; i < system_.intervals(); ++i) {
      const std::size_t row = equation_row(i, output);
      for (int q = 0; q < system_.points(); ++q) {
        const std::size_t p = q * stride + i;
        use(row + q, input.dt, global < 0 ? first + p : first, system_.input(number)[p],
            system_.jacobian(e)[p]);
      }
    }
  }
  if (!model.conditions) return;
  const Shape& conditions = model.conditions->shape();
  for (std::size_t e = 0; e < conditions.entries.size(); ++e) {
    const auto [output, number] = conditions.entries[e];
    use(first_row(system_.intervals()) + output, conditions.inputs[number].dt,
        system_.tail() + system_.pattern().of_conditions[number], system_.conditions_.inputs[number],
        system_.conditions_.jacobian[e]);
  }
}

void DiscreteAdjoint::sample(const Piecewise& pieces, double* samples) const {
  system_.sample(pieces, samples, pieces.mesh);
  double* value = samples + system_.tail();
  for (const Global& global : system_.pattern().globals) {
    const Input& what = global.what;
    if (what.kind == Input::Kind::point)
      *value =
          adjoint::value_at(pieces, what.index, adjoint::site_read(system_.model(), pieces, what), what.dx);
    ++value;
  }
}

Vector DiscreteAdjoint::residuals(const Piecewise& pieces) const {
  Vector result(rows());
  const std::size_t stride = system_.blocks().stride();
  for (int output = 0; output < system_.model().size(); ++output) {
    for (int i = 0; i < system_.intervals(); ++i) {
      double* row = &result[equation_row(i, output)];
      for (int q = 0; q < system_.points(); ++q) row[q] = system_.residual(output)[q * stride + i];
    }
  }
  each_jump(pieces, [&](std::size_t row, double left, double right) { result[row] = left - right; });
  std::ranges::copy(system_.condition_residuals(), result.data() + first_row(system_.intervals()));
  return result;
}

void DiscreteAdjoint::rate_gradient(const Vector& multipliers, double* weights) const {
  std::fill_n(weights, system_.size(), 0.0);
  each_term([&](std::size_t row, bool rate, std::size_t place, double /*value*/, double derivative) {
    if (rate) weights[place] += multipliers[row] * derivative;
  });
}

double DiscreteAdjoint::size_of_terms(const Vector& multipliers, const Piecewise& pieces,
                                      const double* samples, double frequency) const {
  double sum = 0;
  each_term([&](std::size_t row, bool rate, std::size_t place, double value, double derivative) {
    sum += std::abs(multipliers[row] * derivative) *
           (std::abs(value) + (rate ? frequency * std::abs(samples[place]) : 0));
  });
  each_jump(pieces, [&](std::size_t row, double left, double right) {
    sum += std::abs(multipliers[row]) * (std::abs(left) + std::abs(right));
  });
  return sum;
}

Vector DiscreteAdjoint::by_interval(const Vector& multipliers, const Vector& residuals) const {
  const int intervals = system_.intervals();
  Vector sums(intervals);
  std::size_t row = 0;
  for (int i = 0; i < intervals; ++i) {
    for (const std::size_t end = first_row(i + 1); row < end; ++row)
      sums[i] += multipliers[row] * residuals[row];
  }
  for (const int home : system_.pattern().homes) {
    const int i = home < 0 ? 0 : adjoint::interval_of(system_.mesh(), system_.pattern().globals[home].what.x);
    sums[i] += multipliers[row] * residuals[row];
    ++row;
  }
  return sums;
}

}  // namespace dynacol::detail
