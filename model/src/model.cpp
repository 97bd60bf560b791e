// A model's names, and the checks that it is complete and consistent.

#include <dynacol/model/detail/model.hpp>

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

void check_unknowns(const Model& model) {
  if (model.unknowns.empty() || model.size() > max_unknowns) {
    throw InputError(fmt::format("there are {} unknowns; a problem has 1 to {}", model.size(), max_unknowns));
  }
  for (const auto& unknown : model.unknowns) {
    if (unknown.order < 0 || unknown.order > max_order) {
      throw InputError(
          fmt::format("the order of {} is {}; it must be 0 to {}", unknown.name, unknown.order, max_order));
    }
    check_accuracy(unknown.name, unknown.scale, unknown.tolerance);
  }
  for (const auto& scalar : model.scalars) check_accuracy(scalar.name, scalar.scale, scalar.tolerance);
}

void check_places(const Model& model) {
  const Range domain = model.domain;
  double previous = domain.from;
  for (const auto& place : model.breaks) {
    if (std::isnan(place.x) || place.x <= previous || place.x >= domain.to) {
      throw InputError(
          fmt::format("there is a jump or an interface at x = {}; each must lie inside the domain [{}, {}], "
                      "at a place of its own",
                      place.x, domain.from, domain.to));
    }
    previous = place.x;
  }
  for (const auto& function : {model.equations, model.conditions, model.stop_when}) {
    if (!function) continue;
    for (const Input& input : function->shape().inputs) {
      const bool inside = input.x >= domain.from && input.x <= domain.to;
      if (input.kind == Input::Kind::point && !inside) {
        throw InputError(fmt::format("{} is read at x = {}, which is outside the domain [{}, {}]",
                                     model.name(input.index), input.x, domain.from, domain.to));
      }
    }
  }
}

void check_counts(const Model& model) {
  if (!model.equations || model.equations->shape().outputs < model.size()) {
    throw InputError(fmt::format("there are {} equations for {} unknowns; each unknown needs one",
                                 model.equations ? model.equations->shape().outputs : 0, model.size()));
  }
  int orders = 0;
  for (const auto& unknown : model.unknowns) orders += model.periodic ? 0 : unknown.order;
  int released = 0;
  for (const auto& place : model.breaks) released += static_cast<int>(place.released.size());
  const int scalars = static_cast<int>(model.scalars.size());
  const int given = model.conditions ? model.conditions->shape().outputs : 0;
  if (given != orders + scalars + released) {
    throw InputError(fmt::format(
        "the problem has {} conditions and needs {}: {} for the orders of the unknowns{}, {} for scalars and "
        "{} at interfaces",
        given, orders + scalars + released, orders, model.periodic ? " (the domain is periodic)" : "",
        scalars, released));
  }
}

}  // namespace

void check_domain(Range domain) {
  if (!std::isfinite(domain.to - domain.from) || domain.from >= domain.to) {
    throw InputError(
        fmt::format("the domain is [{}, {}]; it must be finite and not empty, its lower end first",
                    domain.from, domain.to));
  }
  // Narrower than this, too few floating-point numbers lie inside it to carry a mesh.
  constexpr double least_relative_width = 1e-10;
  if (domain.to - domain.from < least_relative_width * std::abs(domain.from)) {
    throw InputError(fmt::format("the domain [{}, {}] is narrower than {} of its distance from 0; shift x",
                                 domain.from, domain.to, least_relative_width));
  }
}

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

void check(const Model& model) {
  check_domain(model.domain);
  check_unknowns(model);
  check_counts(model);
  check_places(model);
}

}  // namespace dynacol::detail
