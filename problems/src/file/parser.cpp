// A recursive-descent parser from expressions and equations to nodes of the graph.

#include <cmath>

#include <fmt/core.h>

#include "scope.hpp"

namespace dynacol::detail {
namespace {

using engine::Node;
using engine::Op;
using Kind = Symbol::Kind;

// Parentheses, signs and powers inside one another. It bounds the recursion, at some 200 kB of stack.
constexpr int max_nesting = 200;
// Derivatives in one name's suffix. The compiler has a lower limit for unknowns.
constexpr int max_derivatives = 8;

/// Recursive descent, with a function for each level of precedence, the loosest first.
class Parser {
 public:
  Parser(Scope& scope, const Snippet& snippet)
      : scope_(scope), graph_(scope.graph), snippet_(snippet), tokens_(tokenize(snippet)) {}

  Node expression() {
    const Node node = either();
    if (peek().is("=")) refuse(peek(), "this takes a value and not an equation; give only the right side");
    expect_end();
    return node;
  }

  Node equation() {
    const Node left = sum();
    if (peek().kind == Token::Kind::end) {
      detail::refuse(snippet_.at(0, snippet_.text.size()), "this has no '='; to set it to zero, add '= 0'");
    }
    if (peek().is("==")) refuse(peek(), "an equation has a single '='");
    if (comparison_follows()) refuse(peek(), "an equation has '=' here; comparisons go inside if(...)");
    if (!accept("=")) unexpected();
    const Node right = sum();
    if (peek().is("="))
      refuse(peek(), "an equation has one '='; for a = b = 0, list \"a = 0\" and \"b = 0\"");
    expect_end();
    return graph_.apply(Op::subtract, left, right);
  }

 private:
  Node either() {
    Node node = both();
    while (accept("or")) node = graph_.apply(Op::either, node, both());
    return node;
  }

  Node both() {
    Node node = negation();
    while (accept("and")) node = graph_.apply(Op::both, node, negation());
    return node;
  }

  Node negation() {
    int count = 0;
    while (accept("not")) ++count;
    Node node = comparison();
    for (; count > 0; --count) node = graph_.apply(Op::invert, node);
    return node;
  }

  /// A chain such as a < x < b means a < x and x < b.
  Node comparison() {
    Node left = sum();
    Node result = left;
    for (bool first = true; comparison_follows(); first = false) {
      const std::string& sign = tokens_[at_++].text;
      const Node right = sum();
      const Op op = sign == "==" || sign == "!=" ? Op::equal : sign.size() == 1 ? Op::less : Op::less_equal;
      Node test = sign[0] == '>' ? graph_.apply(op, right, left) : graph_.apply(op, left, right);
      if (sign == "!=") test = graph_.apply(Op::invert, test);
      result = first ? test : graph_.apply(Op::both, result, test);
      left = right;
    }
    return result;
  }

  Node sum() {
    Node node = product();
    while (peek().is("+") || peek().is("-")) {
      const Op op = tokens_[at_++].is("+") ? Op::add : Op::subtract;
      node = graph_.apply(op, node, product());
    }
    return node;
  }

  Node product() {
    Node node = signed_power();
    while (peek().is("*") || peek().is("/")) {
      const Op op = tokens_[at_++].is("*") ? Op::multiply : Op::divide;
      node = graph_.apply(op, node, signed_power());
    }
    return node;
  }

  /// Every recursion passes through here, so the depth is counted here.
  Node signed_power() {
    if (++depth_ > max_nesting) {
      refuse(peek(),
             fmt::format("this is nested deeper than the limit of {}; name parts of it under [definitions]",
                         max_nesting));
    }
    const Node node = accept("-")   ? graph_.apply(Op::negate, signed_power())
                      : accept("+") ? signed_power()
                                    : power();
    --depth_;
    return node;
  }

  Node power() {
    const Node base = primary();
    if (peek().kind == Token::Kind::superscript)
      return graph_.apply(Op::pow, base, graph_.constant(tokens_[at_++].value));
    return accept("^") ? graph_.apply(Op::pow, base, signed_power()) : base;
  }

  Node primary() {
    const Token& token = peek();
    if (token.kind == Token::Kind::number) return graph_.constant(tokens_[at_++].value);
    if (token.kind == Token::Kind::name) return named();
    if (token.kind == Token::Kind::end && at_ == 0) detail::refuse(snippet_.place, "this is empty");
    if (token.kind == Token::Kind::end)
      refuse(last(), fmt::format("a value is missing after '{}'", typed(last())));
    if (!accept("(")) refuse(token, fmt::format("a value is missing before '{}'", typed(token)));
    const Node node = either();
    close(token);
    return node;
  }

  Node named() {
    const Token& name = tokens_[at_++];
    const Builtin* builtin = find_builtin(name.text);
    if (builtin != nullptr && peek().is("(") && name.primes == 0) return call(name, builtin->op);
    const Reference reference = scope_.find(name.text, name.primes);
    if (reference.symbol == nullptr) refuse(name, explain_name(scope_, tokens_, at_ - 1));
    const Kind kind = reference.symbol->kind;
    const bool varies = kind == Kind::unknown || kind == Kind::definition;
    if (reference.dx > 0 && !varies) {
      refuse(name, kind == Kind::scalar ? "a scalar does not depend on x; its rate in time is written with _t"
                                        : "only unknowns and definitions take primes; write dx(...)");
    }
    if (reference.dx + reference.dt > max_derivatives)
      refuse(name, "this has too many derivatives; the highest order is 4");
    if (kind == Kind::table) {
      if (!peek().is("("))
        refuse(name, fmt::format("'{0}' is a table; give it an argument, as in {0}(t)", name.text));
      return graph_.table(scope_.tables[reference.symbol->index], arguments(name, 1)[0]);
    }
    Node node = reference.symbol->node;
    for (int i = 0; i < reference.dx; ++i) node = graph_.apply(Op::dx, node);
    for (int i = 0; i < reference.dt; ++i) node = graph_.apply(Op::dt, node);
    if (!peek().is("(")) return node;
    if (!varies)
      refuse(name, fmt::format("'{0}' is not a function; for a product, write {0}*(...)", typed(name)));
    return point_value(name, node);
  }

  Node point_value(const Token& name, Node node) {
    const std::size_t opening = at_++;
    const auto place = graph_.value(either());
    const std::string word = typed(name);
    if (peek().is(",")) {
      refuse(peek(),
             fmt::format("x and t are understood: write {0} for the function, and {0}(0) at a point", word));
    }
    // D(1 + a), with a D that is the same everywhere, is a product that lacks its *.
    const bool uniform = (graph_[node].uses & (engine::uses::x | engine::uses::field)) == 0;
    if (!place || !std::isfinite(*place) || (uniform && at_ > opening + 2)) {
      refuse(name,
             fmt::format("{0}(...) is the value of {0} at a fixed place; write plain {0} for its value at x, "
                         "or {0}*(...) for a product",
                         word));
    }
    close(tokens_[opening]);
    return graph_.at(node, *place);
  }

  Node call(const Token& name, Op op) {
    const bool any_number = op == Op::min || op == Op::max;
    auto nodes = arguments(name, engine::operands(op), any_number);
    for (; any_number && nodes.size() > 2; nodes.pop_back())
      nodes[0] = graph_.apply(op, nodes[0], nodes.back());
    nodes.resize(3, 0);
    return graph_.apply(op, nodes[0], nodes[1], nodes[2]);
  }

  std::vector<Node> arguments(const Token& name, std::size_t count, bool or_more = false) {
    const Token& opening = tokens_[at_++];
    std::vector<Node> nodes{either()};
    while (accept(",")) nodes.push_back(either());
    if (name.text == "if" && peek().is("=")) refuse(peek(), "a test for equality is written '=='");
    close(opening);
    if (nodes.size() < count || (nodes.size() > count && !or_more)) {
      refuse(name, fmt::format("{} takes {}{}, not {}{}", name.text, counted(count, "argument"),
                               or_more ? " or more" : "", nodes.size(),
                               name.text == "if" ? ": if(test, a, b)" : ""));
    }
    return nodes;
  }

  void close(const Token& opening) {
    if (peek().kind == Token::Kind::end || peek().is("=")) refuse(opening, "this '(' is never closed");
    if (!accept(")")) unexpected();
  }

  void expect_end() const {
    if (peek().kind != Token::Kind::end) unexpected();
  }

  /// A whole value is followed by something that is no operator.
  [[noreturn]] void unexpected() const {
    const Token& token = peek();
    if (token.is(")")) refuse(token, "this ')' closes nothing");
    if (token.is(",")) {
      const bool decimal = last().kind == Token::Kind::number && tokens_[at_ + 1].kind == Token::Kind::number;
      refuse(token, decimal
                        ? "write numbers with a decimal point, not a comma"
                        : "a comma is out of place here; list equations one by one: [\"u = 0\", \"v = 0\"]");
    }
    if (token.is("and")) refuse(token, "list equations one by one: [\"u = 0\", \"v = 0\"]");
    if (token.kind == Token::Kind::number || token.kind == Token::Kind::name || token.is("(")) {
      detail::refuse(
          snippet_.at(last().begin, token.end),
          fmt::format("an operator is missing; for a product, write {}*{}", typed(last()), typed(token)));
    }
    refuse(token, fmt::format("'{}' is out of place here", typed(token)));
  }

  [[nodiscard]] const Token& peek() const { return tokens_[at_]; }
  [[nodiscard]] const Token& last() const { return tokens_[at_ - 1]; }
  [[nodiscard]] bool comparison_follows() const {
    return peek().is("<") || peek().is("<=") || peek().is(">") || peek().is(">=") || peek().is("==") ||
           peek().is("!=");
  }
  bool accept(std::string_view symbol) {
    const bool found = peek().is(symbol);
    if (found) ++at_;
    return found;
  }
  [[nodiscard]] std::string typed(const Token& token) const {
    return excerpt(std::string_view(snippet_.text).substr(token.begin, token.end - token.begin));
  }
  [[noreturn]] void refuse(const Token& token, const std::string& message) const {
    detail::refuse(snippet_.at(token.begin, token.end), message);
  }

  Scope& scope_;
  engine::Graph& graph_;
  const Snippet& snippet_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

Node parse_expression(Scope& scope, const Snippet& text) { return Parser(scope, text).expression(); }

Node parse_equation(Scope& scope, const Snippet& text) { return Parser(scope, text).equation(); }

double parse_constant(Scope& scope, const Snippet& text) {
  const auto value = scope.graph.value(parse_expression(scope, text));
  if (!value) refuse(text.place, "this must be constant; it cannot depend on x, t or the unknowns");
  if (!std::isfinite(*value)) {
    refuse(text.place,
           fmt::format("this is {}; it must be a finite number", std::isnan(*value) ? "NaN" : "infinite"));
  }
  return *value;
}

}  // namespace dynacol::detail
