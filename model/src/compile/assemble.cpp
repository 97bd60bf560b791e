// Makes a model's programs. For other values of the parameters it computes only their constants again.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/model/detail/program.hpp>

#include "features/switches.hpp"
#include "fronts/rewriting.hpp"
#include "graph/continuity.hpp"
#include "stages.hpp"

namespace dynacol::detail::engine {
namespace {

/// Puts inputs in a Model's terms: integrals are numbered, and u_tt is the rate of u_t.
class Numbering {
 public:
  Numbering(Graph& graph, const Model& model) : graph_(graph), model_(model) {}

  Node operator()(Node node) {
    return substitute(graph_, node, images_, [&](Node part) {
      if ((graph_[part].uses & uses::solution) == 0) return part;
      return graph_[part].op == Op::input ? graph_.input(renumber(graph_.reading(part))) : no_node;
    });
  }

  /// The first `located` nodes are residuals, whose switches in x alone or t alone are dealt with already.
  std::shared_ptr<const Function> function(std::vector<Node> nodes, std::size_t located = 0) {
    for (Node& node : nodes) node = (*this)(node);
    const std::span<const Node> all = nodes;
    return std::make_shared<Machine>(graph_, nodes,
                                     list_switches(graph_, all.subspan(located), all.first(located)));
  }

  /// The last switch of a test is its own value.
  std::shared_ptr<const Function> test(Node node) {
    node = (*this)(node);
    const Node sign = graph_.apply(Op::sign, node);
    return std::make_shared<Machine>(graph_, std::span(&node, 1), list_switches(graph_, {&sign, 1}));
  }

  /// Call it last: it appends the integrands of all that came before.
  std::shared_ptr<const Function> equations(std::vector<Node> nodes) {
    for (const Node node : nodes) (*this)(node);
    nodes.insert(nodes.end(), integrands_.begin(), integrands_.end());
    return function(nodes, nodes.size() - integrands_.size());
  }

 private:
  Reading renumber(Reading reading) {
    Input& input = reading.input;
    if (input.kind == Input::Kind::integral) {
      integrands_.push_back(input.index);
      input.index = static_cast<int>(integrands_.size()) - 1;
    } else if (reading.dt == 2) {
      reading.dt = 1;
      input.index = input.kind == Input::Kind::scalar ? rate_of(model_.scalars, input.index)
                                                      : rate_of(model_.unknowns, input.index);
    }
    return reading;
  }

  template <class Named>
  static int rate_of(const std::vector<Named>& list, int index) {
    const std::string name = rate_name(list[index].name);
    for (int i = static_cast<int>(list.size()) - 1; i >= 0; --i) {
      if (list[i].name == name) return i;
    }
    throw InputError(fmt::format("{}t is known only where the equations hold it", name));
  }

  Graph& graph_;
  const Model& model_;
  Images images_;
  std::vector<Node> integrands_;
};

/// Interpolates from the easy value: geometrically between ends of one sign, which may be decades apart.
double continued_value(const Parameter& parameter, double share) {
  if (share == 1 || !parameter.easy) return parameter.value;
  const double ratio = parameter.value / *parameter.easy;
  return ratio > 0 && std::isfinite(ratio) ? *parameter.easy * std::pow(ratio, share)
                                           : std::lerp(*parameter.easy, parameter.value, share);
}

/// The model, with its programs' constants computed from these parameters.
Model with_constants(Model model, const Graph& graph, std::span<const Parameter> parameters) {
  const auto terms = graph.terms(parameters);
  for (auto* function : {&model.equations, &model.conditions, &model.start, &model.exact, &model.stop_when}) {
    if (*function) *function = std::make_shared<Machine>(static_cast<const Machine&>(**function), terms);
  }
  return model;
}

/// `given` is null where the problem can have no moving jump.
std::shared_ptr<const Model> completed(Model model, const std::shared_ptr<const Graph>& graph,
                                       const std::shared_ptr<const Description>& given,
                                       const std::vector<Parameter>& parameters) {
  if (given) {
    model.find_moving_jumps = [=, equations = model.equations,
                               conditions = model.conditions](const Model& own) {
      return own.equations == equations && own.conditions == conditions
                 ? pose_on_charts(graph->copy(parameters, graph->size()), *given, own)
                 : nullptr;
    };
  }
  model.continuation = nullptr;
  if (std::ranges::any_of(parameters, [](const Parameter& p) { return p.easy && p.easy != p.value; })) {
    model.continuation = [target = model, graph, parameters](double share) {
      auto now = parameters;
      for (Parameter& parameter : now) parameter.value = continued_value(parameter, share);
      return std::make_shared<const Model>(with_constants(target, *graph, now));
    };
  }
  return std::make_shared<const Model>(std::move(model));
}

/// Repeats a search whose guards these parameters fail. False if the model cannot take what it finds.
bool update(const FeatureSearch& search, const Graph& graph, const std::vector<Parameter>& parameters,
            Model& model) {
  if (search.graph.passes_guards(parameters)) return true;
  try {
    Graph copy = graph.copy(parameters, search.nodes);
    return search.run(copy, model) == search.breaks;
  } catch (const InputError&) {
    return false;  // A new compilation reports the fault, with its place.
  }
}

}  // namespace

void assemble(Calculus& calculus, const Description& problem, Model& model) {
  Numbering numbering(calculus.graph, model);
  const auto function = [&](const std::vector<Node>& list) {
    return list.empty() ? nullptr : std::make_shared<Machine>(calculus.graph, list);
  };
  if (!problem.conditions.empty())
    model.conditions = numbering.function(problem.conditions, problem.conditions.size());
  if (problem.stop_when != no_node)
    model.stop_when = blame({Item::Part::stop_when}, [&] { return numbering.test(problem.stop_when); });
  model.start = function(problem.start);
  model.exact = function(problem.exact);
  model.equations = numbering.equations(problem.equations);
  blame({Item::Part::domain}, [&] { check(model); });
}

Compiled parametrize(const Graph& graph, const Description& given, Model model,
                     std::vector<FeatureSearch> searches) {
  const auto kept = std::make_shared<const Graph>(graph);
  const auto written =
      may_have_moving_jumps(graph, given) ? std::make_shared<const Description>(given) : nullptr;
  auto first = completed(std::move(model), kept, written, graph.parameters());
  auto with = [kept, written, own = first, searches = std::move(searches)](
                  const ParameterValues& values) -> std::shared_ptr<const Model> {
    const auto parameters = kept->parameters(values);
    if (parameters == kept->parameters()) return own;
    if (!kept->passes_guards(parameters)) return nullptr;
    Model next = with_constants(*own, *kept, parameters);
    for (const FeatureSearch& search : searches) {
      if (!update(search, *kept, parameters, next)) return nullptr;
    }
    return completed(std::move(next), kept, written, parameters);
  };
  return {std::move(first), {}, std::move(with)};
}

Quantities quantities(Graph& graph, std::span<const Node> nodes, const Model& model) {
  Calculus calculus(graph, model.domain);
  Numbering numbering(graph, model);
  std::vector<Node> lowered;
  for (int i = 0; i < static_cast<int>(nodes.size()); ++i) {
    blame({Item::Part::quantities, i}, [&] {
      check_rates_of_integrals(calculus, nodes[i]);
      lowered.push_back(calculus.lower(nodes[i]));
      check_derivatives(calculus, lowered.back(), model.unknowns, model.scalars);
      for (const Node node : calculus.with_integrands({lowered.back()})) numbering(node);
    });
  }
  auto function = numbering.function(lowered);
  auto host = std::make_shared<Model>(model);
  host->equations = numbering.equations(std::vector<Node>(model.size(), graph.constant(0)));
  return {std::move(function), std::move(host)};
}

}  // namespace dynacol::detail::engine
