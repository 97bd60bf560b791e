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

/// Whether two expressions are equal, given the values of their parameters.
bool Graph::same(Node a, Node b) {
  if (a != b && terms_[a].uses == terms_[b].uses) compared_.emplace_back(a, b);
  return terms_[a].form == terms_[b].form;
}

std::vector<Parameter> Graph::parameters(const ParameterValues& changes) const {
  auto result = parameters_;
  for (Parameter& parameter : result) {
    if (const auto found = changes.find(parameter.name); found != changes.end())
      parameter.value = found->second;
  }
  return result;
}

std::vector<Term> Graph::terms(std::span<const Parameter> parameters) const {
  auto result = terms_;
  for (Term& term : result) fold(term, result, parameters);
  return result;
}

bool Graph::passes_guards(std::span<const Parameter> parameters) const {
  const auto now = terms(parameters);
  for (const auto& [a, b] : compared_) {
    if ((now[a].form == now[b].form) != (terms_[a].form == terms_[b].form)) return false;
  }
  return std::ranges::all_of(guards_, [&](const Guard& guard) {
    const double was = terms_[guard.node].value;
    const double value = now[guard.node].value;
    return guard.property ? guard.property(value) == guard.property(was) : value == was;
  });
}

Graph Graph::copy(std::vector<Parameter> parameters, int count) const {
  Graph result = *this;
  const auto later = [&](const auto& entry) { return entry.second >= count; };
  std::erase_if(result.known_, later);
  std::erase_if(result.inputs_, later);
  result.terms_ = terms(parameters);
  result.terms_.resize(count);
  result.guards_.clear();
  result.compared_.clear();
  result.parameters_ = std::move(parameters);
  return result;
}

}  // namespace dynacol::detail::engine
