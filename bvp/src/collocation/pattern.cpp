// Reads the structure of the linear system off the model. Scalars, integrals and distant point values become
// constant states, which keeps the matrix almost block diagonal (Ascher and Russell, 1981).

#include <dynacol/bvp/detail/pattern.hpp>

#include <algorithm>
#include <tuple>

namespace dynacol::detail {

using Kind = Input::Kind;

Pattern::Pattern(const Model& model, int points, bool moving) : leading(leading_terms(model)) {
  blocks.points = points;
  blocks.orders.reserve(model.size());
  for (const auto& unknown : model.unknowns) blocks.orders.push_back(unknown.order);
  blocks.sampled.assign(model.size(), moving ? 2 : 1);
  globals.reserve(2 * max_order + model.scalars.size());
  for (int i = 0; i < std::ssize(model.scalars); ++i) keep(find(model, {.kind = Kind::scalar, .index = i}));
  for (int i = 0; i < model.integrals(); ++i) keep(find(model, {.kind = Kind::integral, .index = i}));

  const auto& inputs = model.equations->shape().inputs;
  of_equations.assign(inputs.size(), -1);
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const Input& input = inputs[i];
    if (input.kind == Kind::field) {
      int& sampled = blocks.sampled[input.index];
      sampled = std::max(sampled, input.dx + (input.dt && moving ? 2 : 1));
      continue;
    }
    const int global = of_equations[i] = find(model, input);
    keep(global);
    if (globals[global].column < 0) {
      globals[global].column = blocks.globals++;
      of_columns.push_back(global);
    }
  }
  for (int u = 0; model.periodic && u < model.size(); ++u) {
    for (int d = 0; d < blocks.orders[u]; ++d) {
      wrapped.push_back(find(model, {.kind = Kind::point, .index = u, .dx = d, .x = model.domain.from}));
      keep(wrapped.back());
    }
  }
  if (model.conditions) place_conditions(model);
  gather_terms(model, moving);
}

int Pattern::find(const Model& model, Input input) {
  input.dt = false;
  if (input.kind == Kind::point && input.x == model.domain.from) input.side = Side::after;
  if (input.kind == Kind::point && input.x == model.domain.to) input.side = Side::before;
  const auto known = std::ranges::find(globals, input, &Global::what);
  if (known != globals.end()) return static_cast<int>(known - globals.begin());
  const int global = static_cast<int>(globals.size());
  globals.push_back({input});
  if (input.kind == Kind::point && input.dx >= blocks.orders[input.index]) {
    globals.back().reading = static_cast<int>(blocks.readings.size());
    blocks.readings.push_back({input.index, input.dx, input.side == Side::before});
    keep(global);
  }
  return global;
}

void Pattern::keep(int global) {
  if (globals[global].state < 0) globals[global].state = constants++;
}

// A condition stands at its rightmost point. Its other points become constant states, which carry their
// values there. So every row is local, and pivoting stays as stable as for separated conditions.
void Pattern::place_conditions(const Model& model) {
  const Shape& shape = model.conditions->shape();
  of_conditions.reserve(shape.inputs.size());
  for (const Input& input : shape.inputs) of_conditions.push_back(find(model, input));
  homes.assign(shape.outputs, -1);
  for (const Entry& entry : shape.entries) {
    const int global = of_conditions[entry.input];
    if (globals[global].what.kind != Kind::point || globals[global].reading >= 0) continue;
    int& home = homes[entry.output];
    if (home < 0 || globals[global].what.x > globals[home].what.x) home = global;
  }
  for (const Entry& entry : shape.entries) {
    const int global = of_conditions[entry.input];
    const int home = homes[entry.output];
    if (home < 0 || globals[global].what.x != globals[home].what.x) keep(global);
  }
}

void Pattern::gather_terms(const Model& model, bool moving) {
  struct Part {
    int equation;
    bool global;
    int index;
    int dx;
    int TermSources::*role;
    int entry;
    [[nodiscard]] auto key() const { return std::tuple(equation, global, index, dx); }
  };
  const Shape& shape = model.equations->shape();
  std::vector<Part> parts;
  parts.reserve(2 * shape.entries.size());
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const auto [equation, number] = shape.entries[e];
    const Input& input = shape.inputs[number];
    const auto role = input.dt ? &TermSources::rate : &TermSources::plain;
    if (input.kind != Kind::field) {
      parts.push_back({equation, true, globals[of_equations[number]].column, -1, role, e});
      continue;
    }
    parts.push_back({equation, false, input.index, input.dx, role, e});
    if (input.dt && moving)
      parts.push_back({equation, false, input.index, input.dx + 1, &TermSources::drift, e});
  }
  std::ranges::sort(parts, {}, &Part::key);
  blocks.first_term.assign(shape.outputs + 1, 0);
  blocks.terms.reserve(parts.size());
  sources.reserve(parts.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const Part& part = parts[i];
    if (i == 0 || parts[i - 1].key() != part.key() || sources.back().*part.role >= 0) {
      blocks.terms.push_back({part.index, part.dx});
      sources.emplace_back();
      ++blocks.first_term[part.equation + 1];
    }
    sources.back().*part.role = part.entry;
  }
  for (int e = 0; e < shape.outputs; ++e) blocks.first_term[e + 1] += blocks.first_term[e];
}

std::vector<LeadingTerms> leading_terms(const Model& model) {
  const Shape& shape = model.equations->shape();
  std::vector<LeadingTerms> all(model.size());
  for (int u = 0; u < model.size(); ++u)
    all[u] = {.unknown = u, .order = model.unknowns[u].order, .decoupled = true};
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    if (input.kind != Kind::field || shape.entries[e].output >= model.size()) continue;
    LeadingTerms& own = all[shape.entries[e].output];
    if (input.index != own.unknown) {
      if (all[input.index].order == own.order && (input.dt || input.dx >= own.order)) own.decoupled = false;
    } else if (input.dt) {
      if (input.dx == 0) own.rate = e;
      if (input.dx > 0) own.decoupled = false;
    } else {
      if (input.dx == own.order && own.order > 0) own.top = e;
      if (input.dx == own.order - 1) own.next = e;
      if (input.dx == own.order - 2) own.third = e;
      if (input.dx == 0) own.value = e;
    }
  }
  for (LeadingTerms& own : all) own.decoupled = own.decoupled && own.top >= 0 && own.rate >= 0;
  return all;
}

}  // namespace dynacol::detail
