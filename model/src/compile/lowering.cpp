// Lowers each equation and condition, and checks that it is of the kind that its place calls for.

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "graph/continuity.hpp"
#include "stages.hpp"

namespace dynacol::detail::engine {
namespace {

using Part = Item::Part;

std::string counted(std::size_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// A number that is positive where a test is true.
Node margin(Graph& graph, Node test) {
  Images images;
  const auto direct = [&](Node node) {
    const Term term = graph[node];
    if (term.foldable) return graph.constant(graph.vanishes(node) ? -1 : 1);
    if (term.op == Op::less || term.op == Op::less_equal) {
      // It also has the right sign where the sides are equal, as an integral that has shrunk to nothing is to
      // 0.
      const double tie = (term.op == Op::less ? -1 : 1) * std::numeric_limits<double>::min();
      return graph.apply(Op::add, graph.apply(Op::subtract, term.b, term.a), graph.constant(tie));
    }
    if (term.op == Op::both || term.op == Op::either || term.op == Op::invert) return no_node;
    throw InputError("the test for stopping must be a comparison by <, <=, > or >=, such as u(0.5) > 10");
  };
  return transform(graph, test, images, direct, [&](Node node, Node a, Node b, Node) {
    const Op op = graph[node].op;
    return graph.apply(op == Op::both ? Op::min : op == Op::either ? Op::max : Op::negate, a, b);
  });
}

class Lowering {
 public:
  Lowering(Calculus& calculus, const Description& description, std::vector<Lookup>& lookups)
      : calculus_(calculus), graph_(calculus.graph), given_(description), lookups_(lookups) {}

  void lower(std::vector<Node>& nodes, Item item) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      (item.part == Part::interfaces ? item.condition : item.index) = static_cast<int>(i);
      lower(nodes[i], item);
    }
  }

  void lower(Node& node, Item item) {
    if (node == no_node) return;
    node = blame(item, [&] { return checked(placed(node, item), item); });
  }

 private:
  Node placed(Node node, Item item) {
    if (item.part == Part::interfaces) {
      const double place = given_.interfaces[item.index].at;
      const Node lowered = calculus_.lower(node, place);
      if (const auto name = field_in(lowered)) {
        throw InputError(
            fmt::format("{0} has two values at an interface; write before({0}) or after({0})", *name));
      }
      return calculus_.at(lowered, place);
    }
    check_rates_of_integrals(calculus_, node);
    const Node lowered = calculus_.lower(item.part == Part::stop_when ? margin(graph_, node) : node);
    if (item.part == Part::left) return calculus_.at(lowered, given_.domain.from);
    return item.part == Part::right ? calculus_.at(lowered, given_.domain.to) : lowered;
  }

  [[nodiscard]] std::optional<std::string> field_in(Node node) const {
    for (const Node part : graph_.parts(node)) {
      if (graph_[part].op == Op::input && graph_[part].uses == uses::field) {
        return given_.unknowns[graph_.reading(part).input.index].name;
      }
    }
    return std::nullopt;
  }

  Node checked(Node node, Item item) {
    check_derivatives(calculus_, node, given_.unknowns, given_.scalars);
    if (!given_.time_dependent) check_steady(node);
    const unsigned used = graph_[node].uses;
    if (item.part >= Part::start) {
      if ((used & uses::solution) != 0) {
        throw InputError("this must be a known function; it cannot depend on the unknowns or on an integral");
      }
      if ((used & uses::x) != 0 && item.index >= static_cast<int>(given_.unknowns.size())) {
        throw InputError("a scalar has one value, which cannot depend on x");
      }
    } else if (item.part != Part::equations) {
      check_condition(node, item.part);
    }
    for (const Node part : graph_.parts(calculus_.with_integrands({node}))) {
      const Term term = graph_[part];
      if (term.op == Op::table) lookups_.push_back({graph_.tables()[term.b], term.a, item});
    }
    return node;
  }

  void check_steady(Node node) const {
    const auto roots = calculus_.with_integrands({node});
    if (std::ranges::any_of(roots, [&](Node root) { return (graph_[root].uses & uses::t) != 0; }) ||
        std::ranges::any_of(readings(calculus_, {node}),
                            [](const Reading& reading) { return reading.dt > 0; })) {
      throw InputError("t or a derivative in t occurs, but a boundary value problem has no time");
    }
  }

  void check_condition(Node node, Part part) const {
    if (const auto name = field_in(node)) {
      throw InputError(
          fmt::format("{0} needs a place here, as this holds once and not at every x; write a point "
                      "value such as {0}({1}), or integral({0})",
                      *name, given_.domain.to));
    }
    if ((graph_[node].uses & uses::x) != 0)
      throw InputError("x has no value here: this holds once, not at every x");
    if ((graph_[node].uses & uses::solution) == 0 && part != Part::stop_when) {
      throw InputError("no unknown or scalar occurs in this condition, so it determines nothing");
    }
  }

  Calculus& calculus_;
  Graph& graph_;
  const Description& given_;
  std::vector<Lookup>& lookups_;
};

void check_domain(Range domain) {
  if (!std::isfinite(domain.to - domain.from) || domain.from >= domain.to) {
    throw InputError(
        fmt::format("the domain is [{}, {}]; it must be finite and not empty, its lower end first",
                    domain.from, domain.to));
  }
  // Narrower than this, too few floating-point numbers lie inside it to carry a mesh.
  constexpr double least_relative_width = 1e-10;
  if (domain.to - domain.from < least_relative_width * std::abs(domain.from)) {
    throw InputError(fmt::format("the domain [{}, {}] is narrower than {} of its distance from 0; shift x",
                                 domain.from, domain.to, least_relative_width));
  }
}

}  // namespace

std::vector<Reading> readings(const Calculus& calculus, std::vector<Node> roots) {
  std::vector<Reading> found;
  for (const Node part : calculus.graph.parts(calculus.with_integrands(std::move(roots)))) {
    if (calculus.graph[part].op == Op::input) found.push_back(calculus.graph.reading(part));
  }
  return found;
}

void check_derivatives(const Calculus& calculus, Node node, std::span<const Unknown> unknowns,
                       std::span<const Scalar> scalars) {
  for (const auto& [input, dt] : readings(calculus, {node})) {
    if (input.kind == Input::Kind::integral) continue;
    const auto& name =
        input.kind == Input::Kind::scalar ? scalars[input.index].name : unknowns[input.index].name;
    if (input.dx > max_order) {
      throw InputError(
          fmt::format("{} is differentiated {} times in x, and the limit is {}; make {}_xx an unknown "
                      "of its own",
                      name, input.dx, max_order, name));
    }
    if (dt > 2 || (dt == 2 && input.dx > 0)) {
      throw InputError(
          fmt::format("{0}_{1}{2} occurs, but past one derivative in t only {0}_tt may; make {0}_t an "
                      "unknown of its own",
                      name, std::string(input.dx, 'x'), std::string(dt, 't')));
    }
  }
}

void check_extent(const Description& description) {
  const std::size_t unknowns = description.unknowns.size();
  if (unknowns == 0 || unknowns > max_unknowns) {
    throw ItemError({Part::unknowns},
                    fmt::format("there are {} unknowns; a problem has 1 to {}", unknowns, max_unknowns));
  }
  const Range domain = description.domain;
  blame({Part::domain}, [&] { check_domain(domain); });
  const auto require_inside = [&](double place, const char* what, Item item) {
    if (place > domain.from + 3 * resolution(domain) && place < domain.to - 3 * resolution(domain)) return;
    throw ItemError(item, fmt::format("there is {} at x = {}; it must lie inside the domain [{}, {}]", what,
                                      place, domain.from, domain.to));
  };
  for (const double place : description.breaks) require_inside(place, "a jump", {Part::domain});
  const auto& interfaces = description.interfaces;
  for (int i = 0; i < static_cast<int>(interfaces.size()); ++i) {
    const double place = interfaces[i].at;
    require_inside(place, "an interface", {Part::interfaces, i});
    const auto same = [&](const Interface& other) {
      return std::abs(other.at - place) <= 3 * resolution(domain);
    };
    if (std::any_of(interfaces.begin(), interfaces.begin() + i, same)) {
      throw ItemError(
          {Part::interfaces, i},
          fmt::format("there are two interfaces at x = {}; give all their conditions in one", place));
    }
  }
}

void check_outline(const Description& description) {
  check_extent(description);
  const std::size_t unknowns = description.unknowns.size();
  if (description.equations.size() != unknowns) {
    throw ItemError({Part::equations}, fmt::format("the problem has {} for {}; each unknown needs one",
                                                   counted(description.equations.size(), "equation"),
                                                   counted(unknowns, "unknown")));
  }
  if (description.periodic && !(description.left.empty() && description.right.empty())) {
    throw ItemError({description.left.empty() ? Part::right : Part::left},
                    "a periodic domain has no ends, and takes no left or right conditions");
  }
  if (!description.time_dependent && description.stop_when != no_node) {
    throw ItemError({Part::stop_when}, "a boundary value problem has no time, and so nothing to stop");
  }
}

Description lower_items(Calculus& calculus, const Description& description, std::vector<Lookup>& lookups) {
  Description result = description;
  Lowering lowering(calculus, description, lookups);
  lowering.lower(result.equations, {Part::equations});
  lowering.lower(result.left, {Part::left});
  lowering.lower(result.right, {Part::right});
  lowering.lower(result.conditions, {Part::conditions});
  for (std::size_t i = 0; i < result.interfaces.size(); ++i) {
    lowering.lower(result.interfaces[i].conditions, {Part::interfaces, static_cast<int>(i)});
  }
  lowering.lower(result.stop_when, {Part::stop_when});
  for (auto [list, part] :
       {std::pair(&result.start, Part::start), std::pair(&result.start_rate, Part::start_rate),
        std::pair(&result.exact, Part::exact)}) {
    list->resize(result.unknowns.size() + result.scalars.size(), no_node);
    lowering.lower(*list, {part});
  }
  return result;
}

void check_condition_count(const Description& description) {
  std::size_t needed = description.scalars.size();
  std::string reasons;
  constexpr std::size_t max_reasons = 200;  // Characters; a large system's list would bury the message.
  for (const Unknown& unknown : description.unknowns) {
    if (description.periodic) break;
    needed += unknown.order;
    if (reasons.size() < max_reasons) {
      reasons += fmt::format("{} has order {} in x, ", unknown.name, unknown.order);
    } else if (&unknown == &description.unknowns.back()) {
      reasons += "..., ";
    }
  }
  const std::size_t given =
      description.left.size() + description.right.size() + description.conditions.size();
  if (given == needed) return;
  throw ItemError({Part::conditions},
                  fmt::format("the problem has {} and needs {}, one for each {}scalar: {}and it has {}",
                              counted(given, "condition"), needed,
                              description.periodic ? "" : "order of each unknown and one for each ",
                              description.periodic ? "the domain is periodic, " : reasons,
                              counted(description.scalars.size(), "scalar")));
}

}  // namespace dynacol::detail::engine
