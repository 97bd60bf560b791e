// Finds jumps and kinks as the zeros of the arguments of tests, by bisection, and bounds the width of smooth
// features from the form of an expression.

#include "features.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "switches.hpp"

namespace dynacol::detail::engine {
namespace {

// Sharpness is the range divided by a width. No mesh or sequence of steps misses a feature less sharp.
constexpr double least_sharpness = 10;
// A wave fills the range, so it cannot be missed; only past this many radians might it be aliased.
constexpr double gentle_wave = 100;

class Search {
 public:
  Search(Calculus& calculus, const Axis& axis)
      : calculus_(calculus),
        graph_(calculus.graph),
        axis_(axis),
        own_(axis.variable == Op::x ? uses::x : uses::t) {}

  Features run(std::span<const Node> roots) {
    std::set<Node> largest;  // The parts in the variable alone that stand in no larger one.
    for (const Node root : roots) {
      if (alone(root)) largest.insert(root);
    }
    for (const Node node : graph_.parts(roots)) {
      const Term term = graph_[node];
      if (alone(node)) {
        if (axis_.range) sharpness_[node] = sharpness(term);
        if (rough(term.op)) find_switches(term, sharpness_[node]);
      } else {
        for (const Node operand : term.arguments()) {
          if (alone(operand)) largest.insert(operand);
        }
      }
    }
    if (!axis_.range) return found_;
    std::vector<Node> suspects;
    double sharpest = 0;
    for (const Node node : largest) {
      if (sharpness_[node] >= least_sharpness) suspects.push_back(node);
      sharpest = std::max(sharpest, sharpness_[node]);
    }
    search_samples(graph_, suspects, axis_, sharpest, switches(), found_);
    return found_;
  }

 private:
  [[nodiscard]] bool alone(Node node) const { return (graph_[node].uses & ~uses::opaque) == own_; }

  [[nodiscard]] std::vector<double> switches() const {
    auto places = found_.jumps;
    places.insert(places.end(), found_.kinks.begin(), found_.kinks.end());
    std::ranges::sort(places);
    return places;
  }

  [[nodiscard]] bool switches_in(Node node) const {
    return std::ranges::any_of(graph_.parts(node),
                               [&](Node part) { return alone(part) && rough(graph_[part].op); });
  }

  /// The slope of an expression that is linear in the variable.
  std::optional<double> constant_slope(Node node) {
    if ((graph_[node].uses & uses::opaque) != 0 || switches_in(node)) return std::nullopt;
    return graph_.value(calculus_.derivative(node, axis_.variable));
  }

  /// A bound on the sharpness of a node's smooth features; infinite where its form gives none.
  double sharpness(const Term& term) {
    const Op op = term.op;
    if (op == Op::coefficient || op == Op::pow || op == Op::atan2) return HUGE_VAL;
    if (op == Op::divide && graph_[term.b].uses != 0) return HUGE_VAL;
    if (op < Op::sin || op > Op::erfcx || rough(op)) {
      double sharpest = 0;
      for (const Node operand : term.arguments()) sharpest = std::max(sharpest, sharpness_[operand]);
      return sharpest;
    }
    // These change over a unit of their argument; the others have singularities, which no width bounds.
    constexpr std::array regular = {Op::sin,  Op::cos, Op::atan,  Op::sinh, Op::cosh, Op::tanh,
                                    Op::sech, Op::exp, Op::expm1, Op::erf,  Op::erfc};
    if (std::ranges::count(regular, op) == 0) return HUGE_VAL;
    const double length = axis_.range->to - axis_.range->from;
    if (const auto slope = constant_slope(term.a)) {
      const double change = std::abs(*slope) * length;
      if (op == Op::sin || op == Op::cos) return change < gentle_wave ? 0 : change;
      // An exponential that decays from the root of its argument has most of its area just past there.
      place_by_form(term.a, change, op == Op::exp || op == Op::expm1 ? -1 : 0);
      return change;
    }
    if (op != Op::exp || sharpness_[term.a] > 0 || switches_in(term.a)) return HUGE_VAL;
    const Node slope = calculus_.derivative(term.a, axis_.variable);
    const auto curvature = constant_slope(slope);
    if (!curvature || !(*curvature < 0)) return HUGE_VAL;
    place_by_form(slope, std::sqrt(-*curvature) * length, 0);
    return std::sqrt(-*curvature) * length;
  }

  /// A peak or a front that is too sharp for the samples stands where a linear expression has a level.
  void place_by_form(Node linear, double sharpness, double level) {
    if (cells_for(sharpness) >= sharpness) return;
    const double reach = 2 * (axis_.range->to - axis_.range->from) / sharpness;
    for (const double centre : crossings(linear, {level}, 0)) {
      if (centre > axis_.range->from && centre < axis_.range->to)
        found_.narrow.push_back({centre - reach, centre + reach});
    }
  }

  void find_switches(const Term& term, double sharpness) {
    const Node argument = operands(term.op) == 2 ? graph_.apply(Op::subtract, term.a, term.b) : term.a;
    const bool table = term.op == Op::table || term.op == Op::slope;
    const auto places = crossings(argument, table ? corners(*graph_.tables()[term.b]) : std::vector{0.0},
                                  cells_for(sharpness));
    auto& list = steps(term.op) ? found_.jumps : found_.kinks;
    list.insert(list.end(), places.begin(), places.end());
  }

  /// Where an expression passes any of some ascending levels.
  std::vector<double> crossings(Node node, std::vector<double> levels, int cells) {
    if (graph_[node].uses == 0) return {};
    if (const auto slope = constant_slope(node)) {
      Images images;
      const Node intercept = substitute(graph_, node, images, [&](Node part) {
        return graph_[part].op == axis_.variable ? graph_.constant(0)
               : graph_[part].uses == 0          ? part
                                                 : no_node;
      });
      for (double& level : levels) level = (level - *graph_.value(intercept)) / *slope;
      return levels;
    }
    if (!axis_.range) return {};
    // Two crossings between neighbouring samples enclose a turning point, or a switch that was found before.
    auto places = dense_places(*axis_.range, cells);
    places.insert(places.begin(), axis_.range->from);
    places.push_back(axis_.range->to);
    auto extra = switches();
    if ((graph_[node].uses & uses::opaque) == 0) {
      const auto turns = bisect(Curve(graph_, calculus_.derivative(node, axis_.variable)), places, {0.0});
      extra.insert(extra.end(), turns.begin(), turns.end());
    }
    tidy(extra, axis_.range);
    const auto added = places.insert(places.end(), extra.begin(), extra.end());
    std::inplace_merge(places.begin(), added, places.end());
    return bisect(Curve(graph_, node), places, levels);
  }

  /// Halves, all at once, every bracket whose ends lie in different pieces.
  [[nodiscard]] std::vector<double> bisect(const Curve& curve, const std::vector<double>& places,
                                           const std::vector<double>& levels) const {
    struct End {
      double place;
      std::ptrdiff_t piece;
    };
    const auto end = [&](double place, double value) {
      // Being exactly at a level is a piece too, so that the start of a plateau counts as a crossing.
      const auto [low, high] = std::ranges::equal_range(levels, value);
      return End{place, std::isnan(value) ? -1 : (low - levels.begin()) + (high - levels.begin())};
    };
    std::vector<std::pair<End, End>> open;
    std::vector<double> found;
    const double least = resolution(*axis_.range) / 16;
    const auto consider = [&](End low, End high) {
      if (low.piece == high.piece || low.piece < 0 || high.piece < 0) return;
      high.place - low.place > least ? open.push_back({low, high}) : found.push_back(high.place);
    };
    auto values = curve(places);
    for (std::size_t i = 1; i < places.size(); ++i) {
      consider(end(places[i - 1], values[i - 1]), end(places[i], values[i]));
    }
    // Rounding noise around a level could give any number of crossings.
    constexpr std::size_t max_crossings = 100'000;
    while (!open.empty() && open.size() < max_crossings) {
      const auto brackets = std::exchange(open, {});
      std::vector<double> middles;
      middles.reserve(brackets.size());
      for (const auto& [low, high] : brackets) middles.push_back((low.place + high.place) / 2);
      values = curve(middles);
      for (std::size_t i = 0; i < brackets.size(); ++i) {
        const End centre = end(middles[i], values[i]);
        consider(brackets[i].first, centre);
        consider(centre, brackets[i].second);
      }
    }
    return found;
  }

  Calculus& calculus_;
  Graph& graph_;
  Axis axis_;
  unsigned own_;
  std::unordered_map<Node, double> sharpness_;
  Features found_;
};

}  // namespace

Features find_features(Calculus& calculus, std::span<const Node> roots, const Axis& axis) {
  return Search(calculus, axis).run(roots);
}

std::vector<Range> find_near_poles(Calculus& calculus, std::span<const Node> equations,
                                   std::span<const Unknown> unknowns) {
  Graph& graph = calculus.graph;
  const auto in_x_alone = [&](Node node) { return (graph[node].uses & ~uses::opaque) == uses::x; };
  if (std::ranges::none_of(equations, [&](Node node) { return (graph[node].uses & uses::x) != 0; }))
    return {};
  std::set<Node> divisors;
  for (const Node node : graph.parts(equations)) {
    if (graph[node].op == Op::divide && !in_x_alone(node) && in_x_alone(graph[node].b))
      divisors.insert(graph[node].b);
  }
  for (std::size_t i = 0; i < unknowns.size(); ++i) {
    const Node highest = graph.unknown(static_cast<int>(i), unknowns[i].order);
    const auto partials =
        gradients(graph, equations.subspan(i, 1), [&](Node node) { return node == highest; })[0];
    if (!partials.empty() && in_x_alone(partials[0].derivative)) divisors.insert(partials[0].derivative);
  }
  // A divisor that comes close to zero varies by more than this factor over a few samples.
  constexpr double least_fall = 10;
  auto places = dense_places(calculus.domain, 61);
  places.insert(places.end(), {calculus.domain.from, calculus.domain.to});
  std::vector<Node> reciprocals;
  for (const Node divisor : divisors) {
    const auto [low, high] = std::ranges::minmax(Curve(graph, divisor)(places));
    const double fall = std::max(low / high, high / low);
    if (fall > least_fall && std::isfinite(fall))
      reciprocals.push_back(graph.apply(Op::divide, graph.constant(1), divisor));
  }
  return find_features(calculus, reciprocals, {Op::x, calculus.domain}).narrow;
}

void tidy(std::vector<double>& places, std::optional<Range> range, std::span<const double> taken) {
  std::erase_if(places, [](double place) { return !std::isfinite(place); });
  std::ranges::sort(places);
  std::vector<double> kept;
  for (const double place : places) {
    // Wider than the step by which Calculus::at looks to one side.
    const double slack = 3 * resolution(range.value_or(Range{place, place}));
    if (range && (place < range->from + slack || place > range->to - slack)) continue;
    const auto next = std::ranges::lower_bound(taken, place - slack);
    if (next != taken.end() && *next <= place + slack) continue;
    if (kept.empty() || place > kept.back() + slack) kept.push_back(place);
  }
  places = std::move(kept);
}

}  // namespace dynacol::detail::engine
