// Derives jump conditions from the equations, by integrating each across the jump.

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include <fmt/core.h>

#include "stages.hpp"

namespace dynacol::detail::engine {
namespace {

/// An equation is a sum of terms c q_x and of terms that stay bounded. Across a jump, each q_x holds a delta
/// function of size [q], and these must cancel: sum c [q] = 0. That takes the place of the continuity of the
/// unknown's highest continuous derivative. The same then holds for the flux, sum c q, one derivative lower.
class FluxBalance {
 public:
  FluxBalance(Calculus& calculus, std::span<const Unknown> unknowns, const JumpConditions& given)
      : calculus_(calculus), graph_(calculus.graph), unknowns_(unknowns), jump_(given) {}

  /// Adds an unknown's conditions to `result`.
  void add(int unknown, Node equation, JumpConditions& result) {
    for (int dx = unknowns_[unknown].order - 1; dx >= 0; --dx) {
      const auto terms = split(equation, unknown, dx + 1);
      if (terms.leading.empty()) return;
      const Node scale = scale_of(terms.leading);
      const auto ratio = [&](Node c) {
        return c == scale ? graph_.constant(1) : graph_.apply(Op::divide, c, scale);
      };
      Node flux = graph_.constant(0);
      for (const auto& [c, q] : terms.leading) flux = plus(flux, ratio(c), q);
      Node condition = across(Op::subtract, flux);
      const bool needed = !terms.others.empty() || (terms.under_dx && may_jump(flux));
      for (const auto& [c, q] : terms.others) {
        const Node mean = graph_.apply(Op::multiply, graph_.constant(0.5), across(Op::add, ratio(c)));
        condition = plus(condition, mean, across(Op::subtract, q));
        flux = plus(flux, ratio(c), q);
      }
      if (needed) {
        result.released.insert({unknown, dx});
        result.conditions.push_back(condition);
      }
      equation = flux;
    }
  }

 private:
  struct Product {
    Node c;
    Node q;
  };
  struct Terms {
    std::vector<Product> leading;  // Those with the unknown's highest derivative.
    std::vector<Product> others;   // Those whose q may jump.
    bool under_dx = false;         // A leading term was written with dx().
  };

  Node plus(Node sum, Node a, Node b) { return graph_.apply(Op::add, sum, graph_.apply(Op::multiply, a, b)); }

  Node across(Op op, Node node) {
    const Node lowered = calculus_.lower(node);
    return graph_.apply(op, calculus_.at(lowered, jump_.after, Side::after),
                        calculus_.at(lowered, jump_.before, Side::before));
  }

  Node scale_of(const std::vector<Product>& leading) {
    if (leading.size() == 1) return leading[0].c;
    Node sum = graph_.constant(0);
    for (const Product& term : leading) sum = graph_.apply(Op::add, sum, graph_.apply(Op::abs, term.c));
    return sum;
  }

  Terms split(Node equation, int unknown, int order) {
    const auto highest = [&](Node node) {
      if (graph_[node].op != Op::input) return false;
      const Input input = graph_.reading(node).input;
      return input.kind == Input::Kind::field && input.index == unknown && input.dx == order;
    };
    const auto is_term = [&](Node node) { return graph_[node].op == Op::dx || highest(node); };
    Terms terms;
    const auto partials = gradients(graph_, {&equation, 1}, is_term);
    for (const auto& [term, c] : partials[0]) {
      if (highest(term)) {
        Reading reading = graph_.reading(term);
        --reading.input.dx;
        terms.leading.push_back({c, graph_.input(reading)});
      } else if (std::ranges::any_of(graph_.parts(calculus_.lower(term)), highest)) {
        terms.leading.push_back({c, graph_[term].a});
        terms.under_dx = true;
      } else if (may_jump(graph_[term].a)) {
        terms.others.push_back({c, graph_[term].a});
      }
    }
    return terms;
  }

  [[nodiscard]] bool input_jumps(const Input& input) const {
    const bool inner = jump_.before == jump_.after;
    return input.kind == Input::Kind::field && (jump_.released.contains({input.index, input.dx}) ||
                                                (inner && input.dx >= unknowns_[input.index].order));
  }

  bool known_function_jumps(Node node) {
    const Node before = calculus_.at(node, jump_.before, Side::before);
    const Node after = calculus_.at(node, jump_.after, Side::after);
    // Rounding is judged against a value from inside too, as both ends may be near zero, like sin(2 pi x).
    constexpr double inside = 0.3819660112501051;
    constexpr double rounding = 1e-12;
    const Node typical = calculus_.at(node, std::lerp(jump_.before, jump_.after, inside), Side::after);
    const auto size = [&](Node value) { return graph_.apply(Op::abs, value); };
    const Node slack = graph_.apply(Op::multiply, graph_.constant(rounding),
                                    graph_.apply(Op::add, size(before), size(typical)));
    return graph_.value(
               graph_.apply(Op::less_equal, size(graph_.apply(Op::subtract, after, before)), slack)) == 0.0;
  }

  bool may_jump(Node expression) {
    std::vector<Node> stack = {calculus_.lower(expression)};
    std::unordered_set<Node> seen;
    while (!stack.empty()) {
      const Node node = stack.back();
      stack.pop_back();
      const Term term = graph_[node];
      if ((term.uses & (uses::x | uses::field)) == 0 || !seen.insert(node).second) continue;
      if (term.uses == uses::x) {
        if (known_function_jumps(node)) return true;
      } else if (term.op == Op::coefficient ||
                 (term.op == Op::input && input_jumps(graph_.reading(node).input))) {
        return true;
      } else {
        for (const Node operand : term.arguments()) stack.push_back(operand);
      }
    }
    return false;
  }

  Calculus& calculus_;
  Graph& graph_;
  std::span<const Unknown> unknowns_;
  const JumpConditions& jump_;
};

}  // namespace

JumpConditions interface_conditions(const Graph& graph, const Interface& interface,
                                    std::span<const Unknown> unknowns) {
  std::set<int> named;
  std::set<int> with_highest;
  for (const Node part : graph.parts(interface.conditions)) {
    if (graph[part].op != Op::input) continue;
    const Input input = graph.reading(part).input;
    if (input.kind != Input::Kind::point || input.x != interface.at) continue;
    named.insert(input.index);
    if (input.dx + 1 >= unknowns[input.index].order) with_highest.insert(input.index);
  }
  const auto release = [&](const std::set<int>& chosen) {
    JumpConditions jump{interface.at, interface.at, {}, interface.conditions};
    for (const int unknown : chosen) {
      for (int dx = 0; dx < unknowns[unknown].order; ++dx) jump.released.insert({unknown, dx});
    }
    return jump;
  };
  // Every unknown that the conditions name may jump. If the count is then wrong, those that occur only in
  // coefficients stay continuous, like T in D(T) c_x.
  for (const auto& chosen : {named, with_highest}) {
    if (JumpConditions jump = release(chosen); jump.released.size() == interface.conditions.size())
      return jump;
  }
  std::string orders;
  for (const int unknown : named) {
    orders += fmt::format("{}{} has order {}", orders.empty() ? ": " : ", ", unknowns[unknown].name,
                          unknowns[unknown].order);
  }
  throw InputError(
      fmt::format("the interface at x = {} has {} conditions and needs {}, one for each order of each "
                  "unknown that they name{}",
                  interface.at, interface.conditions.size(), release(named).released.size(), orders));
}

void conserve_fluxes(Calculus& calculus, std::span<const Node> equations, std::span<const Unknown> unknowns,
                     JumpConditions& jump) {
  const JumpConditions given = jump;
  // A derivative that one equation releases may make the flux of another jump.
  for (bool growing = true; growing;) {
    JumpConditions next = given;
    FluxBalance balance(calculus, unknowns, jump);
    for (int i = 0; i < static_cast<int>(equations.size()); ++i) {
      const bool has_dx = (calculus.graph[equations[i]].uses & uses::operators) != 0;
      if (has_dx && !given.released.contains({i, 0})) balance.add(i, equations[i], next);
    }
    growing = next.released.size() > jump.released.size();
    jump = std::move(next);
  }
}

}  // namespace dynacol::detail::engine
