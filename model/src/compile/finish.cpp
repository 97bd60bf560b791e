#include "finish.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/model/detail/quantities.hpp>

#include "lowering.hpp"
#include "machine/program.hpp"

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

  std::shared_ptr<const Function> function(std::vector<Node> nodes) {
    for (Node& node : nodes) node = (*this)(node);
    return std::make_shared<Machine>(graph_, nodes);
  }

  /// Call it last: it appends the integrands of all that came before.
  std::shared_ptr<const Function> equations(std::vector<Node> nodes) {
    for (const Node node : nodes) (*this)(node);
    nodes.insert(nodes.end(), integrands_.begin(), integrands_.end());
    return function(nodes);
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

/// Geometric between ends of one sign, as parameters span decades; otherwise linear.
double on_the_way(const Parameter& parameter, double share) {
  if (share == 1) return parameter.value;
  const double ratio = parameter.value / parameter.easy;
  return ratio > 0 && std::isfinite(ratio) ? parameter.easy * std::pow(ratio, share)
                                           : std::lerp(parameter.easy, parameter.value, share);
}

std::shared_ptr<const Model> model_on_the_way(const Model& target, std::span<const Parameter> parameters,
                                              double share) {
  std::vector<double> values;
  values.reserve(parameters.size());
  for (const Parameter& parameter : parameters) values.push_back(on_the_way(parameter, share));
  auto model = std::make_shared<Model>(target);
  for (auto* function :
       {&model->equations, &model->conditions, &model->start, &model->exact, &model->stop_when}) {
    const auto* machine = static_cast<const Machine*>(function->get());
    if (machine != nullptr && machine->has_parameters())
      *function = std::make_shared<Machine>(*machine, values);
  }
  return model;
}

}  // namespace

std::shared_ptr<const Model> finish(Calculus& calculus, Model model, const ModelNodes& nodes) {
  Numbering numbering(calculus.graph, model);
  const auto function = [&](const std::vector<Node>& list) {
    return list.empty() ? nullptr : numbering.function(list);
  };
  model.conditions = function(nodes.conditions);
  model.stop_when = blame({Item::Part::stop_when}, [&] { return function(nodes.stop_when); });
  model.start = function(nodes.start);
  model.exact = function(nodes.exact);
  model.equations = numbering.equations(nodes.equations);
  blame({Item::Part::domain}, [&] { check(model); });
  const auto& parameters = calculus.graph.parameters();
  if (std::ranges::any_of(parameters, [](const Parameter& p) { return p.easy != p.value; })) {
    model.continuation = [target = std::make_shared<const Model>(model), parameters](double share) {
      return model_on_the_way(*target, parameters, share);
    };
  }
  return std::make_shared<const Model>(std::move(model));
}

Quantities quantities(Graph& graph, std::span<const Node> nodes, const Model& model) {
  Calculus calculus(graph, model.domain);
  Numbering numbering(graph, model);
  std::vector<Node> lowered;
  for (int i = 0; i < static_cast<int>(nodes.size()); ++i) {
    blame({Item::Part::quantities, i}, [&] {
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
