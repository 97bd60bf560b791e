// Measures what an initial step from rough data loses of the quantities that the equations conserve.

#include <algorithm>
#include <cmath>

#include "initial_step.hpp"

namespace dynacol::detail {
namespace {

/// A closer balance needs a layer so thin that rounding in x spoils it.
constexpr double least_balance = 1e-8;
/// Data that hold next to nothing are filled from outside, so they count as this share of a full domain.
constexpr double least_filling = 0.01;

}  // namespace

// Backward Euler takes a capacity, the factor of a rate, at the step's end. Within a layer the capacity
// changes by as much however short the step, so the loss is of first order in the layer's width. Returns it
// in units of what is allowed.
double InitialStep::imbalance() {
  Collocation& collocation = context_.collocation;
  const Shape& shape = collocation.model().equations->shape();
  if (!layer_ || shape.linear || collocation.model().chart) return 0;
  const Blocks& blocks = collocation.blocks();
  const double* before = context_.history[0].samples.data();
  const double* now = context_.next.samples.data();
  collocation.differentiate(before);
  std::vector<std::vector<double>> old;
  for (int e = 0; e < std::ssize(shape.entries); ++e)
    old.emplace_back(collocation.jacobian(e), collocation.jacobian(e) + collocation.row_size());
  collocation.linearize(now);

  std::vector<double> lost(shape.outputs);
  std::vector<double> held(shape.outputs);
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    if (!input.dt || input.kind != Input::Kind::field || input.dx > 0) continue;
    const std::size_t row = collocation.row(input.index);
    const double least = least_filling * collocation.measure.scales[input.index];
    for (int q = 0; q < collocation.points(); ++q) {
      std::size_t p = static_cast<std::size_t>(q) * blocks.stride();
      for (int i = 0; i < blocks.intervals(); ++i, ++p) {
        const double weight = blocks.shape().weights[q] * blocks.half(i);
        const double capacity = collocation.jacobian(e)[p];
        const double loss = std::abs((capacity - old[e][p]) * (now[row + p] - before[row + p])) / 2;
        if (std::isfinite(loss)) lost[shape.entries[e].output] += weight * loss;
        held[shape.entries[e].output] +=
            weight * std::abs(capacity) * std::max(least, std::abs(now[row + p]));
      }
    }
  }
  double largest = 0;
  for (int e = 0; e < shape.outputs; ++e) {
    if (held[e] > 0) largest = std::max(largest, lost[e] / held[e]);
  }
  return largest / std::max(tolerance_, least_balance);
}

}  // namespace dynacol::detail
