// The model for each value of the parameter, and the test that all of them have one form.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "augmented.hpp"

namespace dynacol::detail {
namespace {

/// A range whose ends have one sign and differ by this factor is followed in the logarithm.
constexpr double many_decades = 100;
/// The reference model is this share of the range from its start, to avoid round values, where terms vanish.
constexpr double reference_share = 6.180339887e-4;

double share_of(Range domain, double x) { return (x - domain.from) / (domain.to - domain.from); }

bool same_place(const Model& a, double x, const Model& b, double y) {
  constexpr double rounding = 1e-12;
  return std::abs(share_of(a.domain, x) - share_of(b.domain, y)) <= rounding;
}

bool same_form(const Model& a, const Model& b) {
  const auto same_input = [&](const Input& p, const Input& q) {
    return p.kind == q.kind && p.index == q.index && p.dx == q.dx && p.side == q.side &&
           (p.kind != Input::Kind::point || same_place(a, p.x, b, q.x));
  };
  const auto same_entry = [](Entry p, Entry q) { return p.output == q.output && p.input == q.input; };
  const auto same_function = [&](const auto& f, const auto& g) {
    if (!f || !g) return !f && !g;
    return f->shape().outputs == g->shape().outputs &&
           std::ranges::equal(f->shape().inputs, g->shape().inputs, same_input) &&
           std::ranges::equal(f->shape().entries, g->shape().entries, same_entry);
  };
  const auto same_break = [&](const Break& p, const Break& q) {
    return same_place(a, p.x, b, q.x) && p.released.size() == q.released.size();
  };
  return a.periodic == b.periodic && a.scalars.size() == b.scalars.size() &&
         std::ranges::equal(a.unknowns, b.unknowns, {}, &Unknown::order, &Unknown::order) &&
         std::ranges::equal(a.breaks, b.breaks, same_break) && same_function(a.equations, b.equations) &&
         same_function(a.conditions, b.conditions);
}

}  // namespace

ProblemFamily::ProblemFamily(std::function<bvp::Problem(double)> problem, Range range)
    : problem_(std::move(problem)),
      range_(range),
      logarithmic_(range.from != 0 && range.to / range.from > 0 &&
                   std::abs(std::log(range.to / range.from)) >= std::log(many_decades)),
      coordinates_(logarithmic_ ? Range{0, std::log(range.to / range.from)} : range) {
  const auto near_start = [&](double share) { return std::lerp(coordinates_.from, coordinates_.to, share); };
  reference_ = problem_(parameter(near_start(reference_share))).model();
  if (!at(coordinates_.from) || !at(near_start(2 * reference_share))) {
    throw InputError(fmt::format(
        "the problem changes its form as the parameter leaves {}; the parameter must not change an unknown's "
        "order, nor move a jump, an interface or a point value within the domain",
        range.from));
  }
}

double ProblemFamily::parameter(double coordinate) const {
  if (!logarithmic_) return coordinate;
  return coordinate == coordinates_.to ? range_.to : range_.from * std::exp(coordinate);
}

std::shared_ptr<const Model> ProblemFamily::make(double coordinate) const {
  if (!std::isfinite(parameter(coordinate))) return nullptr;
  try {
    auto model = problem_(parameter(coordinate)).model();
    return same_form(*model, *reference_) ? model : nullptr;
  } catch (const InputError&) {
    // Newton's method may stray to a value for which there is no problem, such as a negative length.
    return nullptr;
  }
}

std::shared_ptr<const Model> ProblemFamily::at(double coordinate) {
  for (const auto& known : recent_.all()) {
    if (known->first == coordinate) return known->second;
  }
  auto model = make(coordinate);
  if (!model) {
    // A value such as 0 can remove a term, and so change the form. Its neighbours do not.
    constexpr double nudge = 1e-15;
    const double range = coordinates_.to - coordinates_.from;
    const double size = logarithmic_ ? std::max(1.0, std::abs(coordinate)) : std::abs(coordinate);
    model = make(coordinate + std::copysign(nudge * std::max(size, nudge * std::abs(range)), range));
  }
  recent_.add(std::make_shared<const Member>(coordinate, model));
  return model;
}

void stretch_to(Range domain, Piecewise& pieces) {
  const Range old = {pieces.mesh.front(), pieces.mesh.back()};
  if (old.from == domain.from && old.to == domain.to) return;
  for (auto* places : {&pieces.mesh, &pieces.breaks}) {
    for (double& x : *places) x = std::lerp(domain.from, domain.to, share_of(old, x));
  }
}

}  // namespace dynacol::detail
