// Reads the winds off the Jacobian, and extrapolates them along the mesh lines to the end of the next step.

#include "winds.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <dynacol/lib/detail/basis.hpp>
#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/model/detail/evaluate.hpp>

#include "corrector/roles.hpp"

namespace dynacol::detail {
namespace {

/// A wind at the Gauss points of an interval.
using Speeds = std::array<double, max_points>;

/// The value, at the interval's left (0) or right (1) end, of a line that stays below `sign` times the wind;
/// or zero, if that is more. A constant would do, but would hold back a narrow interval's end beside a wide
/// one, until the narrow one is crushed.
double least(const Speeds& speeds, double sign, const Blocks& blocks, int end) {
  const int last = blocks.shape().points - 1;
  const double* places = blocks.fractions();
  const double slope = last > 0 ? (speeds[last] - speeds[0]) / (places[last] - places[0]) : 0;
  double found = HUGE_VAL;
  for (int q = 0; q <= last; ++q) found = std::min(found, sign * (speeds[q] + slope * (end - places[q])));
  return std::max(0.0, found);
}

}  // namespace

Winds::Winds(const Collocation& collocation, const LevelHistory& history)
    : collocation_(collocation), history_(history), terms_(decoupled(collocation, {1})) {}

/// The Jacobian where the lines meet the level before the newest, which is `ago` older.
std::vector<std::vector<double>> Winds::earlier_jacobian(double ago) const {
  const Model& model = collocation_.model();
  const std::size_t size = collocation_.row_size();
  std::vector<double> x(collocation_.x(), collocation_.x() + size);
  for (std::size_t p = 0; collocation_.velocity() != nullptr && p < size; ++p) {
    x[p] -= ago * collocation_.velocity()[p];
    if (model.periodic) x[p] = wrapped(x[p], model.domain);
  }
  std::vector<std::vector<double>> inputs;
  for (const Input& input : model.equations->shape().inputs) {
    const double* row = input.kind == Input::Kind::field && !input.dt
                            ? history_[1].samples.data() + collocation_.row(input.index, input.dx)
                            : collocation_.input(static_cast<int>(inputs.size()));
    inputs.emplace_back(row, row + size);
  }
  return evaluate(*model.equations, x, collocation_.time() - ago, inputs, true).jacobian;
}

void Winds::look(double step) {
  // A wind that is dropping is taken to drop this many times as fast, since the extrapolation is only linear.
  constexpr double margin = 2;
  const Shape& shape = collocation_.model().equations->shape();
  const bool may_change = history_.known() > 1 && (shape.uses_x || shape.uses_t || !shape.linear);
  const double ago = may_change ? history_.now() - history_.times(2)[1] : 0;
  const auto earlier = may_change ? earlier_jacobian(ago) : std::vector<std::vector<double>>();
  const Blocks& blocks = collocation_.blocks();
  const std::size_t intervals = collocation_.intervals();
  allowed_.assign(intervals + 1, {-HUGE_VAL, HUGE_VAL});
  for (const LeadingTerms& wind : terms_) {
    for (std::size_t i = 0; i < intervals; ++i) {
      Speeds speeds{};
      for (int q = 0; q < blocks.shape().points; ++q) {
        const std::size_t p = static_cast<std::size_t>(q) * blocks.stride() + i;
        const double now = collocation_.jacobian(wind.top)[p] / collocation_.jacobian(wind.rate)[p];
        const double slope = may_change ? (now - earlier[wind.top][p] / earlier[wind.rate][p]) / ago : 0;
        const double soon = now + margin * step * slope;
        speeds[q] = now > 0 ? std::min(now, std::max(soon, 0.0)) : std::max(now, std::min(soon, 0.0));
      }
      const auto [low, high] = std::ranges::minmax(std::span(speeds).first(blocks.shape().points));
      for (int end = 0; end < 2; ++end) {
        Range& allowed = allowed_[i + end];
        if (high > 0 || low == 0) allowed.to = std::min(allowed.to, least(speeds, 1, blocks, end));
        if (low < 0 || high == 0) allowed.from = std::max(allowed.from, -least(speeds, -1, blocks, end));
      }
    }
  }
  // On a ring the ends are one point.
  allowed_.front() = allowed_.back() = {std::max(allowed_.front().from, allowed_.back().from),
                                        std::min(allowed_.front().to, allowed_.back().to)};
}

bool Winds::limit(std::vector<double>& velocity) const {
  bool outran = false;
  for (std::size_t i = 0; i < velocity.size(); ++i) {
    const double kept = std::clamp(velocity[i], allowed_[i].from, allowed_[i].to);
    outran = outran || std::abs(velocity[i] - kept) > rounding_slack * std::abs(velocity[i]);
    velocity[i] = kept;
  }
  return outran;
}

}  // namespace dynacol::detail
