// A test makes a jump only if its branches differ where it turns. That is found by evaluating them there.

#include "thresholds.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "affine.hpp"
#include "features/switches.hpp"
#include "graph/continuity.hpp"

namespace dynacol::detail::engine {
namespace {

/// A table with more corners than this has small ones, and a mesh resolves them for less than fronts cost.
constexpr std::size_t most_corners = 8;

bool differentiates(Op op) { return op == Op::dx || op == Op::dt; }

/// Whether a switch that reads these turns for all x at once, at a time that is not known.
bool uniform(unsigned used) { return !varies_in_x(used) && (used & uses::solution) != 0; }

std::vector<Node> conditions_of(const Description& problem) {
  std::vector<Node> all = problem.conditions;
  for (const auto* more : {&problem.left, &problem.right}) all.insert(all.end(), more->begin(), more->end());
  for (const Interface& interface : problem.interfaces)
    all.insert(all.end(), interface.conditions.begin(), interface.conditions.end());
  return all;
}

class Finder {
 public:
  Finder(Graph& graph, const Description& problem, const Model& model)
      : graph_(graph), calculus_(graph, problem.domain), problem_(problem), model_(model) {
    for (const Function* function : {model.equations.get(), model.conditions.get()}) {
      if (function == nullptr) continue;
      for (const Input& input : function->shape().inputs) {
        if (input.dt) rates_.push_back(input);
      }
    }
  }

  Thresholds run() {
    const auto parts = graph_.parts(problem_.equations);
    for (const Node part : parts) {
      if (differentiates(graph_[part].op)) look_under(part, false);
    }
    // What holds once at an interface has no meaning elsewhere, and cannot be lowered here.
    Description ends = problem_;
    ends.interfaces.clear();
    const auto others = graph_.parts(conditions_of(ends));
    for (const Node part : others) {
      if (graph_[part].op == Op::dt) look_under(part, true);
    }
    for (const Node equation : problem_.equations) look_outside(equation, true);
    for (const Node condition : conditions_of(ends)) look_outside(condition, false);
    for (const Node part : parts) {
      if (differentiates(graph_[part].op)) look_at_kinks(part);
    }
    // Tests come first, as they say which side the threshold itself belongs to.
    auto all = parts;
    all.insert(all.end(), others.begin(), others.end());
    std::ranges::stable_partition(all, [&](Node node) { return steps(graph_[node].op); });
    for (const Node node : all) {
      if (rough(graph_[node].op) && graph_[node].uses != 0 && !found_.of.contains(node)) add(node);
    }
    measure_gaps();
    return std::move(found_);
  }

 private:
  /// A place at which operations turn, and what they do there.
  struct Use {
    Affine argument;
    bool under_dx = false;
    bool under_dt = false;
    bool in_condition = false;
    bool bare = false;
    int jump = -1;  ///< Once it is listed. Its argument is then the jump's.
  };

  /// The lowered sides that an operation compares.
  std::pair<Node, Node> sides(Node node) {
    const Term term = graph_[node];
    return {calculus_.lower(term.a), operands(term.op) == 2 ? calculus_.lower(term.b) : graph_.constant(0)};
  }

  [[nodiscard]] std::vector<double> levels(Node node) const {
    const Term term = graph_[node];
    return term.op == Op::table || term.op == Op::slope ? corners(*graph_.tables()[term.b])
                                                        : std::vector{0.0};
  }

  /// What changes sign where an operation passes one of its levels.
  Node difference(Node node, double level) {
    const Term term = graph_[node];
    const Node other = operands(term.op) == 2 ? term.b : graph_.constant(level);
    return graph_.apply(Op::subtract, unclamped(term.a, other), unclamped(other, term.a));
  }

  /// An expression without the bounds that do not keep it from passing a level: min(max(a, 0), 1) passes 1
  /// where a does.
  Node unclamped(Node node, Node level) {
    while (graph_[level].uses == 0 && (graph_[node].op == Op::min || graph_[node].op == Op::max)) {
      const Term term = graph_[node];
      const auto [bound, inner] =
          graph_[term.a].uses == 0 ? std::pair(term.a, term.b) : std::pair(term.b, term.a);
      const double room = (graph_[level].value - graph_[bound].value) * (term.op == Op::max ? 1 : -1);
      if (graph_[bound].uses != 0 || !(room > 0)) break;
      node = inner;
    }
    return node;
  }

  Affine affine(Node expression) { return {graph_, calculus_.lower(expression)}; }

  Use* find(const Affine& argument) {
    const auto found = std::ranges::find_if(uses_, [&](const Use& use) {
      return use.argument.ratio(argument) && use.argument.value_at_root(argument) == 0;
    });
    return found == uses_.end() ? nullptr : &*found;
  }

  /// Makes sure of a use for each level of an operation, and changes it.
  template <class Change>
  void mark(Node node, Change change) {
    for (const double level : levels(node)) {
      const Affine argument = affine(difference(node, level));
      Use* use = find(argument);
      change(use != nullptr ? *use : uses_.emplace_back(Use{argument}));
    }
  }

  void look_under(Node derivative, bool in_condition) {
    const bool in_time = graph_[derivative].op == Op::dt;
    const Node operand = calculus_.lower(graph_[derivative].a);
    for (const Node part : graph_.parts(operand)) {
      const Term term = graph_[part];
      const bool changes = in_time ? (term.uses & (uses::solution | uses::t)) != 0 : moves(term.uses);
      if (!steps(term.op) || !changes || !jumps_at(calculus_, operand, part)) continue;
      mark(part, [&](Use& use) {
        (in_time ? use.under_dt : use.under_dx) = true;
        use.in_condition |= in_condition && varies_in_x(term.uses);
      });
    }
  }

  // The derivative of a kink is a jump in a coefficient.
  void look_at_kinks(Node derivative) {
    const Node lowered = calculus_.lower(derivative);
    for (const Node part : graph_.parts(lowered)) {
      if (steps(graph_[part].op) && moves(graph_[part].uses) && levels(part).size() <= most_corners &&
          obstacle(part).empty() && jumps_at(calculus_, lowered, part))
        mark(part, [&](Use& use) { use.bare |= graph_[derivative].op == Op::dt && !use.under_dt; });
    }
  }

  // A switch for all x at once has no front, but the run must stop for it and start anew.
  void look_outside(Node equation, bool fronts) {
    Images images;
    const Node outside = substitute(graph_, equation, images, [&](Node node) {
      const Term term = graph_[node];
      if (operands(term.op) == 0) return node;
      return deferred(term.op) ? graph_.scalar(node + static_cast<int>(model_.scalars.size())) : no_node;
    });
    for (const Node part : graph_.parts(equation)) {
      const unsigned used = graph_[part].uses;
      if (!steps(graph_[part].op) || !images.contains(part) || !(uniform(used) || (fronts && moves(used))))
        continue;
      const bool wanted = uniform(used)
                              ? problem_.time_dependent && !reads_rate(part)
                              : find(affine(difference(part, 0))) != nullptr || obstacle(part).empty();
      if (wanted && jumps_at(calculus_, outside, images.at(part)))
        mark(part, [](Use& use) { use.bare = true; });
    }
  }

  bool reads_rate(Node node) {
    return std::ranges::any_of(
        graph_.parts(calculus_.with_integrands({calculus_.lower(node)})),
        [&](Node part) { return graph_[part].op == Op::input && graph_.reading(part).dt > 0; });
  }

  // On a chart a rate gains a slope, and a front must move without leaps.
  std::string obstacle(Node node) {
    const auto unmoved = [&](const Input& rate) {
      return rate.kind == Input::Kind::field && (rate.dx > 0 || model_.unknowns[rate.index].order == 0);
    };
    if (model_.hidden + model_.hidden_scalars > 0 || std::ranges::any_of(rates_, unmoved))
      return "the problem has an immobile unknown, or a derivative such as u_tt or u_xt";
    const auto opaque = [](const Source& source) { return (source.uses & uses::x) != 0; };
    if (std::ranges::any_of(graph_.sources(), opaque)) return "a lambda takes x as a `double`, not as `auto`";
    const auto [a, b] = sides(node);
    for (const Node part : graph_.parts(std::array{a, b})) {
      const Term term = graph_[part];
      if (steps(term.op) && term.uses != uses::x && term.uses != 0) return "its test holds another test";
      if (term.op != Op::input) continue;
      const Input input = graph_.reading(part).input;
      const auto own = [&](const Input& rate) {
        return rate.index == input.index &&
               (rate.kind == Input::Kind::scalar) == (input.kind == Input::Kind::scalar);
      };
      if (input.dx > 0 || input.dt || input.kind == Input::Kind::integral)
        return "its test reads a derivative or an integral";
      if (input.kind == Input::Kind::field && model_.unknowns[input.index].order < 2)
        return "its test reads an unknown that does not diffuse";
      if (problem_.time_dependent && std::ranges::none_of(rates_, own))
        return "its test reads an unknown that has no derivative in t";
    }
    return "";
  }

  void list(Node node, double level, Use& use) {
    const Term term = graph_[node];
    // Where its sides are equal, a < b is false and a <= b is true.
    const Node argument =
        term.op == Op::less ? graph_.apply(Op::negate, difference(node, level)) : difference(node, level);
    use.argument = affine(argument);
    use.jump = static_cast<int>(found_.jumps.size());
    MovingJump jump{.conserved = use.under_dx || use.under_dt,
                    .bare = use.bare,
                    .known = (term.uses & uses::solution) == 0,
                    .uniform = !varies_in_x(term.uses)};
    jump.latent = use.under_dt && !jump.known && !jump.uniform;
    jump.obstacle = use.in_condition ? "it stands under dt() in a condition" : obstacle(node);
    for (int u = 0; jump.latent && u < model_.size(); ++u) {
      const Affine own = affine(graph_.unknown(u));
      if (const auto ratio = own.ratio(use.argument))
        found_.melting_points.push_back({use.jump, u, own.value_at_root(use.argument), *ratio > 0});
    }
    found_.jumps.push_back(jump);
    found_.arguments.push_back(argument);
  }

  /// Takes in an operation if each of its levels has a use.
  void add(Node node) {
    const auto own_levels = levels(node);
    const auto use_at = [&](double level) { return find(affine(difference(node, level))); };
    if (own_levels.empty() || !std::ranges::all_of(own_levels, use_at)) return;
    for (const double level : own_levels) {
      Use& use = *use_at(level);
      if (use.jump < 0) list(node, level, use);
      found_.jumps[use.jump].three_valued |= graph_[node].op == Op::sign;
      const bool reversed = use.argument.ratio(affine(difference(node, level))) < 0;
      found_.of[node].push_back({use.jump, reversed, level});
    }
  }

  void measure_gaps() {
    for (const Use& use : uses_) {
      for (const Use& other : uses_) {
        if (use.jump < 0 || &other == &use || !use.argument.ratio(other.argument)) continue;
        double& gap = found_.jumps[use.jump].gap;
        gap = std::min(gap, std::abs(use.argument.value_at_root(other.argument)));
      }
    }
  }

  Graph& graph_;
  Calculus calculus_;
  const Description& problem_;
  const Model& model_;
  std::vector<Input> rates_;
  std::vector<Use> uses_;
  Thresholds found_;
};

}  // namespace

bool may_have_moving_jumps(const Graph& graph, const Description& problem) {
  auto roots = conditions_of(problem);
  roots.insert(roots.end(), problem.equations.begin(), problem.equations.end());
  std::set<Node> differentiated;
  const auto parts = graph.parts(roots);
  return std::any_of(parts.rbegin(), parts.rend(), [&](Node node) {
    const Term term = graph[node];
    const bool under = differentiated.contains(node);
    const auto below = term.arguments();
    if (under || differentiates(term.op)) differentiated.insert(below.begin(), below.end());
    return rough(term.op) && (term.uses & (uses::solution | uses::t)) != 0 &&
           (under || (steps(term.op) && (moves(term.uses) || uniform(term.uses))));
  });
}

void split_windows(Graph& graph, Description& problem) {
  Images images;
  const auto leaf = [&](Node node) { return operands(graph[node].op) == 0 ? node : no_node; };
  const auto split = [&](Node node, Node a, Node b, Node c) {
    const Term term = graph[node];
    const bool test = (term.op == Op::less || term.op == Op::less_equal) && term.uses != uses::x;
    const auto negative = [&](Node side) { return graph.apply(Op::negate, side); };
    if (test && graph[a].op == Op::abs) {
      return graph.apply(Op::both, graph.apply(term.op, graph[a].a, b),
                         graph.apply(term.op, negative(b), graph[a].a));
    }
    if (test && graph[b].op == Op::abs) {
      return graph.apply(Op::either, graph.apply(term.op, a, graph[b].a),
                         graph.apply(term.op, graph[b].a, negative(a)));
    }
    return graph.rebuild(term, a, b, c);
  };
  for (auto* nodes : {&problem.equations, &problem.left, &problem.right, &problem.conditions}) {
    for (Node& node : *nodes) node = transform(graph, node, images, leaf, split);
  }
}

Thresholds find_thresholds(Graph& graph, const Description& problem, const Model& model) {
  return Finder(graph, problem, model).run();
}

}  // namespace dynacol::detail::engine
