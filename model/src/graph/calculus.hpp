// Symbolic operations on a graph: substitution, differentiation and evaluation at a place.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include <dynacol/model/detail/graph.hpp>

namespace dynacol::detail::engine {

using Images = std::unordered_map<Node, Node>;

/// Maps an expression from the leaves up, without recursion. `direct(node)` gives a node's image, or
/// `no_node` to have `combine(node, a, b, c)` make it from the images of the operands.
template <class Direct, class Combine>
Node transform(const Graph& graph, Node root, Images& images, Direct direct, Combine combine) {
  std::vector<std::pair<Node, bool>> stack{{root, false}};
  while (!stack.empty()) {
    const auto [node, opened] = stack.back();
    stack.pop_back();
    if (images.contains(node)) continue;
    const Term term = graph[node];
    if (opened) {
      const auto image = [&](int i, Node operand) { return i < operands(term.op) ? images.at(operand) : 0; };
      const Node result = combine(node, image(0, term.a), image(1, term.b), image(2, term.c));
      images.emplace(node, result);
    } else if (const Node result = direct(node); result != no_node) {
      images.emplace(node, result);
    } else {
      stack.emplace_back(node, true);
      for (const Node operand : term.arguments()) stack.emplace_back(operand, false);
    }
  }
  return images.at(root);
}

/// The same, where each operation stays what it is.
template <class Direct>
Node substitute(Graph& graph, Node root, Images& images, Direct direct) {
  return transform(graph, root, images, direct,
                   [&](Node node, Node a, Node b, Node c) { return graph.rebuild(graph[node], a, b, c); });
}

/// The derivative of a node, given those of its operands.
Node chain_rule(Graph& graph, Node node, Node da, Node db, Node dc);

struct Partial {
  Node variable;
  Node derivative;
};
/// For each root, its partial derivatives that are not zero. Other leaves, and operators on functions, count
/// as constants.
std::vector<std::vector<Partial>> gradients(Graph& graph, std::span<const Node> roots,
                                            const std::function<bool(Node)>& is_variable);

/// True for operations whose value jumps as their argument varies.
constexpr bool steps(Op op) {
  return op == Op::less || op == Op::less_equal || op == Op::sign || op == Op::slope;
}

/// True for an operation that jumps or bends.
constexpr bool rough(Op op) {
  return steps(op) || op == Op::abs || op == Op::min || op == Op::max || op == Op::table;
}

/// Places or times in this range that are closer than this are one. It lies well above rounding errors.
double resolution(Range range);

/// Works out the operators on functions. An integral becomes an input whose index is its integrand's node.
/// Faults throw InputError.
class Calculus {
 public:
  Calculus(Graph& nodes, Range range) : graph(nodes), domain(range) {}

  /// The same expression without operators. `before` and `after` need the place of an interface.
  Node lower(Node node, std::optional<double> interface = {});
  /// The total derivative of a lowered expression; `variable` is Op::x or Op::t.
  Node derivative(Node node, Op variable);
  /// A lowered expression at a place. With a side, tests of x come out as they do just to that side.
  Node at(Node node, double place, std::optional<Side> side = {});
  /// Some lowered expressions, and the integrands that they read.
  [[nodiscard]] std::vector<Node> with_integrands(std::vector<Node> roots) const;

  Graph& graph;
  const Range domain;

 private:
  Node integral(Node integrand);
  Node differentiate_input(Node node, Op variable);
  Node pin_source(const Term& coefficient, double place);

  Images lowered_;
  Images along_x_;
  Images along_t_;
  std::map<std::pair<int, double>, std::vector<Node>> pinned_;
};

}  // namespace dynacol::detail::engine
