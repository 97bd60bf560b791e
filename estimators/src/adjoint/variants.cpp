// Evaluates the Lagrangian of another model on a piecewise linear map of the computed solution's slabs.

#include "variants.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "goal.hpp"

namespace dynacol::detail::adjoint {
namespace {

Vector places(const Model& model) {
  Vector result{model.domain.from};
  for (const auto& b : model.breaks) result.push_back(b.x);
  result.push_back(model.domain.to);
  return result;
}

bool same_orders(const Model& a, const Model& b) {
  return std::ranges::equal(a.unknowns, b.unknowns, {}, &Unknown::order, &Unknown::order);
}

bool same_layout(const Model& a, const Model& b) {
  const auto same_releases = [](const Break& p, const Break& q) {
    return std::ranges::equal(p.released, q.released,
                              [](auto r, auto s) { return r.unknown == s.unknown && r.dx == s.dx; });
  };
  return same_orders(a, b) && a.scalars.size() == b.scalars.size() && a.integrals() == b.integrals() &&
         a.periodic == b.periodic && std::ranges::equal(a.breaks, b.breaks, same_releases);
}

}  // namespace

double Stretched::Map::operator()(double at) const {
  if (from == to) return at;
  const int i = interval_of(from, at);
  return std::lerp(to[i], to[i + 1], (at - from[i]) / (from[i + 1] - from[i]));
}

std::optional<Stretched> Stretched::fit(const Model& base, const Forward& forward, Variant variant) {
  const Range time = forward.time();
  const Model& model = *variant.model;
  if (!same_layout(base, model)) return {};
  const Range other_time = variant.time.value_or(time);
  Stretched result;
  result.x_ = {places(base), places(model)};
  result.t_ = {{time.from}, {other_time.from}};
  const auto inside = [](const Vector& jumps, Range range, Vector& kept) {
    std::ranges::copy_if(jumps, std::back_inserter(kept),
                         [&](double t) { return t > range.from && t < range.to; });
    kept.push_back(range.to);
  };
  inside(base.jumps, time, result.t_.from);
  inside(model.jumps, other_time, result.t_.to);
  if (result.t_.from.size() != result.t_.to.size()) return {};
  result.step_ = std::make_unique<RadauStep>(variant.model, forward.backward_scheme(), forward.scales());
  result.variant_ = std::move(variant);
  return result;
}

double Stretched::strain() const {
  double most = 0;
  for (const Map* map : {&x_, &t_}) {
    for (std::size_t i = 1; i < map->from.size(); ++i) {
      const double length = map->from[i] - map->from[i - 1];
      if (length > 0) most = std::max(most, std::abs((map->to[i] - map->to[i - 1]) / length - 1));
    }
  }
  return most;
}

Vector Stretched::lagrangian(const Slab& slab, const Levels& levels, const std::vector<StageRows>& adjoints,
                             bool first, bool last) {
  Slab stretched{{t_(slab.t.from), t_(slab.t.to)}, slab.from, slab.to};
  for (double& x : stretched.from) x = x_(x);
  for (double& x : stretched.to) x = x_(x);
  Levels moved = step_->begin(stretched);
  for (std::size_t level = 0; level < levels.size(); ++level) {
    if (level == 0 && first && !step_->steady()) {
      project_initial_values(*variant_.model, stretched.t.from, moved[0]);
    } else {
      add_multiple(1, levels[level], moved[level]);
    }
  }
  const StageRows residuals = step_->residuals(moved);
  Vector result;
  for (std::size_t g = 0; g < adjoints.size(); ++g) {
    double& sum = result.emplace_back(last ? goal_value(variant_.goals[g], *step_, moved) : 0);
    for (std::size_t j = 0; j < residuals.size(); ++j) sum -= algebra::dot(adjoints[g][j], residuals[j]);
  }
  return result;
}

}  // namespace dynacol::detail::adjoint

namespace dynacol::detail {

Variant comparable(const Model& base, Variant other) {
  const Model& model = *other.model;
  if (!std::ranges::equal(base.unknowns, model.unknowns, {}, &Unknown::name, &Unknown::name) ||
      !std::ranges::equal(base.scalars, model.scalars, {}, &Scalar::name, &Scalar::name)) {
    throw InputError(
        "the other model must have the same unknowns and scalars as this one, in the same order");
  }
  for (int u = 0; u < base.size(); ++u) {
    if (model.unknowns[u].order <= base.unknowns[u].order) continue;
    throw InputError(
        fmt::format("{} has order {} in the other model and {} in this one; solve the model of higher "
                    "order, and give this one as the other",
                    base.name(u), model.unknowns[u].order, base.unknowns[u].order));
  }
  if (base.integrals() != model.integrals() || base.periodic != model.periodic ||
      (adjoint::same_orders(base, model) && !adjoint::same_layout(base, model))) {
    throw InputError("the other model must have the same integrals, interfaces and jumps in x as this one");
  }
  if (adjoint::same_orders(base, model)) return other;
  auto mixed = std::make_shared<Model>(base);
  mixed->equations = model.equations;
  mixed->pairing = model.pairing;
  mixed->start = model.start;
  other.model = std::move(mixed);
  return other;
}

}  // namespace dynacol::detail
