#include <dynacol/model/detail/graph.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <unordered_set>

#include <fmt/core.h>

namespace dynacol::detail::engine {
namespace {

// Up to this, repeated squaring is both faster than pow and as good as it for a solver.
constexpr double max_integer_power = 64;

bool commutes(Op op) { return op == Op::add || op == Op::multiply || op == Op::chain; }

}  // namespace

std::size_t Graph::Identity::operator()(const Term& term) const {
  constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
  auto hash = std::bit_cast<std::uint64_t>(term.value);
  for (const int word : {static_cast<int>(term.op), term.a, term.b, term.c}) {
    hash = (std::rotl(hash, 23) ^ static_cast<std::uint64_t>(word)) * golden_ratio;
  }
  return hash;
}

bool Graph::Identity::operator()(const Term& left, const Term& right) const {
  return left.op == right.op && left.a == right.a && left.b == right.b && left.c == right.c &&
         std::bit_cast<std::uint64_t>(left.value) == std::bit_cast<std::uint64_t>(right.value);
}

Node Graph::intern(const Term& term) {
  if (const auto found = known_.find(term); found != known_.end()) return found->second;
  if (size() == max_nodes) {
    throw InputError(fmt::format(
        "the expressions and their derivatives take more than the limit of {} operations", max_nodes));
  }
  known_.emplace(term, size());
  terms_.push_back(term);
  return size() - 1;
}

Node Graph::constant(double value) { return intern({.op = Op::constant, .value = value == 0 ? 0 : value}); }
Node Graph::x() { return intern({.op = Op::x, .uses = uses::x}); }
Node Graph::t() { return intern({.op = Op::t, .uses = uses::t}); }

Node Graph::parameter(double value, double easy) {
  parameters_.push_back({value, easy});
  return intern({.op = Op::parameter, .a = static_cast<int>(parameters_.size()) - 1, .value = value});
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
  return look_up(Op::table, argument, static_cast<int>(index));
}

Node Graph::look_up(Op op, Node argument, int table) {
  const Term s = terms_[argument];
  const Rows& rows = *tables_[table];
  // Even a constant argument stays, so that one beyond the table's ends can be reported.
  const double value = s.uses != 0 ? 0 : op == Op::table ? rows.value(s.value) : rows.slope(s.value);
  return intern({.op = op, .a = argument, .b = table, .value = value, .uses = s.uses});
}

Node Graph::rebuild(const Term& term, Node a, Node b, Node c) {
  if (term.op == Op::table || term.op == Op::slope) return look_up(term.op, a, term.b);
  return deferred(term.op) ? defer(term.op, a, term.value) : apply(term.op, a, b, c);
}

Node Graph::apply(Op op, Node a, Node b, Node c) {
  if (deferred(op)) return defer(op, a, 0);
  const int count = operands(op);
  if (count < 2) b = a;
  if (count < 3) c = a;
  const auto literal = [this](Node node) { return terms_[node].op == Op::constant; };
  const auto result = [&] { return compute(op, terms_[a].value, terms_[b].value, terms_[c].value); };
  if (literal(a) && literal(b) && literal(c)) return constant(result());
  // A constant goes first; otherwise the older operand.
  if (commutes(op) && (literal(b) || (!literal(a) && b < a))) std::swap(a, b);
  if (const Node simple = simplify(op, a, b, c); simple != no_node) return simple;
  const unsigned used = terms_[a].uses | terms_[b].uses | terms_[c].uses;
  return intern({op, a, count > 1 ? b : 0, count > 2 ? c : 0, used == 0 ? result() : 0, used});
}

Node Graph::simplify(Op op, Node a, Node b, Node c) {
  const Term left = terms_[a];
  const Term right = terms_[b];
  switch (op) {
    case Op::negate:
      if (left.op == Op::negate) return left.a;
      if (left.op == Op::subtract) return apply(Op::subtract, left.b, left.a);
      if (left.op == Op::multiply && terms_[left.a].op == Op::constant) {
        return apply(Op::multiply, constant(-terms_[left.a].value), left.b);
      }
      return no_node;
    case Op::add:
      if (is(a, 0)) return b;
      if (right.op == Op::negate) return apply(Op::subtract, a, right.a);
      return left.op == Op::negate ? apply(Op::subtract, b, left.a) : no_node;
    case Op::subtract:
      if (is(b, 0)) return a;
      if (is(a, 0)) return apply(Op::negate, b);
      if (a == b) return constant(0);
      return right.op == Op::negate ? apply(Op::add, a, right.a) : no_node;
    case Op::multiply:
    case Op::chain:
      return simplify_product(op, a, b);
    case Op::divide:
      return is(a, 0) || is(b, 1) ? a : no_node;
    case Op::pow:
      return right.op == Op::constant ? power(a, right.value) : no_node;
    case Op::where:
      if (left.op == Op::constant) return left.value != 0 ? b : c;
      if (left.op == Op::invert) return apply(Op::where, left.a, c, b);
      return b == c ? b : no_node;
    case Op::invert:
      return left.op == Op::invert && terms_[left.a].op == Op::invert ? left.a : no_node;
    default:
      return no_node;
  }
}

Node Graph::simplify_product(Op op, Node a, Node b) {
  const Term left = terms_[a];
  const Term right = terms_[b];
  if (left.op != Op::constant) return no_node;
  if (left.value == 0) return a;
  if (left.value == 1) return b;
  if (left.value == -1) return apply(Op::negate, b);
  if (op == Op::chain) return std::isfinite(left.value) ? apply(Op::multiply, a, b) : no_node;
  if (right.op == Op::negate) return apply(Op::multiply, constant(-left.value), right.a);
  if (right.op == Op::multiply && terms_[right.a].op == Op::constant && terms_[right.b].op != Op::multiply) {
    const double product = left.value * terms_[right.a].value;
    if (std::isnormal(product)) return apply(Op::multiply, constant(product), right.b);
  }
  return no_node;
}

Node Graph::power(Node base, double exponent) {
  if (exponent == 0.5) return apply(Op::sqrt, base);
  if (exponent != std::trunc(exponent) || std::abs(exponent) > max_integer_power) return no_node;
  Node result = constant(1);
  for (auto bits = static_cast<unsigned>(std::abs(exponent)); bits != 0; bits /= 2) {
    if (bits % 2 == 1) result = apply(Op::multiply, result, base);
    if (bits > 1) base = apply(Op::multiply, base, base);
  }
  return exponent < 0 ? apply(Op::divide, constant(1), result) : result;
}

std::optional<double> Graph::value(Node node) const {
  return terms_[node].uses == 0 ? std::optional(terms_[node].value) : std::nullopt;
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
