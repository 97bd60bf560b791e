// Reads the unknowns' roles off the sparsity pattern of the Jacobian.

#include "roles.hpp"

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

std::vector<LeadingTerms> decoupled(const Collocation& collocation, std::initializer_list<int> orders) {
  std::vector<LeadingTerms> found;
  for (const LeadingTerms& terms : collocation.pattern().leading) {
    if (terms.decoupled && std::ranges::find(orders, terms.order) != orders.end()) found.push_back(terms);
  }
  return found;
}

std::vector<bool> carrying_jumps(const Model& model) {
  std::vector<bool> found = evolving(model);
  bool wind = false;
  for (int u = 0; u < model.size(); ++u) wind = wind || (found[u] && model.unknowns[u].order == 1);
  for (int u = 0; u < std::ssize(found); ++u)
    found[u] = wind && u < model.size() && model.unknowns[u].order <= 1;
  return found;
}

bool needs_odd_counts(const Model& model) {
  return model.periodic && std::ranges::any_of(leading_terms(model), [](const LeadingTerms& terms) {
           // A wind may change its sign.
           return terms.order == 1 || (terms.order == 3 && !terms.decoupled);
         });
}

std::vector<Velocity> velocities(const Collocation& collocation) {
  const Shape& shape = collocation.model().equations->shape();
  const auto rate_entry = [&](int equation, int unknown) {
    const auto entry = std::ranges::find_if(shape.entries, [&](const Entry& one) {
      return one.output == equation && shape.inputs[one.input] == Input{.index = unknown, .dt = true};
    });
    return entry == shape.entries.end() ? -1 : static_cast<int>(entry - shape.entries.begin());
  };
  std::vector<Velocity> found;
  for (const LeadingTerms& v : collocation.pattern().leading) {
    for (const LeadingTerms& u : collocation.pattern().leading) {
      if (v.order > 0 || v.value < 0 || u.top < 0) continue;
      const int rate = rate_entry(v.unknown, u.unknown);
      const int inertia = rate_entry(u.unknown, v.unknown);
      if (rate >= 0 && inertia >= 0) found.push_back({v.unknown, u.unknown, v.value, rate, inertia, u.top});
    }
  }
  return found;
}

}  // namespace dynacol::detail
