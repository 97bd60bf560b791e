// A model's names, and the checks of its scales and tolerances.

#include <dynacol/model/detail/model.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/ranges.h>

namespace dynacol::detail {
namespace {

void check_accuracy(const std::string& name, double scale, double tolerance) {
  if (!std::isfinite(scale) || scale < 0) {
    throw InputError(fmt::format("the scale of {} is {}; it must be finite and not negative", name, scale));
  }
  if (std::isnan(tolerance) || tolerance < 0 || tolerance >= 1) {
    throw InputError(fmt::format("the tolerance of {} is {}; it must lie between 0 and 1", name, tolerance));
  }
}

}  // namespace

std::vector<std::string> Model::names() const {
  std::vector<std::string> result;
  for (int i = 0; i < size() + std::ssize(scalars) - hidden_scalars; ++i) {
    if (i < size() - hidden || i >= size()) result.push_back(name(i));
  }
  return result;
}

int Model::index(const std::string& wanted) const {
  const auto known = names();
  for (int i = 0; i < std::ssize(known); ++i) {
    if (known[i] == wanted) return i < size() - hidden ? i : i + hidden;
  }
  throw InputError(
      fmt::format("no unknown or scalar is named \"{}\"; there are {}", wanted, fmt::join(known, ", ")));
}

std::vector<double> fixed_points(const Model& model) {
  std::vector<double> points;
  for (const auto& place : model.breaks) points.push_back(place.x);
  for (const Function* function : {model.equations.get(), model.conditions.get()}) {
    if (function == nullptr) continue;
    for (const Input& input : function->shape().inputs) {
      if (input.kind == Input::Kind::point && input.x > model.domain.from && input.x < model.domain.to) {
        points.push_back(input.x);
      }
    }
  }
  std::ranges::sort(points);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

void check(const Model& model) {
  if (!model.equations) throw InputError("the problem has no equations");
  if (model.size() > max_unknowns)  // The hidden ones count too.
    throw InputError(fmt::format("there are {} unknowns; a problem has 1 to {}", model.size(), max_unknowns));
  for (const auto& unknown : model.unknowns) check_accuracy(unknown.name, unknown.scale, unknown.tolerance);
  for (const auto& scalar : model.scalars) check_accuracy(scalar.name, scalar.scale, scalar.tolerance);
}

}  // namespace dynacol::detail
