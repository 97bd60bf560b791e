// Tracks the range over which each table is read, to warn where that passes the table's ends.

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include <fmt/core.h>

#include <dynacol/problems/detail/file.hpp>

#include "loaded.hpp"

namespace dynacol::detail {
namespace {

using engine::Node;
using engine::Op;
using Part = engine::Item::Part;

// Samples in x and in t of an argument that is a known function. They include the ends, where most peak.
constexpr int samples = 129;

Node written(const engine::Description& problem, engine::Item item) {
  switch (item.part) {
    case Part::equations:
      return problem.equations[item.index];
    case Part::left:
      return problem.left[item.index];
    case Part::right:
      return problem.right[item.index];
    case Part::conditions:
      return problem.conditions[item.index];
    case Part::interfaces:
      return problem.interfaces[item.index].conditions[item.condition];
    case Part::start:
      return problem.start[item.index];
    case Part::start_rate:
      return problem.start_rate[item.index];
    case Part::exact:
      return problem.exact[item.index];
    default:
      return problem.stop_when;
  }
}

/// A test that is false where an `if` keeps this use of a table from mattering.
Node matters(engine::Graph& graph, const engine::Description& problem, const engine::Lookup& lookup) {
  const Node root = written(problem, lookup.item);
  const bool at_every_x = lookup.item.part == Part::equations || lookup.item.part >= Part::start;
  const Node always = graph.constant(1);
  std::map<Node, Node> reached{{root, always}};
  const auto reach = [&](Node node, Node test) {
    const auto [entry, added] = reached.emplace(node, test);
    if (!added && entry->second != test) entry->second = graph.apply(Op::either, entry->second, test);
  };
  const auto parts = graph.parts(std::span(&root, 1));
  for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
    const engine::Term term = graph[*part];
    const Node here = term.op >= Op::at && term.op <= Op::integral ? always : reached.at(*part);
    if (term.op == Op::table && term.a == lookup.argument && graph.tables()[term.b] == lookup.rows)
      return here;
    const bool guards = term.op == Op::where &&
                        (graph[term.a].uses & (at_every_x ? engine::uses::operators : ~engine::uses::t)) == 0;
    const int count = engine::operands(term.op);
    if (count > 0) reach(term.a, here);
    if (count > 1) reach(term.b, guards ? graph.apply(Op::both, here, term.a) : here);
    if (count > 2)
      reach(term.c, guards ? graph.apply(Op::both, here, graph.apply(Op::invert, term.a)) : here);
  }
  return always;
}

std::vector<double> spread(Range range, int count) {
  std::vector<double> points(count, range.from);
  for (int i = 1; i < count; ++i) points[i] = std::lerp(range.from, range.to, i / (count - 1.0));
  return points;
}

}  // namespace

TableWatch::TableWatch(const problems::File& file) : file_(file) {
  const CompiledFile& loaded = *file.loaded().source;
  if (loaded.compiled.lookups.empty()) return;
  const Tables& tables = loaded.scope.tables;
  for (const auto& rows : tables) reached_.push_back({rows->points.front(), rows->points.back()});
  engine::Graph graph = file.loaded().scope().graph;
  std::set<std::tuple<int, Node, bool>> seen;
  for (const engine::Lookup& lookup : loaded.compiled.lookups) {
    const Node argument = graph.apply(Op::where, matters(graph, loaded.description, lookup), lookup.argument,
                                      graph.constant(std::numeric_limits<double>::quiet_NaN()));
    const int table = static_cast<int>(std::ranges::find(tables, lookup.rows) - tables.begin());
    const bool at_start = lookup.item.part == Part::start || lookup.item.part == Part::start_rate;
    if (!seen.emplace(table, argument, at_start).second) continue;
    auto [function, host] = engine::quantities(graph, std::span(&argument, 1), *model_of(file));
    const bool reads_solution = !function->shape().inputs.empty();
    uses_.push_back({table, at_start, reads_solution, {{}, std::move(function), std::move(host)}});
  }
}

bool TableWatch::follows_solution() const { return std::ranges::any_of(uses_, &Use::reads_solution); }

void TableWatch::look(const Use& use, std::span<const double> x, const Instant& instant) {
  Range& range = reached_[use.table];
  const auto values = use.argument(x, instant);
  for (const double value : values[0]) range = {std::fmin(range.from, value), std::fmax(range.to, value)};
}

void TableWatch::see(const Instant& instant) {
  for (const Use& use : uses_) {
    const bool needs_rate = std::ranges::any_of(use.argument.function->shape().inputs, &Input::dt);
    if (!use.reads_solution || (needs_rate && instant.rate.unknowns() == 0)) continue;
    look(use, resolving_points(instant.value, 2), instant);
  }
}

std::vector<std::string> TableWatch::warnings(Range time) {
  for (const Use& use : uses_) {
    if (use.reads_solution) continue;
    const Shape& shape = use.argument.function->shape();
    const auto x = spread(use.argument.model->domain, shape.uses_x ? samples : 1);
    for (const double t : spread(time, shape.uses_t && !use.at_start ? samples : 1)) look(use, x, {t, {}});
  }
  std::vector<std::string> found;
  for (std::size_t i = 0; i < reached_.size(); ++i) {
    const auto& points = file_.loaded().source->scope.tables[i]->points;
    // A solution that starts at a table's end may pass it by its own error, which needs no warning.
    const double slack = (follows_solution() ? 1e-4 : 1e-12) * (points.back() - points.front());
    std::vector<std::string> beyond;
    if (reached_[i].from < points.front() - slack)
      beyond.push_back(fmt::format("down to {:.6g}", reached_[i].from));
    if (reached_[i].to > points.back() + slack) beyond.push_back(fmt::format("up to {:.6g}", reached_[i].to));
    if (beyond.empty()) continue;
    found.push_back(
        fmt::format("the table {} covers [{}, {}], but is read {}; beyond its ends it keeps the end value",
                    file_.loaded().source->outline.tables[i].name.text, points.front(), points.back(),
                    join(beyond, " and ")));
  }
  return found;
}

}  // namespace dynacol::detail
