// A test makes a jump only if its branches differ where it turns. That is found by evaluating them there.

#include "thresholds.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "features/switches.hpp"

namespace dynacol::detail::engine {
namespace {

bool differentiates(Op op) { return op == Op::dx || op == Op::dt; }

bool varies_in_x(unsigned used) { return (used & (uses::x | uses::field)) != 0; }

/// Whether a switch that reads these is at no fixed x, and at no fixed time for all x.
bool moves(unsigned used) { return varies_in_x(used) && (used & (uses::solution | uses::t)) != 0; }

std::vector<Node> conditions_of(const Description& problem) {
  std::vector<Node> all = problem.conditions;
  for (const auto* more : {&problem.left, &problem.right}) all.insert(all.end(), more->begin(), more->end());
  for (const Interface& interface : problem.interfaces)
    all.insert(all.end(), interface.conditions.begin(), interface.conditions.end());
  return all;
}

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
  // The argument is nearly always linear. If these steps of Newton's method miss its root, it counts as a jump.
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
    for (const Node equation : problem_.equations) look_outside(equation);
    for (const auto* nodes : {&parts, &others}) {
      for (const Node node : *nodes) {
        if (rough(graph_[node].op) && graph_[node].uses != 0) add(node);
      }
    }
    measure_gaps();
    return std::move(found_);
  }

 private:
  /// Operations that turn at the same place have one key, and so have the steps in their derivatives.
  using Key = std::tuple<std::uint64_t, std::uint64_t, int>;
  struct Use {
    bool under_dx = false;
    bool under_dt = false;
    bool in_condition = false;
    bool bare = false;
    std::vector<int> jumps = {};  ///< One for each level, once they are listed...
    std::uint64_t first = 0;      ///< ...and the form of the side that is larger above it.
  };

  /// The lowered sides that an operation compares.
  std::pair<Node, Node> sides(Node node) {
    const Term term = graph_[node];
    return {calculus_.lower(term.a), operands(term.op) == 2 ? calculus_.lower(term.b) : graph_.constant(0)};
  }

  Key key(Node node) {
    const auto [a, b] = sides(node);
    const Term term = graph_[node];
    const bool tabled = term.op == Op::table || term.op == Op::slope;
    return {std::min(graph_[a].form, graph_[b].form), std::max(graph_[a].form, graph_[b].form),
            tabled ? term.b : -1};
  }

  bool jumps_at(Node expression, Node step) {
    // Other tests may hide the jump at any one state.
    constexpr int trials = 4;
    for (int trial = 0; trial < trials && graph_[step].op != Op::slope; ++trial) {
      if (!continuous_at(graph_, expression, step, problem_.domain, trial)) return true;
    }
    return graph_[step].op == Op::slope;
  }

  void look_under(Node derivative, bool in_condition) {
    const bool in_time = graph_[derivative].op == Op::dt;
    const Node operand = calculus_.lower(graph_[derivative].a);
    for (const Node part : graph_.parts(operand)) {
      const Term term = graph_[part];
      const bool changes = in_time ? (term.uses & (uses::solution | uses::t)) != 0 : moves(term.uses);
      if (!steps(term.op) || !changes || !jumps_at(operand, part)) continue;
      Use& use = uses_[key(part)];
      (in_time ? use.under_dt : use.under_dx) = true;
      use.in_condition |= in_condition && varies_in_x(term.uses);
    }
  }

  // A steady mesh closes in on a jump that is not differentiated, at little cost.
  void look_outside(Node equation) {
    Images images;
    const Node outside = substitute(graph_, equation, images, [&](Node node) {
      const Term term = graph_[node];
      if (operands(term.op) == 0) return node;
      return deferred(term.op) ? graph_.scalar(node + static_cast<int>(model_.scalars.size())) : no_node;
    });
    for (const Node part : graph_.parts(equation)) {
      if (!steps(graph_[part].op) || !moves(graph_[part].uses) || !images.contains(part)) continue;
      const bool wanted = uses_.contains(key(part)) ||
                          (problem_.time_dependent && obstacle(part).empty() && images.at(part) == part);
      if (wanted && jumps_at(outside, images.at(part))) uses_[key(part)].bare = true;
    }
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

  void list(Node node, Use& use, std::span<const double> levels) {
    const Term term = graph_[node];
    // Where its sides are equal, a < b is false and a <= b is true.
    const bool reversed = term.op == Op::less;
    const auto [a, b] = sides(node);
    use.first = graph_[reversed ? b : a].form;
    MovingJump jump{.conserved = use.under_dx || use.under_dt,
                    .bare = use.bare,
                    .known = (term.uses & uses::solution) == 0,
                    .uniform = !varies_in_x(term.uses)};
    jump.latent = use.under_dt && !jump.known && !jump.uniform;
    jump.obstacle = use.in_condition ? "it stands under dt() in a condition" : obstacle(node);
    for (const double level : levels) {
      const Node other = operands(term.op) == 2 ? term.b : graph_.constant(level);
      use.jumps.push_back(static_cast<int>(found_.jumps.size()));
      found_.jumps.push_back(jump);
      found_.arguments.push_back(reversed ? graph_.apply(Op::subtract, other, term.a)
                                          : graph_.apply(Op::subtract, term.a, other));
      compared_.emplace_back(a, operands(term.op) == 2 ? b : other);
    }
  }

  void add(Node node) {
    const auto entry = uses_.find(key(node));
    if (entry == uses_.end()) return;
    Use& use = entry->second;
    const Term term = graph_[node];
    const auto levels = term.op == Op::table ? corners(*graph_.tables()[term.b]) : std::vector{0.0};
    if (use.jumps.empty()) list(node, use, levels);
    const bool reversed = graph_[sides(node).first].form != use.first;
    std::vector<Threshold> own;
    for (std::size_t n = 0; n < levels.size(); ++n) own.push_back({use.jumps[n], reversed, levels[n]});
    found_.of[node] = std::move(own);
  }

  // abs(a) < b is a window too.
  void measure_gaps() {
    for (auto& [quantity, level] : compared_) {
      if (graph_[quantity].uses == 0) std::swap(quantity, level);
    }
    for (std::size_t j = 0; j < compared_.size(); ++j) {
      const auto [quantity, level] = compared_[j];
      const auto lower = [&](double gap) {
        if (gap > 0) found_.jumps[j].gap = std::min(found_.jumps[j].gap, gap);
      };
      if (graph_[level].uses != 0) continue;
      if (graph_[quantity].op == Op::abs) lower(2 * graph_[level].value);
      for (const auto& [other, its_level] : compared_) {
        if (other == quantity && graph_[its_level].uses == 0)
          lower(std::abs(graph_[its_level].value - graph_[level].value));
      }
    }
  }

  Graph& graph_;
  Calculus calculus_;
  const Description& problem_;
  const Model& model_;
  std::vector<Input> rates_;
  std::map<Key, Use> uses_;
  std::vector<std::pair<Node, Node>> compared_;  // The lowered sides of each jump.
  Thresholds found_;
};

}  // namespace

bool may_have_moving_jumps(const Graph& graph, const Description& problem) {
  auto roots = conditions_of(problem);
  roots.insert(roots.end(), problem.equations.begin(), problem.equations.end());
  // A step that does not move needs one derivative above it, and a kink needs two.
  std::map<Node, int> depths;
  const auto parts = graph.parts(roots);
  return std::any_of(parts.rbegin(), parts.rend(), [&](Node node) {
    const Term term = graph[node];
    const int depth = depths[node];
    for (const Node operand : term.arguments())
      depths[operand] = std::max(depths[operand], depth + (differentiates(term.op) ? 1 : 0));
    if (!rough(term.op) || (term.uses & (uses::solution | uses::t)) == 0) return false;
    return steps(term.op) ? depth > 0 || (problem.time_dependent && moves(term.uses)) : depth > 1;
  });
}

Thresholds find_thresholds(Graph& graph, const Description& problem, const Model& model) {
  return Finder(graph, problem, model).run();
}

}  // namespace dynacol::detail::engine
