#include "terms.hpp"

#include <algorithm>

namespace dynacol::detail {

std::vector<bool> evolving(const Model& model) {
  std::vector<bool> found(model.size() + model.scalars.size());
  for (const Function* function : {model.equations.get(), model.conditions.get()}) {
    if (function == nullptr) continue;
    for (const Input& input : function->shape().inputs) {
      if (input.dt) found[input.index + (input.kind == Input::Kind::scalar ? model.size() : 0)] = true;
    }
  }
  return found;
}

namespace {

int find_entry(const Model& model, int equation, const Input& input) {
  const Shape& shape = model.equations->shape();
  const auto found = std::ranges::find_if(shape.entries, [&](const Entry& entry) {
    return entry.output == equation && shape.inputs[entry.input] == input;
  });
  return found == shape.entries.end() ? -1 : static_cast<int>(found - shape.entries.begin());
}

}  // namespace

int own_entry(const Model& model, int unknown, int dx, bool dt) {
  return find_entry(model, unknown, {.index = unknown, .dx = dx, .dt = dt});
}

std::vector<Velocity> velocities(const Model& model) {
  std::vector<Velocity> found;
  for (int v = 0; v < model.size(); ++v) {
    for (int u = 0; u < model.size() && model.unknowns[v].order == 0; ++u) {
      const int order = model.unknowns[u].order;
      if (order == 0) continue;
      const Velocity pair{v,
                          u,
                          own_entry(model, v, 0),
                          find_entry(model, v, {.index = u, .dt = true}),
                          find_entry(model, u, {.index = v, .dt = true}),
                          own_entry(model, u, order)};
      if (std::min({pair.value, pair.rate, pair.inertia, pair.stiffness}) >= 0) found.push_back(pair);
    }
  }
  return found;
}

std::optional<Principal> principal(const Model& model, int unknown) {
  const Shape& shape = model.equations->shape();
  const int order = model.unknowns[unknown].order;
  const Principal found{unknown, order, own_entry(model, unknown, order), own_entry(model, unknown, 0, true)};
  const bool shared = std::ranges::any_of(shape.entries, [&](const Entry& entry) {
    const Input& input = shape.inputs[entry.input];
    if (entry.output != unknown || input.kind != Input::Kind::field) return false;
    if (input.index == unknown) return input.dt && input.dx > 0;
    return model.unknowns[input.index].order == order && (input.dt || input.dx >= order);
  });
  return order > 0 && found.top >= 0 && found.rate >= 0 && !shared ? std::optional(found) : std::nullopt;
}

std::vector<Principal> principals(const Model& model, std::initializer_list<int> orders) {
  std::vector<Principal> all;
  for (int u = 0; u < model.size(); ++u) {
    if (std::ranges::find(orders, model.unknowns[u].order) == orders.end()) continue;
    if (const auto found = principal(model, u)) all.push_back(*found);
  }
  return all;
}

}  // namespace dynacol::detail
