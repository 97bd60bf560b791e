// A region begins a little late, with the slopes that it had on the other side of its jump. Where that jump
// is in a conductivity, its flux is then wrong by their ratio, and Newton's method would have to find a front
// in a layer of no width. By Kirchhoff's transform, the true solution is that one scaled about the jump's
// level.

#include <algorithm>

#include <dynacol/model/detail/line_inputs.hpp>
#include <dynacol/model/detail/survey.hpp>

namespace dynacol::detail {
namespace {

/// A condition's residual below this share of its terms is rounding.
constexpr double rounding = 1e-11;

/// The model's conditions on a solution, with rates of zero.
struct Conditions {
  Conditions(const Model& model, const Piecewise& pieces, double t)
      : inputs(read_inputs(*model.conditions, {&model.domain.from, 1}, model, {t, profile_of(pieces)})),
        values(evaluate(*model.conditions, {&model.domain.from, 1}, t, inputs, true)) {}

  std::vector<std::vector<double>> inputs;
  Values values;
};

/// The factor of an unknown's slope to one side of a front that makes its flux continuous.
double slope_factor(const Shape& shape, const Conditions& now, const Input& slope) {
  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const auto [condition, input] = shape.entries[e];
    if (shape.inputs[input] == slope)
      return 1 - now.values.outputs[condition][0] / (now.values.jacobian[e][0] * now.inputs[input][0]);
  }
  return 1;
}

bool breaks_none(const Shape& shape, const Conditions& before, const Conditions& after) {
  std::vector<double> allowed;
  for (const auto& residual : before.values.outputs) allowed.push_back(std::abs(residual[0]));
  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const auto [condition, input] = shape.entries[e];
    allowed[condition] += rounding * std::abs(before.values.jacobian[e][0] * before.inputs[input][0]);
  }
  return std::ranges::equal(after.values.outputs, allowed,
                            [](const auto& residual, double most) { return std::abs(residual[0]) <= most; });
}

}  // namespace

void fit_new_regions(const Model& model, std::span<const int> regions, double t, Piecewise& pieces) {
  for (const int r : regions) {
    const auto& anchors = model.chart->anchors;
    const bool from_left = anchors[r].is_front();
    const double front = anchors[from_left ? r : r + 1].place;
    const Side inside = from_left ? Side::after : Side::before;
    for (int u = 0; u < model.size(); ++u) {
      const Shape& shape = model.conditions->shape();
      const Conditions before(model, pieces, t);
      const double factor = slope_factor(shape, before, {Input::Kind::point, u, 1, false, front, inside});
      if (!(factor > 0) || std::isinf(factor)) continue;
      const double level = pieces.value(u, front, 0, inside);
      Piecewise scaled = pieces;
      for (int i = pieces.locate(anchors[r].place); i <= pieces.locate(anchors[r + 1].place, Side::before);
           ++i) {
        double* c = scaled.piece(i, u);
        c[0] -= level;
        for (int power = 0; power < pieces.terms; ++power) c[power] *= factor;
        c[0] += level;
      }
      if (breaks_none(shape, before, Conditions(model, scaled, t))) pieces = std::move(scaled);
    }
  }
}

}  // namespace dynacol::detail
