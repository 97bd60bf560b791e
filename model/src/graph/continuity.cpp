// Evaluates the branches of a test where it turns.

#include "continuity.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace dynacol::detail::engine {
namespace {

/// Whether a lowered expression has one value to both sides of a step, at one arbitrary state on its
/// threshold.
bool continuous_at(Graph& graph, Node expression, Node step, Range domain, int trial) {
  const auto is_leaf = [&](Node node) { return operands(graph[node].op) == 0 && graph[node].uses != 0; };
  const Term test = graph[step];
  const Node argument = operands(test.op) == 2 ? graph.apply(Op::subtract, test.a, test.b) : test.a;
  Images state;
  for (int n = 7 * trial; const Node part : graph.parts(expression)) {
    if (!is_leaf(part)) continue;
    const double share = std::fmod(++n * std::numbers::phi, 1.0);
    state[part] = graph.constant(graph[part].op == Op::x ? std::lerp(domain.from, domain.to, share) : share);
  }
  const auto value = [&](Node node, Images images) {
    const auto direct = [&](Node part) { return graph[part].uses == 0 ? part : no_node; };
    return graph[substitute(graph, node, images, direct)].value;
  };
  const auto partials = gradients(graph, {&argument, 1}, is_leaf)[0];
  if (partials.empty()) return false;
  const Partial along = partials.back();
  const double first = graph[state[along.variable]].value;
  // The argument is nearly always linear. If these steps of Newton's method miss its root, it counts as a
  // jump.
  constexpr int iterations = 8;
  double place = first;
  for (int i = 0; i < iterations && value(argument, state) != 0; ++i) {
    place -= value(argument, state) / value(along.derivative, state);
    if (!std::isfinite(place)) return false;
    state[along.variable] = graph.constant(place);
  }
  const auto height = [&](double offset) {
    Images yes = state;
    yes[along.variable] = graph.constant(place + offset);
    Images no = yes;
    yes[step] = graph.constant(1);
    no[step] = graph.constant(test.op == Op::sign ? -1 : 0);
    return std::abs(value(expression, yes) - value(expression, no));
  };
  // Branches that meet differ by far less on the threshold, by rounding, than this little way off.
  const double way_off = 1e-6 * (place != 0 ? place : first);
  constexpr double far_less = 1e-2;
  return height(0) < far_less * std::fmax(height(way_off), height(-way_off));
}

/// Whether an expression, as it was written, jumps at a place that moves.
bool has_moving_jump(Calculus& calculus, Node written) {
  const Node lowered = calculus.lower(written);
  return std::ranges::any_of(calculus.graph.parts(lowered), [&](Node part) {
    const Term term = calculus.graph[part];
    return steps(term.op) && moves(term.uses) && jumps_at(calculus, lowered, part);
  });
}

}  // namespace

bool jumps_at(Calculus& calculus, Node expression, Node step) {
  // Other tests may hide the jump at any one state.
  constexpr int trials = 4;
  if (calculus.graph[step].op == Op::slope) return true;
  for (int trial = 0; trial < trials; ++trial) {
    if (!continuous_at(calculus.graph, expression, step, calculus.domain, trial)) return true;
  }
  return false;
}

void check_rates_of_integrals(Calculus& calculus, Node written) {
  const Graph& graph = calculus.graph;
  if ((graph[written].uses & uses::operators) == 0) return;
  for (const Node outer : graph.parts(written)) {
    const Op op = graph[outer].op;
    if (op != Op::dt && op != Op::integral) continue;
    for (const Node inner : graph.parts(graph[outer].a)) {
      if (graph[inner].op != (op == Op::dt ? Op::integral : Op::dt) ||
          !has_moving_jump(calculus, graph[inner].a))
        continue;
      throw InputError(
          "this is the rate of an integral of something that jumps at a moving place, which is not "
          "supported; take the integral alone, or write the rate by the fluxes");
    }
  }
}

}  // namespace dynacol::detail::engine
