// Finds narrow features of functions of both x and t, which a grid could miss. Such functions as exp(-g) and
// tanh(g) vary only where their smooth argument g is small, so it minimises abs(g).

#include <algorithm>
#include <cmath>
#include <set>

#include "features.hpp"

namespace dynacol::detail::engine {
namespace {

// The grid on which arguments are taken to be resolved.
constexpr int cells = 127;
constexpr int slices = 32;
// A feature that lasts is reported at every fourth slice, in case something else hid it before.
constexpr int slices_per_report = 4;
// These three are values of abs(g), in the units over which the function changes.
constexpr double negligible = 20;  // Beyond it, the function is constant to about exp(-20).
constexpr double rise = 3;         // A feature extends until abs(g) is this much above its minimum.
constexpr double near_peak = 0.5;  // Within it, the function is near its full height.
// A feature that extends over more of the domain than this is seen by any mesh.
constexpr double widest = 0.2;
// Bounds on the cost, far above what a source term needs.
constexpr std::size_t max_arguments = 32;
constexpr std::size_t max_events = 64;
constexpr std::size_t max_minima = 8;

enum class Kind {
  scaled,   // The function changes over a unit of its argument.
  test,     // It jumps or bends where the argument is zero.
  divisor,  // It changes where the argument does by a factor.
};

struct Point {
  double place;
  double level;
};

std::vector<double> spread(Range range, int parts) {
  std::vector<double> places(parts + 1);
  for (int i = 0; i <= parts; ++i)
    places[i] = std::lerp(range.from, range.to, static_cast<double>(i) / parts);
  return places;
}

/// Shrinks a bracket around the first least value of a function, until that is flat across it.
template <class Function>
Point minimize(Range bracket, int parts, Function levels_at) {
  constexpr int max_rounds = 20;
  Point best{};
  for (int round = 0; round < max_rounds; ++round) {
    const auto places = spread(bracket, parts);
    const std::vector<double> levels = levels_at(places);
    const auto i = static_cast<int>(std::ranges::min_element(levels) - levels.begin());
    best = {places[i], levels[i]};
    const int low = std::max(i - 1, 0);
    const int high = std::min(i + 1, parts);
    if (!(std::max(levels[low], levels[high]) > best.level + near_peak)) break;
    bracket = {places[low], places[high]};
  }
  return best;
}

/// Calls `visit` with a bracket around each local minimum of some samples.
template <class Visit>
void for_each_minimum(const std::vector<double>& places, const std::vector<double>& levels, Visit visit) {
  const std::size_t last = places.size() - 1;
  for (std::size_t i = 0, count = 0; i <= last && count < max_minima; ++i) {
    const std::size_t low = i == 0 ? 0 : i - 1;
    const std::size_t high = std::min(i + 1, last);
    if ((i > 0 && levels[i] >= levels[low]) || levels[i] > levels[high]) continue;
    ++count;
    visit(Range{places[low], places[high]});
  }
}

/// One argument. Its level is a measure of abs(g) in which a feature spans a few units.
class Argument {
 public:
  Argument(Graph& graph, Node node, Kind kind, Range domain, Range time)
      : curve_(graph, node), kind_(kind), domain_(domain), time_(time), grid_(spread(domain, cells)) {}

  void search(std::span<const double> events, MovingFeatures& result) {
    if (!calibrate()) return;
    const auto times = spread(time_, slices);
    const auto least_at = [&](const std::vector<double>& instants) {
      std::vector<double> least(instants.size(), HUGE_VAL);
      for (std::size_t i = 0; i < instants.size(); ++i) {
        for (const Point& minimum : minima(instants[i])) least[i] = std::min(least[i], minimum.level);
      }
      return least;
    };
    const auto least = least_at(times);
    const double highest = std::ranges::max(least);
    for_each_minimum(times, least, [&](Range bracket) {
      const Point peak = minimize(bracket, 7, least_at);
      if (!visible(peak) || highest < peak.level + rise) return;
      result.times.push_back(peak.place);
      report(peak.place, result);
    });
    for (int i = 0; i < slices; i += slices_per_report) report(times[i], result);
    for (const double t : events.first(std::min(events.size(), max_events))) report(t, result);
  }

 private:
  /// Finds a test's unit. False for an argument that varies too little to make anything narrow.
  bool calibrate() {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const double t : spread(time_, slices / slices_per_report)) {
      for (const double value : curve_(grid_, t)) {
        if (std::isfinite(value)) low = std::min(low, value), high = std::max(high, value);
      }
    }
    constexpr double stated_resolution = 1e-4;
    if (kind_ == Kind::test) unit_ = stated_resolution * (high - low);
    if (kind_ == Kind::divisor) return std::abs(level(high) - level(low)) > rise;
    return high - low > negligible * unit_;
  }

  [[nodiscard]] double level(double value) const {
    if (std::isnan(value)) return HUGE_VAL;
    return kind_ == Kind::divisor ? std::log(std::abs(value)) : std::max(std::abs(value) / unit_, near_peak);
  }

  [[nodiscard]] bool visible(Point point) const {
    return point.level < (kind_ == Kind::divisor ? HUGE_VAL : negligible);
  }

  [[nodiscard]] std::vector<double> levels(const std::vector<double>& places, double t) const {
    auto values = curve_(places, t);
    for (double& value : values) value = level(value);
    return values;
  }

  [[nodiscard]] std::vector<Point> minima(double t) const {
    std::vector<Point> found;
    for_each_minimum(grid_, levels(grid_, t), [&](Range bracket) {
      found.push_back(
          minimize(bracket, 31, [&](const std::vector<double>& places) { return levels(places, t); }));
    });
    return found;
  }

  /// The nearest place to one side, among distances that double, at which a feature is over.
  [[nodiscard]] double edge(Point minimum, double t, int side) const {
    constexpr int doublings = 32;
    std::vector<double> places(doublings);
    for (int i = 0; i < doublings; ++i) {
      const double distance = std::ldexp(domain_.to - domain_.from, i + 1 - doublings);
      places[i] = std::clamp(minimum.place + side * distance, domain_.from, domain_.to);
    }
    const auto along = levels(places, t);
    const auto over =
        std::find_if(along.begin(), along.end() - 1, [&](double d) { return d > minimum.level + rise; });
    return places[over - along.begin()];
  }

  void report(double t, MovingFeatures& result) const {
    for (const Point& minimum : minima(t)) {
      if (!visible(minimum) || !std::isfinite(minimum.level)) continue;
      const Range extent = {edge(minimum, t, -1), edge(minimum, t, 1)};
      if (extent.from >= extent.to || extent.to - extent.from > widest * (domain_.to - domain_.from))
        continue;
      result.found.push_back({t, extent});
      result.times.push_back(t);
    }
  }

  Curve curve_;
  Kind kind_;
  Range domain_;
  Range time_;
  std::vector<double> grid_;
  double unit_ = 1;
};

std::optional<std::pair<Node, Kind>> argument_of(Graph& graph, const Term& term) {
  switch (term.op) {
    // clang-format off
    case Op::exp: case Op::expm1: case Op::tanh: case Op::sech: case Op::cosh: case Op::atan: case Op::erf: case Op::erfc:
      return std::pair(term.a, Kind::scaled);
    case Op::less: case Op::less_equal: case Op::min: case Op::max:
      return std::pair(graph.apply(Op::subtract, term.a, term.b), Kind::test);
    case Op::sign:
      return std::pair(term.a, Kind::test);
    case Op::divide:
      return std::pair(term.b, Kind::divisor);
    default:
      return std::nullopt;
      // clang-format on
  }
}

}  // namespace

MovingFeatures find_moving_features(Graph& graph, std::span<const Node> roots, Range domain, Range time,
                                    std::span<const double> events) {
  constexpr unsigned both = uses::x | uses::t;
  std::set<std::pair<Node, Kind>> arguments;
  for (const Node node : graph.parts(roots)) {
    if ((graph[node].uses & both) != both || arguments.size() == max_arguments) continue;
    const auto argument = argument_of(graph, graph[node]);
    if (argument && graph[argument->first].uses == both) arguments.insert(*argument);
  }
  MovingFeatures result;
  for (const auto& [node, kind] : arguments) Argument(graph, node, kind, domain, time).search(events, result);
  std::ranges::stable_sort(result.found, {}, &MovingFeature::t);
  return result;
}

}  // namespace dynacol::detail::engine
