#include <dynacol/model/detail/compile.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "features/features.hpp"
#include "finish.hpp"
#include "jump_conditions.hpp"
#include "lowering.hpp"
#include "pairing.hpp"

namespace dynacol::detail::engine {
namespace {

using Part = Item::Part;

// A pulse that is shorter than this share of the run also gets a step's end in its middle, where it shows.
constexpr double short_pulse = 0.1;
// The share of the domain that a hint stands for: anything wider is found without one.
constexpr double hint_width = 1e-4;

template <class T>
void append(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

class Compiler {
 public:
  Compiler(Graph& graph, const Description& description)
      : graph_(graph), calculus_(graph, description.domain), given_(description) {}

  Compiled run() {
    problem_ = lower_items(calculus_, given_, result_.lookups);
    result_.pairing = pair_equations(graph_, problem_.equations, problem_.unknowns);
    check_condition_count(problem_);
    model_.pairing = result_.pairing;
    model_.title = problem_.title;
    model_.unknowns = problem_.unknowns;
    model_.scalars = problem_.scalars;
    model_.domain = problem_.domain;
    model_.periodic = problem_.periodic;
    for (const int equation : result_.pairing) {
      written_.push_back(given_.equations[equation]);
      nodes_.equations.push_back(problem_.equations[equation]);
    }
    for (const auto* list : {&problem_.left, &problem_.right, &problem_.conditions}) {
      append(nodes_.conditions, *list);
    }
    if (problem_.stop_when != no_node) nodes_.stop_when = {problem_.stop_when};
    search_start();
    join_pieces();
    if (problem_.time_dependent) search_time();
    lay_out_start();
    result_.model = finish(calculus_, std::move(model_), nodes_);
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::vector<Node> residuals() const {
    auto roots = nodes_.equations;
    append(roots, nodes_.conditions);
    return calculus_.with_integrands(roots);
  }

  /// The starting data as a function of x alone, where the time is known.
  Node at_start(Node node) {
    if (!problem_.time) return node;
    Images images;
    return substitute(graph_, node, images, [&](Node part) {
      if (graph_[part].op == Op::t) return graph_.constant(problem_.time->from);
      return (graph_[part].uses & uses::t) == 0 || graph_[part].op == Op::coefficient ? part : no_node;
    });
  }

  void require_finite(Node node, Item item) {
    if ((graph_[node].uses & uses::t) != 0) return;
    if (const auto value = graph_.value(node); value && std::isfinite(*value)) return;
    constexpr int count = 64;  // The solver checks the points that it uses.
    std::vector<double> places(count);
    for (int i = 0; i < count; ++i)
      places[i] = std::lerp(model_.domain.from, model_.domain.to, (i + 0.382) / count);
    const auto values = Curve(graph_, node)(places);
    const auto bad = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
    if (bad == values.end()) return;
    throw ItemError(item, fmt::format("the {} of {}{} is {} at x = {:.6g}; it must be finite",
                                      problem_.time_dependent ? "initial value" : "guess",
                                      model_.name(item.index), item.part == Part::start_rate ? "_t" : "",
                                      std::isnan(*bad) ? "NaN" : "infinite", places[bad - values.begin()]));
  }

  void search_start() {
    model_.hints = problem_.hints;
    std::vector<Node> coefficients;
    std::vector<Node> others;
    for (const Part part : {Part::start, Part::start_rate}) {
      const auto& list = part == Part::start ? problem_.start : problem_.start_rate;
      for (int i = 0; i < static_cast<int>(list.size()); ++i) {
        if (list[i] == no_node) continue;
        const Node node = at_start(list[i]);
        require_finite(node, {part, i});
        (part == Part::start && shapes_a_flux(i) ? coefficients : others).push_back(node);
      }
    }
    for (const auto* nodes : {&coefficients, &others}) {
      if (nodes->empty()) continue;
      const auto features = find_features(calculus_, *nodes, {Op::x, model_.domain});
      append(model_.hints, features.jumps);
      append(model_.hints, features.kinks);
      for (const Range extent : features.narrow) model_.hints.push_back(middle(extent));
      if (nodes == &coefficients) append(problem_.breaks, features.jumps);
    }
  }

  /// True for an immobile unknown under dx(): where it starts with a jump, a coefficient has one for good.
  [[nodiscard]] bool shapes_a_flux(int unknown) const {
    if (!problem_.time_dependent || unknown >= model_.size() || model_.unknowns[unknown].order > 0)
      return false;
    return std::ranges::any_of(readings(calculus_, nodes_.equations), [&](const Reading& reading) {
      return reading.input.kind == Input::Kind::field && reading.input.index == unknown &&
             reading.input.dx > 0;
    });
  }

  void join_pieces() {
    std::map<double, JumpConditions> joints;
    std::vector<double> taken;
    for (int i = 0; i < static_cast<int>(problem_.interfaces.size()); ++i) {
      const Interface& interface = problem_.interfaces[i];
      joints[interface.at] =
          blame({Part::interfaces, i}, [&] { return interface_joint(graph_, interface, model_.unknowns); });
      taken.push_back(interface.at);
    }
    auto roots = residuals();
    append(roots, written_);  // A step under dx() leaves no trace in the lowered equation.
    auto features = find_features(calculus_, roots, {Op::x, model_.domain});
    append(features.jumps, features.kinks);
    // A declared place is exact, and stands for one that is found beside it.
    for (auto* places : {&problem_.breaks, &features.jumps}) {
      std::ranges::sort(taken);
      tidy(*places, model_.domain, taken);
      for (const double place : *places) joints[place] = {place, place};
      append(taken, *places);
    }
    for (auto& [place, joint] : joints) {
      conserve_fluxes(calculus_, written_, model_.unknowns, joint);
      model_.breaks.push_back({place, {}});
      for (const auto& [unknown, dx] : joint.released) model_.breaks.back().released.push_back({unknown, dx});
      append(nodes_.conditions, joint.conditions);
    }
    if (model_.periodic) join_ends();
    append(features.narrow, find_near_poles(calculus_, nodes_.equations, model_.unknowns));
    keep_spots(features.narrow);
  }

  void keep_spots(std::vector<Range> spots) {
    const Range domain = model_.domain;
    for (const Range spot : spots) model_.hints.push_back(middle(spot));
    tidy(model_.hints, domain);
    const double radius = hint_width * (domain.to - domain.from) / 2;
    for (const double hint : problem_.hints) spots.push_back({hint - radius, hint + radius});
    for (Range& spot : spots) spot = {std::max(spot.from, domain.from), std::min(spot.to, domain.to)};
    std::erase_if(spots, [](Range spot) { return !(spot.from < spot.to); });
    std::ranges::sort(spots, {}, [](Range spot) { return std::pair(spot.from, spot.to); });
    const auto repeats =
        std::ranges::unique(spots, [](Range a, Range b) { return a.from == b.from && a.to == b.to; });
    model_.spots.assign(spots.begin(), repeats.begin());
  }

  /// Where a coefficient under dx() differs between the ends, the solution's derivatives are not periodic.
  void join_ends() {
    JumpConditions seam{model_.domain.to, model_.domain.from};
    conserve_fluxes(calculus_, written_, model_.unknowns, seam);
    if (seam.released.empty()) return;
    model_.periodic = false;
    append(nodes_.conditions, seam.conditions);
    for (int i = 0; i < model_.size(); ++i) {
      for (int dx = 0; dx < model_.unknowns[i].order; ++dx) {
        if (seam.released.contains({i, dx})) continue;
        const Node u = graph_.unknown(i, dx);
        nodes_.conditions.push_back(
            graph_.apply(Op::subtract, calculus_.at(u, seam.after), calculus_.at(u, seam.before)));
      }
    }
  }

  void search_time() {
    const auto time = problem_.time;
    const bool usable = time && std::isfinite(time->to - time->from) && time->from < time->to;
    auto features = find_features(calculus_, residuals(), {Op::t, usable ? time : std::nullopt});
    // Those outside the run stay: a later run may go on from this one's end.
    model_.jumps = problem_.jumps;
    append(model_.jumps, features.jumps);
    tidy(model_.jumps, {});
    tidy(features.kinks, {});
    model_.kinks = features.kinks;
    for (const Range extent : features.narrow) model_.kinks.push_back(middle(extent));
    for (std::size_t i = 1; usable && i < features.kinks.size(); ++i) {
      const auto near = [&](std::size_t j) {
        return j > 0 && j < features.kinks.size() &&
               features.kinks[j] - features.kinks[j - 1] < short_pulse * (time->to - time->from);
      };
      if (near(i) && !near(i - 1) && !near(i + 1)) {
        model_.kinks.push_back((features.kinks[i - 1] + features.kinks[i]) / 2);
      }
    }
    if (usable) {
      auto events = model_.jumps;
      append(events, model_.kinks);
      tidy(events, time);
      auto moving_features = find_moving_features(graph_, residuals(), model_.domain, *time, events);
      model_.moving_features = std::move(moving_features.found);
      tidy(moving_features.times, time, events);
      append(model_.kinks, moving_features.times);
    }
    tidy(model_.kinks, {}, model_.jumps);
  }

  /// For each unknown, then each scalar: its highest derivative in t, or -1 if it does not occur.
  [[nodiscard]] std::vector<int> time_orders() const {
    std::vector<int> orders(problem_.start.size(), -1);
    for (const auto& [input, dt] : readings(calculus_, residuals())) {
      if (input.kind == Input::Kind::integral) continue;
      int& order = orders[input.index + (input.kind == Input::Kind::scalar ? model_.size() : 0)];
      order = std::max(order, dt);
    }
    return orders;
  }

  void check_start(int i, int time_order) const {
    const std::string& name = model_.name(i);
    if (time_order < 0) {
      throw ItemError({Part::conditions},
                      fmt::format("the scalar {} occurs in no equation or condition", name));
    }
    if (time_order > 0 && problem_.start[i] == no_node) {
      throw ItemError(
          {Part::start, i},
          fmt::format("{} has no initial value; it needs one, as it has a time derivative", name));
    }
    const bool has_rate = problem_.start_rate[i] != no_node;
    if (time_order == 2 ? !has_rate : has_rate && !problem_.spare_rates) {
      throw ItemError({Part::start_rate, i},
                      time_order == 2
                          ? fmt::format("{0}_t has no initial value; it needs one, as {0}_tt occurs", name)
                          : fmt::format("{0}_t takes no initial value, as {0}_tt does not occur", name));
    }
  }

  /// Fills in the start and the exact solution, with a further unknown or scalar for each second derivative
  /// in t.
  void lay_out_start() {
    const auto orders = time_orders();
    const int count = static_cast<int>(orders.size());
    const int unknowns = model_.size();
    for (int i = 0; i < count; ++i) check_start(i, orders[i]);
    const Node not_known = graph_.constant(std::numeric_limits<double>::quiet_NaN());
    for (const bool scalars : {false, true}) {
      const int first = scalars ? unknowns : 0;
      const int last = scalars ? count : unknowns;
      for (int i = first; i < last; ++i) {
        nodes_.start.push_back(problem_.start[i] == no_node ? graph_.constant(0) : problem_.start[i]);
        nodes_.exact.push_back(problem_.exact[i] == no_node ? not_known : problem_.exact[i]);
      }
      for (int i = first; i < last; ++i) {
        if (orders[i] < 2) continue;
        add_rate(scalars, i - first);
        nodes_.start.push_back(problem_.start_rate[i]);
        nodes_.exact.push_back(not_known);
      }
    }
    const auto none = [](const std::vector<Node>& list) {
      return std::ranges::count(list, no_node) == std::ssize(list);
    };
    if (none(problem_.start) && !problem_.time_dependent) nodes_.start.clear();
    if (none(problem_.exact)) nodes_.exact.clear();
  }

  void add_rate(bool scalar, int i) {
    if (scalar) {
      const Node rate = graph_.scalar(static_cast<int>(model_.scalars.size()));
      nodes_.conditions.push_back(graph_.apply(Op::subtract, graph_.scalar(i, 1), rate));
      model_.scalars.push_back({rate_name(model_.scalars[i].name), 0, model_.scalars[i].tolerance});
    } else {
      nodes_.equations.push_back(
          graph_.apply(Op::subtract, graph_.unknown(i, 0, 1), graph_.unknown(model_.size())));
      model_.unknowns.push_back({rate_name(model_.unknowns[i].name), 0, 0, model_.unknowns[i].tolerance});
      ++model_.hidden;
    }
  }

  Graph& graph_;
  Calculus calculus_;
  const Description& given_;
  Description problem_;        // Lowered.
  std::vector<Node> written_;  // The equations as given, in the order of their unknowns.
  Model model_;
  ModelNodes nodes_;
  Compiled result_;
};

}  // namespace

Compiled compile(Graph& graph, const Description& description) {
  check_outline(description);
  return blame({Part::equations}, [&] { return Compiler(graph, description).run(); });
}

}  // namespace dynacol::detail::engine
