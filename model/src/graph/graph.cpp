// Builds nodes, with constant folding, algebraic simplification and common subexpressions shared.

#include <dynacol/model/detail/graph.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <string_view>
#include <unordered_set>

#include <fmt/core.h>

namespace dynacol::detail::engine {
namespace {

// Up to this, repeated squaring is both faster than pow and as good as it for a solver.
constexpr double max_integer_power = 64;

bool commutes(Op op) { return op == Op::add || op == Op::multiply || op == Op::chain; }

bool is_simple_exponent(double exponent) {
  return exponent == 0.5 || (exponent == std::trunc(exponent) && std::abs(exponent) <= max_integer_power);
}

/// The number that is part of a node's identity. Any other `value` follows from the parameters.
std::uint64_t own_number(const Term& term) {
  return term.op == Op::constant || term.op == Op::at ? std::bit_cast<std::uint64_t>(term.value) : 0;
}

template <class... Words>
std::size_t hash(Words... words) {
  const std::array all = {static_cast<std::uint64_t>(words)...};
  return std::hash<std::string_view>()({reinterpret_cast<const char*>(all.data()), sizeof all});
}

/// See Term::form. A factor of 1 or a term of 0 does not count, as a literal one would have been dropped.
std::uint64_t form_of(const Term& term, std::span<const Term> earlier) {
  if (term.foldable) return hash(Op::constant, std::bit_cast<std::uint64_t>(term.value));
  const auto part = [&](int i, Node node) -> std::uint64_t {
    return i < operands(term.op) ? earlier[node].form : node;
  };
  std::uint64_t a = part(0, term.a);
  std::uint64_t b = part(1, term.b);
  const bool sum = term.op == Op::add || term.op == Op::subtract;
  if (sum || commutes(term.op) || term.op == Op::divide) {
    const auto neutral = [&](Node node) {
      return earlier[node].foldable && earlier[node].value == (sum ? 0 : 1);
    };
    if (neutral(term.b)) return a;
    if (commutes(term.op) && neutral(term.a)) return b;
  }
  if (commutes(term.op) && b < a) std::swap(a, b);
  return hash(term.op, a, b, part(2, term.c), own_number(term));
}

}  // namespace

std::size_t Graph::Identity::operator()(const Term& term) const {
  return hash(term.op, term.a, term.b, term.c, own_number(term));
}

bool Graph::Identity::operator()(const Term& left, const Term& right) const {
  return left.op == right.op && left.a == right.a && left.b == right.b && left.c == right.c &&
         own_number(left) == own_number(right);
}

Node Graph::intern(Term term) {
  if (const auto found = known_.find(term); found != known_.end()) return found->second;
  if (size() == max_nodes) {
    throw InputError(fmt::format(
        "the expressions and their derivatives take more than the limit of {} operations", max_nodes));
  }
  fold(term, terms_, parameters_);
  known_.emplace(term, size());
  terms_.push_back(term);
  return size() - 1;
}

// Sets a term's value and form from its operands'. Adding 0 turns -0 into 0, here and below.
void Graph::fold(Term& term, std::span<const Term> earlier, std::span<const Parameter> parameters) const {
  if (term.op == Op::parameter) {
    term.value = parameters[term.a].value + 0.0;
  } else if (term.uses == 0 && term.op != Op::constant) {
    const double a = earlier[term.a].value;
    term.value = term.op == Op::table ? tables_[term.b]->value(a)
                 : term.op == Op::slope
                     ? tables_[term.b]->slope(a)
                     : compute(term.op, a, earlier[term.b].value, earlier[term.c].value) + 0.0;
  }
  term.form = form_of(term, earlier);
}

Node Graph::constant(double value) { return intern({.value = value + 0.0, .foldable = true}); }
Node Graph::x() { return intern({.op = Op::x, .uses = uses::x}); }
Node Graph::t() { return intern({.op = Op::t, .uses = uses::t}); }

Node Graph::parameter(const Parameter& parameter) {
  const int index = static_cast<int>(parameters_.size());
  parameters_.push_back(parameter);
  return intern({.op = Op::parameter, .a = index, .foldable = !parameter.easy});
}

Node Graph::unknown(int index, int dx, int dt) { return input({{.index = index, .dx = dx}, dt}); }
Node Graph::scalar(int index, int dt) { return input({{.kind = Input::Kind::scalar, .index = index}, dt}); }

Node Graph::input(const Reading& reading) {
  const Input& in = reading.input;
  const std::tuple key(in.kind, in.index, in.dx, reading.dt, in.x, in.side);
  if (const auto found = inputs_.find(key); found != inputs_.end()) return found->second;
  readings_.push_back(reading);
  readings_.back().input.dt = reading.dt > 0;
  return inputs_[key] = intern({.op = Op::input,
                                .a = static_cast<int>(readings_.size()) - 1,
                                .uses = in.kind == Input::Kind::field ? uses::field : uses::global});
}

std::vector<Node> Graph::coefficients(Source source) {
  std::vector<Node> nodes(source.count);
  for (int i = 0; i < source.count; ++i) {
    nodes[i] = intern({.op = Op::coefficient,
                       .a = static_cast<int>(sources_.size()),
                       .b = i,
                       .uses = source.uses | uses::opaque});
  }
  sources_.push_back(std::move(source));
  return nodes;
}

Node Graph::at(Node a, double place) { return defer(Op::at, a, place); }

Node Graph::defer(Op op, Node a, double place) {
  const Term term = terms_[a];
  const bool derivative = op == Op::dx || op == Op::dt;
  if (term.uses == 0 && op != Op::integral) return derivative ? constant(0) : a;
  if (derivative && term.op == Op::input) {
    Reading read = reading(a);
    if (read.input.kind == Input::Kind::field) {
      ++(op == Op::dx ? read.input.dx : read.dt);
      return input(read);
    }
  }
  const unsigned local = uses::x | uses::field;
  const unsigned used = derivative ? term.uses : (term.uses & ~local) | uses::global;
  return intern({.op = op, .a = a, .value = place, .uses = used | uses::operators});
}

Node Graph::table(const std::shared_ptr<const Rows>& rows, Node argument) {
  const auto index = static_cast<std::size_t>(std::ranges::find(tables_, rows) - tables_.begin());
  if (index == tables_.size()) tables_.push_back(rows);
  return rebuild({.op = Op::table, .b = static_cast<int>(index)}, argument, 0, 0);
}

Node Graph::rebuild(const Term& term, Node a, Node b, Node c) {
  // A table is not folded, so that a constant argument beyond its ends can be reported.
  if (term.op == Op::table || term.op == Op::slope) return intern({term.op, a, term.b, 0, 0, terms_[a].uses});
  return deferred(term.op) ? defer(term.op, a, term.value) : apply(term.op, a, b, c);
}

Node Graph::apply(Op op, Node a, Node b, Node c) {
  if (deferred(op)) return defer(op, a, 0);
  const int count = operands(op);
  if (count < 2) b = a;
  if (count < 3) c = a;
  const auto literal = [this](Node node) { return terms_[node].op == Op::constant; };
  if (literal(a) && literal(b) && literal(c))
    return constant(compute(op, terms_[a].value, terms_[b].value, terms_[c].value));
  // A literal goes first, then what is foldable, then the older operand.
  const auto rank = [&](Node node) { return std::tuple(!literal(node), !terms_[node].foldable, node); };
  if (commutes(op) && rank(b) < rank(a)) std::swap(a, b);
  const bool foldable = terms_[a].foldable && terms_[b].foldable && terms_[c].foldable;
  // An expression of parameters is computed once for each value, so simplifying it is not worth a guard.
  if (!foldable || (commutes(op) && literal(a))) {
    if (const Node simple = simplify(op, a, b, c); simple != no_node) return simple;
  }
  const unsigned used = terms_[a].uses | terms_[b].uses | terms_[c].uses;
  return intern({op, a, count > 1 ? b : 0, count > 2 ? c : 0, 0, used, foldable});
}

Node Graph::simplify(Op op, Node a, Node b, Node c) {
  const Term left = terms_[a];
  const Term right = terms_[b];
  switch (op) {
    case Op::negate:
      if (left.op == Op::negate) return left.a;
      if (left.op == Op::subtract) return apply(Op::subtract, left.b, left.a);
      if (left.op == Op::multiply && terms_[left.a].foldable) {
        return apply(Op::multiply, apply(Op::negate, left.a), left.b);
      }
      return no_node;
    case Op::add:
      if (is(a, 0)) return b;
      if (right.op == Op::negate) return apply(Op::subtract, a, right.a);
      return left.op == Op::negate ? apply(Op::subtract, b, left.a) : no_node;
    case Op::subtract:
      if (is(b, 0)) return a;
      if (is(a, 0)) return apply(Op::negate, b);
      if (same(a, b)) return constant(0);
      return right.op == Op::negate ? apply(Op::add, a, right.a) : no_node;
    case Op::multiply:
    case Op::chain:
      return simplify_product(op, a, b);
    case Op::divide:
      return vanishes(a) ? constant(0) : is(b, 1) ? a : no_node;
    case Op::pow:
      return right.foldable && test(b, is_simple_exponent) ? power(a, *value(b)) : no_node;
    case Op::where:
      if (left.foldable) return vanishes(a) ? c : b;
      if (left.op == Op::invert) return apply(Op::where, left.a, c, b);
      return same(b, c) ? b : no_node;
    case Op::invert:
      return left.op == Op::invert && terms_[left.a].op == Op::invert ? left.a : no_node;
    default:
      return no_node;
  }
}

Node Graph::simplify_product(Op op, Node a, Node b) {
  const Term right = terms_[b];
  if (!terms_[a].foldable) return no_node;
  if (vanishes(a)) return constant(0);
  if (is(a, 1)) return b;
  if (is(a, -1)) return apply(Op::negate, b);
  if (right.foldable) return no_node;
  if (op == Op::chain)
    return test(a, [](double v) { return std::isfinite(v); }) ? apply(Op::multiply, a, b) : no_node;
  if (right.op == Op::negate) return apply(Op::multiply, apply(Op::negate, a), right.a);
  if (right.op == Op::multiply && terms_[right.a].foldable && terms_[right.b].op != Op::multiply) {
    const Node product = apply(Op::multiply, a, right.a);
    if (test(product, [](double v) { return std::isnormal(v); }))
      return apply(Op::multiply, product, right.b);
  }
  return no_node;
}

Node Graph::power(Node base, double exponent) {
  if (exponent == 0.5) return apply(Op::sqrt, base);
  Node result = constant(1);
  for (auto bits = static_cast<unsigned>(std::abs(exponent)); bits != 0; bits /= 2) {
    if (bits % 2 == 1) result = apply(Op::multiply, result, base);
    if (bits > 1) base = apply(Op::multiply, base, base);
  }
  return exponent < 0 ? apply(Op::divide, constant(1), result) : result;
}

std::vector<Node> Graph::parts(std::span<const Node> roots) const {
  std::unordered_set<Node> seen;
  std::vector<Node> found;
  const auto visit = [&](Node node) {
    if (seen.insert(node).second) found.push_back(node);
  };
  for (const Node root : roots) visit(root);
  for (std::size_t next = 0; next < found.size();) {
    const Term& term = terms_[found[next++]];
    for (const Node operand : term.arguments()) visit(operand);
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace dynacol::detail::engine
