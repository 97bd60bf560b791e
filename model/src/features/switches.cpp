// Finds from the form of an expression which of its operations are switches, and compiles their arguments.
// Nothing here reads a parameter's value, so the list holds for all values.

#include "switches.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <dynacol/model/detail/program.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {
namespace {

using Kind = Switch::Kind;

/// Ascending positive levels, and their negatives.
std::vector<double> mirrored(std::vector<double> levels) {
  const std::size_t count = levels.size();
  levels.insert(levels.begin(), count, 0);
  for (std::size_t i = 0; i < count; ++i) levels[i] = -levels[2 * count - 1 - i];
  return levels;
}

/// For functions that change over a unit of their argument, and are flat to rounding or exponential
/// beyond 36. Zero is left out, as the argument of exp(-a^2) would touch it.
std::vector<double> unit_levels() { return mirrored({1, 3, 6, 11, 20, 36, 100, 300}); }

/// For functions that change as their argument does by a factor: the powers of 16 from the `lowest` to 1e38.
std::vector<double> geometric_levels(int lowest) {
  constexpr int highest = 32;
  std::vector<double> levels;
  for (int power = lowest; power <= highest; ++power) levels.push_back(std::ldexp(1.0, 4 * power));
  return mirrored(std::move(levels));
}

/// What is known of a node from the operations below it and above it.
struct Form {
  bool turns = false;     ///< It may have a smooth extremum where its inputs have none.
  bool bends = false;     ///< It holds a jump or a kink.
  bool peaks = false;     ///< It holds a function with `unit_levels`.
  bool enclosed = false;  ///< It stands in a divisor, or in the argument of a function.
  bool wanted = false;    ///< If it is a switch, it is listed.
  bool inner = false;     ///< It stands in the argument of a listed switch.
};

class Listing {
 public:
  explicit Listing(Graph& graph) : graph_(graph) {}

  std::shared_ptr<const Switches> run(std::span<const Node> roots, std::span<const Node> located) {
    std::vector<Node> all(roots.begin(), roots.end());
    all.insert(all.end(), located.begin(), located.end());
    auto parts = graph_.parts(all);
    std::erase_if(parts, [&](Node node) { return graph_[node].uses == 0; });
    if (parts.empty()) return nullptr;
    forms_.resize(parts.back() + 1);
    for (const Node root : roots) {
      if (graph_[root].uses != 0) forms_[root].wanted = true;
    }
    for (const Node node : parts) look_down(node);
    std::vector<Found> found;
    std::for_each(parts.rbegin(), parts.rend(), [&](Node node) { look_up(node, found); });
    if (found.empty()) return nullptr;
    std::ranges::reverse(found);
    return compile(found);
  }

 private:
  struct Found {
    Node argument;
    Switch what;
  };

  [[nodiscard]] bool varies(Node node) const { return graph_[node].uses != 0; }
  [[nodiscard]] static bool saturates(Op op) {
    return op == Op::tanh || op == Op::sech || op == Op::erf || op == Op::erfc;
  }
  [[nodiscard]] static bool exponential(Op op) {
    return op == Op::exp || op == Op::expm1 || op == Op::cosh || op == Op::sinh;
  }
  [[nodiscard]] bool mixed(Node node) const {
    const unsigned used = graph_[node].uses;
    return (used & uses::solution) != 0 || ((used & uses::x) != 0 && (used & uses::t) != 0);
  }

  void look_down(Node node) {
    const Term term = graph_[node];
    Form& form = forms_[node];
    for (const Node operand : term.arguments()) {
      if (!varies(operand)) continue;
      form.turns |= forms_[operand].turns;
      form.bends |= forms_[operand].bends;
      form.peaks |= forms_[operand].peaks;
    }
    const bool product =
        (term.op == Op::multiply || term.op == Op::chain) && varies(term.a) && varies(term.b);
    form.turns |= product || term.op == Op::sin || term.op == Op::cos || term.op == Op::pow ||
                  term.op == Op::coefficient;
    form.bends |= rough(term.op);
    form.peaks |= saturates(term.op) || exponential(term.op);
    gated_ |= rough(term.op);
  }

  void look_up(Node node, std::vector<Found>& found) {
    const Term term = graph_[node];
    const Form form = forms_[node];
    auto own = form.wanted || mixed(node) ? switch_at(term, form) : std::nullopt;
    if (own && (!varies(own->argument) || !(form.wanted || mixed(own->argument)))) own.reset();
    const bool function = operands(term.op) == 1 && term.op != Op::negate;
    for (int i = 0; const Node operand : term.arguments()) {
      const bool divisor = i++ == 1 && term.op == Op::divide;
      if (!varies(operand)) continue;
      const bool argument = own && (term.op != Op::divide || divisor);
      forms_[operand].enclosed |= form.enclosed || divisor || function || term.op == Op::pow;
      forms_[operand].wanted |= form.wanted || argument;
      forms_[operand].inner |= form.inner || argument;
    }
    if (!own) return;
    own->what.inner = form.inner;
    found.push_back(*std::move(own));
  }

  std::optional<Found> switch_at(const Term& term, const Form& form) {
    const Op op = term.op;
    if (rough(op)) {
      const Kind kind = steps(op) ? Kind::jump : Kind::kink;
      if (op == Op::table || op == Op::slope) return Found{term.a, {kind, corners(*graph_.tables()[term.b])}};
      if (operands(op) == 1) return Found{term.a, {kind, {0.0}}};
      // In one order, so that max(a, b) and the test in its derivative have one argument.
      const bool swap = !varies(term.a) || (varies(term.b) && term.b < term.a);
      return Found{graph_.apply(Op::subtract, swap ? term.b : term.a, swap ? term.a : term.b), {kind, {0.0}}};
    }
    if (op == Op::atan2) return Found{term.a, {Kind::jump, {0.0}}};
    const Node argument = op == Op::divide ? term.b : term.a;
    if (operands(op) == 0 || !varies(argument)) return std::nullopt;
    const Form& inside = forms_[argument];
    // A plain exponential, such as an Arrhenius factor, is largest at one end of a line, where it is seen. It
    // takes a divisor or a test to make a front or a peak of it.
    const bool shaped = inside.turns || inside.peaks || form.enclosed || gated_;
    if (saturates(op) || (exponential(op) && shaped)) return Found{argument, {Kind::peak, unit_levels()}};
    if (op == Op::atan) return Found{argument, {Kind::peak, geometric_levels(0)}};
    // A power has a peak or a rounded corner where its base comes near zero and turns back.
    const bool power = op == Op::divide || op == Op::pow || op == Op::sqrt || op == Op::log;
    if (power && !inside.peaks && (inside.turns || (inside.bends && op == Op::divide))) {
      constexpr int lowest = -32;  // 3e-39: the square of any width in SI units is above it.
      return Found{argument, {Kind::peak, geometric_levels(lowest)}};
    }
    return std::nullopt;
  }

  /// The expression with the absolute value of each of its terms.
  Node size_of(Node root) {
    const auto direct = [&](Node node) {
      const Term term = graph_[node];
      const bool scaled =
          (term.op == Op::multiply && !varies(term.a)) || (term.op == Op::divide && !varies(term.b));
      const bool open = scaled || term.op == Op::add || term.op == Op::subtract || term.op == Op::negate;
      return varies(node) && open ? no_node : graph_.apply(Op::abs, node);
    };
    return transform(graph_, root, sizes_, direct, [&](Node node, Node a, Node b, Node) {
      const Op op = graph_[node].op;
      return op == Op::negate ? a : graph_.apply(op == Op::subtract ? Op::add : op, a, b);
    });
  }

  std::shared_ptr<const Switches> compile(std::vector<Found>& found) {
    Switches switches;
    std::vector<Node> arguments;
    std::vector<Node> sizes;
    std::map<std::pair<Node, std::vector<double>>, std::size_t> listed;
    for (auto& [argument, what] : found) {
      const auto [at, fresh] = listed.try_emplace({argument, what.levels}, arguments.size());
      if (!fresh) {
        Switch& twin = switches.list[at->second];
        twin.kind = std::min(twin.kind, what.kind);
        twin.inner |= what.inner;
        continue;
      }
      what.varies_in_x = (graph_[argument].uses & (uses::x | uses::field)) != 0;
      what.known = (graph_[argument].uses & uses::solution) == 0;
      what.reads_x = (graph_[argument].uses & uses::x) != 0;
      what.reads_t = (graph_[argument].uses & uses::t) != 0;
      switches.list.push_back(std::move(what));
      arguments.push_back(argument);
      sizes.push_back(size_of(argument));
    }
    switches.arguments = std::make_shared<Machine>(graph_, arguments);
    switches.sizes = std::make_shared<Machine>(graph_, sizes);
    return std::make_shared<const Switches>(std::move(switches));
  }

  Graph& graph_;
  std::vector<Form> forms_;  // By node.
  bool gated_ = false;       // Some jump or kink may cut an exponential off.
  Images sizes_;
};

}  // namespace

std::vector<double> corners(const Rows& rows) {
  std::vector<double> found;
  double before = 0;
  for (const double point : rows.points) {
    const double after = rows.slope(point);
    constexpr double rounding = 1e-12;
    if (std::abs(after - before) > rounding * std::abs(before)) found.push_back(point);
    before = after;
  }
  return found;
}

std::shared_ptr<const Switches> list_switches(Graph& graph, std::span<const Node> roots,
                                              std::span<const Node> located) {
  return Listing(graph).run(roots, located);
}

}  // namespace dynacol::detail::engine
