// Runs the searches of features/ on a problem's starting values and residuals, and merges what they find.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "features/features.hpp"
#include "stages.hpp"

namespace dynacol::detail::engine {
namespace {

using Part = Item::Part;

// The width of a hinted feature, as a share of the domain. Anything wider is found without a hint.
constexpr double hint_width = 1e-4;

/// Starting values as a function of x alone, where the time is known.
Node at_start(Graph& graph, const Description& problem, Node node) {
  if (!problem.time) return node;
  Images images;
  return substitute(graph, node, images, [&](Node part) {
    if (graph[part].op == Op::t) return graph.constant(problem.time->from);
    return (graph[part].uses & uses::t) == 0 || graph[part].op == Op::coefficient ? part : no_node;
  });
}

void require_finite(Graph& graph, const Description& problem, Node node, Item item, const std::string& name) {
  if ((graph[node].uses & uses::t) != 0) return;
  if (graph[node].uses == 0 && graph.test(node, [](double value) { return std::isfinite(value); })) return;
  constexpr int count = 64;  // The solver checks the points that it uses.
  std::vector<double> places(count);
  for (int i = 0; i < count; ++i)
    places[i] = std::lerp(problem.domain.from, problem.domain.to, (i + 0.382) / count);
  const auto values = Curve(graph, node)(places);
  const auto bad = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  if (bad == values.end()) return;
  throw ItemError(item, fmt::format("the {} of {}{} is {} at x = {:.6g}; it must be finite",
                                    problem.time_dependent ? "initial value" : "guess", name,
                                    item.part == Part::start_rate ? "_t" : "",
                                    std::isnan(*bad) ? "NaN" : "infinite", places[bad - values.begin()]));
}

/// True for an immobile unknown under dx(). It acts as a coefficient, and a jump in its start stays for good.
bool shapes_a_flux(const Calculus& calculus, const Description& problem, int unknown) {
  if (!problem.time_dependent || unknown >= std::ssize(problem.unknowns) ||
      problem.unknowns[unknown].order > 0)
    return false;
  return std::ranges::any_of(readings(calculus, problem.equations), [&](const Reading& reading) {
    return reading.input.kind == Input::Kind::field && reading.input.index == unknown && reading.input.dx > 0;
  });
}

/// Adds the features of the starting values to the model's hints, and those jumps that stay to `breaks`.
void search_start(Calculus& calculus, const Description& problem, Model& model, std::vector<double>& breaks) {
  std::vector<Node> coefficients;
  std::vector<Node> others;
  for (const Part part : {Part::start, Part::start_rate}) {
    const auto& list = part == Part::start ? problem.start : problem.start_rate;
    for (int i = 0; i < static_cast<int>(list.size()); ++i) {
      if (list[i] == no_node) continue;
      const Node node = at_start(calculus.graph, problem, list[i]);
      require_finite(calculus.graph, problem, node, {part, i}, model.name(i));
      (part == Part::start && shapes_a_flux(calculus, problem, i) ? coefficients : others).push_back(node);
    }
  }
  for (const auto* nodes : {&coefficients, &others}) {
    if (nodes->empty()) continue;
    const auto features = find_features(calculus, *nodes, {Op::x, problem.domain});
    append(model.hints, features.jumps);
    append(model.hints, features.kinks);
    for (const Range extent : features.narrow) model.hints.push_back(middle(extent));
    if (nodes == &coefficients) append(breaks, features.jumps);
  }
}

void keep_spots(const Description& problem, std::vector<Range> spots, Model& model) {
  const Range domain = model.domain;
  for (const Range spot : spots) model.hints.push_back(middle(spot));
  tidy(model.hints, domain);
  const double radius = hint_width * (domain.to - domain.from) / 2;
  for (const double hint : problem.hints) spots.push_back({hint - radius, hint + radius});
  for (Range& spot : spots) spot = {std::max(spot.from, domain.from), std::min(spot.to, domain.to)};
  std::erase_if(spots, [](Range spot) { return !(spot.from < spot.to); });
  std::ranges::sort(spots, {}, [](Range spot) { return std::pair(spot.from, spot.to); });
  const auto repeats =
      std::ranges::unique(spots, [](Range a, Range b) { return a.from == b.from && a.to == b.to; });
  model.spots.assign(spots.begin(), repeats.begin());
}

}  // namespace

std::vector<double> locate_in_x(Graph& graph, const Description& problem, const std::vector<Node>& written,
                                Model& model) {
  Calculus calculus(graph, problem.domain);
  model.hints = problem.hints;
  std::vector<double> breaks = problem.breaks;
  search_start(calculus, problem, model, breaks);
  auto roots = calculus.with_integrands(residuals(problem));
  append(roots, written);  // A step under dx() leaves no trace in the lowered equation.
  auto features = find_features(calculus, roots, {Op::x, problem.domain});
  append(features.jumps, features.kinks);
  // A declared place is exact, so it replaces one that is found within rounding of it.
  std::vector<double> taken;
  for (const Interface& interface : problem.interfaces) taken.push_back(interface.at);
  for (auto* places : {&breaks, &features.jumps}) {
    std::ranges::sort(taken);
    tidy(*places, problem.domain, taken);
    append(taken, *places);
  }
  append(breaks, features.jumps);
  append(features.narrow, find_near_poles(calculus, problem.equations, problem.unknowns));
  keep_spots(problem, features.narrow, model);
  return breaks;
}

void locate_in_t(Graph& graph, const Description& problem, Model& model) {
  Calculus calculus(graph, problem.domain);
  const auto roots = calculus.with_integrands(residuals(problem));
  const auto time = problem.time;
  auto features = find_features(calculus, roots, {Op::t, time});
  // Jumps outside the run are kept, as a later run may go on from this one's end.
  model.jumps = problem.jumps;
  append(model.jumps, features.jumps);
  tidy(model.jumps, {});
  tidy(features.kinks, {});
  model.kinks = features.kinks;
  for (const Range extent : features.narrow) model.kinks.push_back(middle(extent));
  if (time) {
    auto events = model.jumps;
    append(events, model.kinks);
    tidy(events, time);
    auto moving = find_moving_features(graph, roots, model.domain, *time, events);
    model.moving_features = std::move(moving.found);
    tidy(moving.times, time, events);
    append(model.kinks, moving.times);
  }
  tidy(model.kinks, {}, model.jumps);
}

}  // namespace dynacol::detail::engine
