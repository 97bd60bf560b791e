// The expression graph (a DAG with hash-consing) that lambdas and problem files both build.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <unordered_map>
#include <vector>

#include <dynacol/model/detail/function.hpp>
#include <dynacol/model/detail/operation.hpp>

namespace dynacol::detail::engine {

/// An expression: its place in a Graph. Equal expressions are one node, and operands come before their users.
using Node = int;
/// Stands for an expression that was not given.
inline constexpr Node no_node = -1;

/// What an expression depends on, as a set of bits.
namespace uses {
inline constexpr unsigned x = 1;
inline constexpr unsigned t = 2;
inline constexpr unsigned field = 4;       ///< An unknown at x.
inline constexpr unsigned global = 8;      ///< A scalar, a point value or an integral.
inline constexpr unsigned operators = 16;  ///< An operator on functions that is yet to be worked out.
inline constexpr unsigned opaque = 32;     ///< A Source.
inline constexpr unsigned solution = field | global;
}  // namespace uses

/// A node's content.
struct Term {
  Op op = Op::constant;
  Node a = 0;
  Node b = 0;
  Node c = 0;
  double value = 0;       ///< Of a node that uses nothing; the place of `at`.
  unsigned uses = 0;      ///< Parameters do not count.
  bool foldable = false;  ///< Simplification may read `value`: neither continuation nor a table is involved.
  /// A hash of the expression with numbers in the place of its foldable parts. `a * u` and `b * u` are two
  /// nodes, and have one `form` where a = b.
  std::uint64_t form = 0;

  struct Arguments {
    std::array<Node, 3> nodes;
    int count;
    [[nodiscard]] const Node* begin() const { return nodes.data(); }
    [[nodiscard]] const Node* end() const { return nodes.data() + count; }
  };
  /// Those of a, b and c that are operands.
  [[nodiscard]] Arguments arguments() const { return {{a, b, c}, operands(op)}; }
};

/// An Input, with any number of derivatives in t.
struct Reading {
  Input input;
  int dt = 0;
};

/// Numbers that code outside the graph computes at each (x, t).
struct Source {
  int count = 0;
  unsigned uses = 0;
  std::function<void(double x, double t, double* numbers)> compute;
};

/// Expressions, with constants folded and common parts shared. Nothing in it recurses, so any depth is safe.
/// Growing past `max_nodes` throws InputError.
///
/// A decision that depends on a parameter, such as dropping a term whose factor is 0, goes through `value`,
/// `test` or `same`, which record it as a guard. Other values that pass all guards would give the same graph.
class Graph {
 public:
  /// Far above real use: thirty species that all react with one another take some 20,000 nodes.
  static constexpr int max_nodes = 2'000'000;

  Node constant(double value);
  Node parameter(const Parameter& parameter);
  Node x();
  Node t();
  /// A derivative of an unknown: u_xxt is `unknown(i, 2, 1)`.
  Node unknown(int index, int dx = 0, int dt = 0);
  Node scalar(int index, int dt = 0);

  /// Any operation from `negate` to `where`, and `dx`, `dt`, `before`, `after` and `integral` of anything.
  /// a > b is `apply(Op::less, b, a)`, and a != b is `apply(Op::invert, apply(Op::equal, a, b))`.
  Node apply(Op op, Node a, Node b = 0, Node c = 0);
  /// The value of any expression at a fixed place.
  Node at(Node a, double place);
  Node table(const std::shared_ptr<const Rows>& rows, Node argument);

  /// The value of an expression of constants and parameters alone. A guard holds it fixed.
  [[nodiscard]] std::optional<double> value(Node node);
  /// Whether such an expression's value has a property. A guard holds only the answer fixed.
  [[nodiscard]] bool test(Node node, bool (*property)(double));
  /// The parameters, with the values that `changes` has for their names.
  [[nodiscard]] std::vector<Parameter> parameters(const ParameterValues& changes = {}) const;
  /// All nodes, with the `value` and the `form` that they have with these parameters.
  [[nodiscard]] std::vector<Term> terms(std::span<const Parameter> parameters) const;
  [[nodiscard]] bool passes_guards(std::span<const Parameter> parameters) const;
  /// The first `count` nodes, with other parameters and no guards.
  [[nodiscard]] Graph copy(std::vector<Parameter> parameters, int count) const;

  [[nodiscard]] Term operator[](Node node) const { return terms_[node]; }
  [[nodiscard]] int size() const { return static_cast<int>(terms_.size()); }
  /// All that the roots are made of, themselves included, ascending.
  [[nodiscard]] std::vector<Node> parts(std::span<const Node> roots) const;
  [[nodiscard]] std::vector<Node> parts(Node root) const { return parts({&root, 1}); }

  // The rest is for the engine's own use.
  Node input(const Reading& reading);
  /// The numbers of a new source.
  std::vector<Node> coefficients(Source source);
  /// The same operation on other operands.
  Node rebuild(const Term& term, Node a, Node b, Node c);
  [[nodiscard]] bool is(Node node, double value) const {
    return terms_[node].op == Op::constant && terms_[node].value == value;
  }
  /// True for a foldable zero, be it a literal or the value of parameters.
  [[nodiscard]] bool vanishes(Node node);
  [[nodiscard]] Reading reading(Node node) const { return readings_[terms_[node].a]; }
  [[nodiscard]] const std::vector<std::shared_ptr<const Rows>>& tables() const { return tables_; }
  [[nodiscard]] const std::vector<Source>& sources() const { return sources_; }

 private:
  struct Identity {
    std::size_t operator()(const Term& term) const;
    bool operator()(const Term& left, const Term& right) const;
  };
  struct Guard {
    Node node;
    bool (*property)(double);  // Null stands for the value itself.
  };
  Node intern(Term term);
  void fold(Term& term, std::span<const Term> earlier, std::span<const Parameter> parameters) const;
  [[nodiscard]] bool same(Node a, Node b);
  Node defer(Op op, Node a, double place);
  Node simplify(Op op, Node a, Node b, Node c);
  Node simplify_product(Op op, Node a, Node b);
  Node power(Node base, double exponent);

  std::vector<Term> terms_;
  std::unordered_map<Term, Node, Identity, Identity> known_;
  std::vector<Reading> readings_;
  std::map<std::tuple<Input::Kind, int, int, int, double, Side>, Node> inputs_;
  std::vector<Parameter> parameters_;
  std::vector<Guard> guards_;
  std::vector<std::pair<Node, Node>> compared_;  // The guards of `same`.
  std::vector<std::shared_ptr<const Rows>> tables_;
  std::vector<Source> sources_;
};

}  // namespace dynacol::detail::engine
