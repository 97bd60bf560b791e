// Measures the width of a narrow feature of the equations, from second differences at ever smaller steps.

#include <algorithm>
#include <cmath>

#include <dynacol/model/detail/evaluate.hpp>

#include "layers.hpp"

namespace dynacol::detail {
namespace {

/// Widths are tried from this share of the domain, halving...
constexpr double first_share = 1.0 / 64;
/// ...this many times, which reaches 1e-11.
constexpr int halvings = 30;
/// Features are found down to this width. Narrower ones are pointed out by the user, who gives no width.
constexpr double usual_share = 1e-4;

/// The largest step, among those tried, on which a function shows most of its sharpest curvature; else 0.
/// Its values are at the hint, then before and after it at each distance, from the largest.
double feature_width(const std::vector<double>& f, double widest) {
  // Second differences below this share of the values may be rounding errors.
  constexpr double noise = 1e-9;
  double sharpest = 0;
  double width = 0;
  for (int j = 1; j <= halvings; ++j) {
    const double step = std::ldexp(widest, -j);
    for (const int place : {2 * j + 1, 2 * j + 2}) {
      const double bend = std::abs(f[0] - 2 * f[place] + f[place - 2]);
      if (!std::isfinite(bend) || bend <= noise * (std::abs(f[0]) + std::abs(f[place - 2]))) continue;
      if (bend / (step * step) <= 2 * sharpest) continue;
      width = sharpest > 0 ? step : 0;
      sharpest = bend / (step * step);
    }
  }
  return width;
}

double width_at(const Model& model, const Piecewise& guess, double hint) {
  const Range domain = model.domain;
  const double widest = first_share * (domain.to - domain.from);
  std::vector<double> x = {hint};
  for (int j = 0; j <= halvings; ++j) {
    for (const double side : {-widest, widest}) x.push_back(hint + std::ldexp(side, -j));
  }
  std::vector<std::vector<double>> inputs;
  for (const Input& input : model.equations->shape().inputs) {
    double value = input.kind == Input::Kind::scalar ? guess.scalars[input.index] : 0;
    if (input.kind == Input::Kind::field && input.dx == 0) value = guess.value(input.index, hint);
    // A zero would hide the coefficients that it multiplies.
    inputs.emplace_back(x.size(), value == 0 ? 0.3 : value);
  }
  std::vector<double> inside = x;
  for (double& place : inside) place = std::clamp(place, domain.from, domain.to);
  auto values = evaluate(*model.equations, inside, 0, inputs, true);
  double least = widest;
  for (auto* table : {&values.outputs, &values.jacobian}) {
    for (auto& f : *table) {
      for (std::size_t p = 0; p < x.size(); ++p) f[p] = x[p] == inside[p] ? f[p] : std::nan("");
      if (const double width = feature_width(f, widest); width > 0) least = std::min(least, width);
    }
  }
  return least < widest ? least : usual_share * (domain.to - domain.from);
}

}  // namespace

void find_features(const Model& model, const Piecewise& guess, std::vector<Cap>& caps) {
  for (const Range spot : model.spots) caps.push_back(resolving(spot));
  const double length = model.domain.to - model.domain.from;
  for (const Range spot : model.spots) {
    if (spot.to - spot.from > 4 * usual_share * length) continue;
    const double hint = (spot.from + spot.to) / 2;
    const double width = width_at(model, guess, hint);
    if (8 * width < spot.to - spot.from) caps.push_back({hint - 4 * width, hint + 4 * width, 2 * width});
  }
}

}  // namespace dynacol::detail
