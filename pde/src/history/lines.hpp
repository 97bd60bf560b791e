// Lagrange interpolation in time along straight mesh lines.
#pragma once

#include <array>
#include <span>

#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {

/// BDF 6 predicts from seven past levels; the new one makes eight.
inline constexpr int most_levels = 8;
/// Times, steps and speeds that differ by this share or less differ only by rounding.
inline constexpr double rounding_slack = 1e-9;
/// A number for each of some levels.
using Weights = std::array<double, most_levels>;

/// The weights that give, from values at `nodes`, their polynomial's value at t.
inline Weights value_weights(std::span<const double> nodes, double t) {
  Weights weights{};
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    // The unit keeps products of many tiny or huge steps in range.
    const double unit = nodes.size() > 1 ? 1 / (nodes.front() - nodes.back()) : 1;
    double above = 1;
    double below = 1;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      above *= i == j ? 1 : (t - nodes[i]) * unit;
      below *= i == j ? 1 : (nodes[j] - nodes[i]) * unit;
    }
    weights[j] = above / below;
  }
  return weights;
}

/// The same for its slope.
[[nodiscard]] Weights slope_weights(std::span<const double> nodes, double t);

/// One point value or scalar of a span's dense output, at a time since its origin.
[[nodiscard]] double interpolate(const Span& span, const Model& model, double t, const Input& input);

/// The solution or its rate at a time since the span's origin, on the span's chart. The model is that of its
/// phase.
[[nodiscard]] Piecewise interpolate_on_chart(const Span& span, const Model& model, double t,
                                             bool rate = false);

/// Makes a step end at an earlier time, with the same dense output up to there.
void cut_short(Span& span, const Model& model, double t);

/// The same function on a mesh that spans the domain itself. On a ring, a mesh may have drifted.
[[nodiscard]] Piecewise on_domain(const Piecewise& pieces, Range domain);

/// Adds the times within a step at which a line passes a fixed place. The line ends the step at x.
void add_passing_times(double x, double velocity, Range step, double place, const Model& model,
                       std::vector<double>& times);

/// Straight lines through the points of a mesh at time `t`. Between them the velocity is linear.
struct Lines {
  std::span<const double> mesh;
  std::span<const double> velocity;
  double t = 0;
};

/// The sum of levels, each read where the lines meet it, as pieces on the lines' mesh at time t. With
/// `drift`, the lines' velocity times the slope of that other sum is taken off.
[[nodiscard]] Piecewise sum_along(const Lines& lines, double t,
                                  std::span<const std::shared_ptr<const Level>> levels,
                                  const Weights& weights, const Model& model, const Weights* drift = nullptr);

}  // namespace dynacol::detail
