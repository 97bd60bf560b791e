// A graph's parameters at other values, and the guards that say for which values the graph holds.

#include <algorithm>

#include <dynacol/model/detail/graph.hpp>

namespace dynacol::detail::engine {

std::optional<double> Graph::value(Node node) {
  if (terms_[node].uses != 0) return std::nullopt;
  if (terms_[node].op != Op::constant) guards_.push_back({node, nullptr});
  return terms_[node].value;
}

bool Graph::test(Node node, bool (*property)(double)) {
  if (terms_[node].op != Op::constant) guards_.push_back({node, property});
  return property(terms_[node].value);
}

bool Graph::vanishes(Node node) {
  return terms_[node].foldable && test(node, [](double value) { return value == 0; });
}

std::vector<Parameter> Graph::parameters(const ParameterValues& changes) const {
  auto result = parameters_;
  for (Parameter& parameter : result) {
    if (const auto found = changes.find(parameter.name); found != changes.end())
      parameter.value = found->second;
  }
  return result;
}

std::vector<double> Graph::values(std::span<const Parameter> parameters) const {
  std::vector<double> result(size());
  for (Node node = 0; node < size(); ++node) {
    const Term& term = terms_[node];
    if (term.uses != 0 || term.op == Op::constant) {
      result[node] = term.value;
    } else if (term.op == Op::parameter) {
      result[node] = parameters[term.a].value + 0.0;
    } else {
      result[node] = fold(term, result[term.a], operands(term.op) > 1 ? result[term.b] : 0, result[term.c]);
    }
  }
  return result;
}

bool Graph::passes_guards(std::span<const Parameter> parameters) const {
  const auto now = values(parameters);
  return std::ranges::all_of(guards_, [&](const Guard& guard) {
    const double was = terms_[guard.node].value;
    return guard.property ? guard.property(now[guard.node]) == guard.property(was) : now[guard.node] == was;
  });
}

Graph Graph::copy(std::vector<Parameter> parameters, int count) const {
  Graph result = *this;
  const auto later = [&](const auto& entry) { return entry.second >= count; };
  std::erase_if(result.known_, later);
  std::erase_if(result.inputs_, later);
  result.terms_.resize(count);
  result.guards_.clear();
  const auto now = values(parameters);
  for (Node node = 0; node < count; ++node) result.terms_[node].value = now[node];
  result.parameters_ = std::move(parameters);
  return result;
}

}  // namespace dynacol::detail::engine
