// Pairs equations with unknowns. That is a linear assignment problem, solved by the Hungarian method.

#include <algorithm>
#include <cstdint>
#include <limits>

#include <fmt/core.h>

#include "stages.hpp"

namespace dynacol::detail::engine {
namespace {

using Weight = std::int64_t;

/// How an unknown occurs in an equation.
struct Occurrence {
  int order = -1;  // Absent.
  bool rate = false;
};

/// Lexicographic: order, declared order, time derivative, position. Each factor exceeds `max_unknowns`.
Weight weight(Occurrence occurrence, int declared_order, bool same_position) {
  constexpr Weight tie = 1024;
  if (occurrence.order < 0) return -max_order * tie * tie * tie * tie;
  const Weight as_declared = occurrence.order == declared_order ? 1 : 0;
  return ((occurrence.order * tie + as_declared) * tie + (occurrence.rate ? 1 : 0)) * tie +
         (same_position ? 1 : 0);
}

/// The Hungarian method: the row of each column, in the assignment of greatest weight. Rows join one at a
/// time, by a shortest augmenting path from the extra column n.
std::vector<int> assign(const std::vector<std::vector<Weight>>& weights) {
  constexpr Weight far = std::numeric_limits<Weight>::max() / 2;
  const int n = static_cast<int>(weights.size());
  std::vector<Weight> row_price(n, 0);
  std::vector<Weight> column_price(n + 1, 0);
  std::vector<int> row_of(n + 1, -1);
  for (int joining = 0; joining < n; ++joining) {
    std::vector<Weight> distance(n + 1, far);
    std::vector<int> previous(n + 1, n);
    std::vector<char> reached(n + 1, 0);
    int column = n;
    for (row_of[n] = joining; row_of[column] >= 0;) {
      reached[column] = 1;
      const int row = row_of[column];
      int nearest = -1;
      for (int j = 0; j < n; ++j) {
        if (reached[j] != 0) continue;
        const Weight cost = -weights[row][j] - row_price[row] - column_price[j];
        if (cost < distance[j]) distance[j] = cost, previous[j] = column;
        if (nearest < 0 || distance[j] < distance[nearest]) nearest = j;
      }
      const Weight step = distance[nearest];
      for (int j = 0; j <= n; ++j) {
        if (reached[j] != 0) row_price[row_of[j]] += step;
        (reached[j] != 0 ? column_price[j] : distance[j]) -= step;
      }
      column = nearest;
    }
    for (; column != n; column = previous[column]) row_of[column] = row_of[previous[column]];
  }
  row_of.pop_back();
  return row_of;
}

std::vector<Occurrence> occurrences(const Graph& graph, Node equation, std::size_t unknowns) {
  std::vector<Occurrence> found(unknowns);
  for (const Node part : graph.parts(equation)) {
    if (graph[part].op != Op::input) continue;
    const Input input = graph.reading(part).input;
    if (input.kind != Input::Kind::field) continue;
    found[input.index].order = std::max(found[input.index].order, input.dx);
    found[input.index].rate |= input.dt;
  }
  return found;
}

}  // namespace

std::vector<int> pair_equations(const Graph& graph, std::span<const Node> equations,
                                std::vector<Unknown>& unknowns) {
  const int n = static_cast<int>(unknowns.size());
  std::vector<std::vector<Occurrence>> table;
  std::vector<std::vector<Weight>> weights(n);
  for (int i = 0; i < n; ++i) {
    if ((graph[equations[i]].uses & uses::field) == 0) {
      throw ItemError({Item::Part::equations, i},
                      "no unknown function of x occurs in this equation; one that holds once is a condition");
    }
    table.push_back(occurrences(graph, equations[i], n));
    for (int j = 0; j < n; ++j) weights[i].push_back(weight(table[i][j], unknowns[j].order, i == j));
  }
  auto pairing = assign(weights);
  for (int j = 0; j < n; ++j) {
    Unknown& unknown = unknowns[j];
    const int order = table[pairing[j]][j].order;
    if (order < 0) {
      throw ItemError(
          {Item::Part::unknowns, j},
          fmt::format("no equation is left to determine {}; each unknown must occur in one of its own",
                      unknown.name));
    }
    if (unknown.order >= 0 && unknown.order != order) {
      throw ItemError({Item::Part::unknowns, j},
                      fmt::format("the order of {} is given as {}, but the equations make it {}",
                                  unknown.name, unknown.order, order));
    }
    unknown.order = order;
  }
  return pairing;
}

}  // namespace dynacol::detail::engine
