// The rules of differentiation, and sparse gradients by forward-mode automatic differentiation.

#include <algorithm>
#include <numbers>

#include "calculus.hpp"

namespace dynacol::detail::engine {
namespace {

/// A node with its graph, so that the rules read as formulas.
struct Expression {
  Graph* graph;
  Node node;

  Expression operator()(Op op) const { return {graph, graph->apply(op, node)}; }
  Expression operator()(Op op, Expression b) const { return {graph, graph->apply(op, node, b.node)}; }
  [[nodiscard]] Expression number(double value) const { return {graph, graph->constant(value)}; }
  [[nodiscard]] bool zero() const { return graph->is(node, 0); }

  friend Expression operator-(Expression a) { return a(Op::negate); }
  friend Expression operator+(Expression a, Expression b) { return a(Op::add, b); }
  friend Expression operator-(Expression a, Expression b) { return a(Op::subtract, b); }
  friend Expression operator*(Expression a, Expression b) { return a(Op::multiply, b); }
  friend Expression operator/(Expression a, Expression b) { return a(Op::divide, b); }
};

/// A product that is zero if a factor is, so that sqrt(max(u, 0)) and exp(-1/u) have slopes at u = 0.
Expression chain(Expression a, Expression b) { return a(Op::chain, b); }
Expression where(Expression test, Expression a, Expression b) {
  return {test.graph, test.graph->apply(Op::where, test.node, a.node, b.node)};
}

/// f'(a), where f is the value of the function.
Expression slope_of(Op op, Expression a, Expression f) {
  const Expression one = a.number(1);
  const auto gauss = [&] { return a.number(2 * std::numbers::inv_sqrtpi); };
  switch (op) {
    // clang-format off
    case Op::negate: return -one;
    case Op::sin: return a(Op::cos);
    case Op::cos: return -a(Op::sin);
    case Op::tan: return one + f * f;
    case Op::asin: return one / (one - a * a)(Op::sqrt);
    case Op::acos: return -one / (one - a * a)(Op::sqrt);
    case Op::atan: return one / (one + a * a);
    case Op::sinh: return a(Op::cosh);
    case Op::cosh: return a(Op::sinh);
    case Op::tanh: return one - f * f;
    case Op::sech: return -(f * a(Op::tanh));
    case Op::asinh: return one / (a * a + one)(Op::sqrt);
    case Op::acosh: return one / (a * a - one)(Op::sqrt);
    case Op::atanh: return one / (one - a * a);
    case Op::exp: return f;
    case Op::expm1: return a(Op::exp);
    case Op::log: return one / a;
    case Op::log1p: return one / (one + a);
    case Op::log10: return a.number(std::numbers::log10e) / a;
    case Op::sqrt: return a.number(0.5) / f;
    case Op::cbrt: return a.number(1.0 / 3) / (f * f);
    case Op::abs: return a(Op::sign);
    case Op::erf: return gauss() * (-(a * a))(Op::exp);
    case Op::erfc: return -gauss() * (-(a * a))(Op::exp);
    case Op::erfcx: return a.number(2) * (a * f) - gauss();
    default: return a.number(0);  // Piecewise constant.
      // clang-format on
  }
}

Expression binary_rule(Op op, Expression a, Expression b, Expression f, Expression da, Expression db) {
  const Expression zero = a.number(0);
  switch (op) {
    case Op::add:
      return da + db;
    case Op::subtract:
      return da - db;
    case Op::multiply:
      return a.node == b.node ? a.number(2) * chain(a, da) : chain(da, b) + chain(a, db);
    case Op::chain:
      return chain(da, b) + chain(a, db);
    case Op::divide:
      return (da - chain(f, db)) / b;
    case Op::pow:
      return (da.zero() ? zero : chain(chain(b, a(Op::pow, b - a.number(1))), da)) +
             (db.zero() ? zero : chain(chain(f, a(Op::log)), db));
    case Op::atan2:
      return (b * da - a * db) / (a * a + b * b);
    case Op::min:
      return where(b(Op::less, a), db, da);
    case Op::max:
      return where(a(Op::less, b), db, da);
    default:  // Comparisons and logic.
      return zero;
  }
}

/// A node's partial derivatives, by the chain rule from those of its operands, which are sorted by variable.
std::vector<Partial> merge(Graph& graph, Node node, std::array<std::span<const Partial>, 3> lists) {
  const Node zero = graph.constant(0);
  std::vector<Partial> merged;
  while (true) {
    Node variable = Graph::max_nodes;
    for (const auto& list : lists) variable = list.empty() ? variable : std::min(variable, list[0].variable);
    if (variable == Graph::max_nodes) return merged;
    std::array<Node, 3> d = {zero, zero, zero};
    for (std::size_t i = 0; i < lists.size(); ++i) {
      if (lists[i].empty() || lists[i][0].variable != variable) continue;
      d[i] = lists[i][0].derivative;
      lists[i] = lists[i].subspan(1);
    }
    const Node derivative = chain_rule(graph, node, d[0], d[1], d[2]);
    if (!graph.vanishes(derivative)) merged.push_back({variable, derivative});
  }
}

}  // namespace

Node chain_rule(Graph& graph, Node node, Node da, Node db, Node dc) {
  Term term = graph[node];
  const auto of = [&](Node part) { return Expression{&graph, part}; };
  if (term.op == Op::where) return graph.apply(Op::where, term.a, db, dc);
  if (operands(term.op) == 2)
    return binary_rule(term.op, of(term.a), of(term.b), of(node), of(da), of(db)).node;
  if (graph.is(da, 0)) return da;
  if (term.op == Op::table) {
    term.op = Op::slope;
    return chain(of(graph.rebuild(term, term.a, 0, 0)), of(da)).node;
  }
  return chain(slope_of(term.op, of(term.a), of(node)), of(da)).node;
}

std::vector<std::vector<Partial>> gradients(Graph& graph, std::span<const Node> roots,
                                            const std::function<bool(Node)>& is_variable) {
  struct Known {
    std::vector<Partial> partials;
    int users = 0;  // The list is freed after its last use: a long sum would take quadratic memory.
  };
  const auto parts = graph.parts(roots);
  std::unordered_map<Node, Known> known;
  for (const Node root : roots) ++known[root].users;
  for (const Node node : parts) {
    for (const Node operand : graph[node].arguments()) ++known[operand].users;
  }
  for (const Node node : parts) {
    const Term term = graph[node];
    if (operands(term.op) == 0 || deferred(term.op)) {
      if (is_variable(node)) known[node].partials = {{node, graph.constant(1)}};
      continue;
    }
    std::array<std::span<const Partial>, 3> lists;
    std::ranges::transform(term.arguments(), lists.begin(),
                           [&](Node operand) { return std::span<const Partial>(known[operand].partials); });
    known[node].partials = merge(graph, node, lists);
    for (const Node operand : term.arguments()) {
      if (--known[operand].users == 0) known.erase(operand);
    }
  }
  std::vector<std::vector<Partial>> result;
  result.reserve(roots.size());
  for (const Node root : roots) result.push_back(known[root].partials);
  return result;
}

}  // namespace dynacol::detail::engine
