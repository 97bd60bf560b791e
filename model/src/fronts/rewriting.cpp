// Changes the coordinate in the problem as it was written, and gives each test the value that it has in each
// region. The jumps then stand at fixed places, where the compiler keeps fluxes continuous. As dt(H) becomes
// dt(H) - x_t dx(H), that gives the conditions of Stefan and of Rankine and Hugoniot.

#include "rewriting.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace dynacol::detail::engine {
namespace {

/// A node that can be added and subtracted.
struct Sum {
  Graph* graph;
  Node node;
  Sum operator+(Sum other) const { return {graph, graph->apply(Op::add, node, other.node)}; }
  Sum operator-(Sum other) const { return {graph, graph->apply(Op::subtract, node, other.node)}; }
};

class Rewriter {
 public:
  /// It freezes the operations of these thresholds. The fronts' scalars are numbered from `first`.
  Rewriter(Graph& graph, const Thresholds& thresholds, const Chart& chart, int first)
      : graph_(graph),
        calculus_(graph, {chart.anchors.front().place, chart.anchors.back().place}),
        thresholds_(thresholds),
        chart_(chart),
        time_(graph.t()),
        pace_(graph.constant(1)) {
    const auto fixed = [&](double place) { return Sum{&graph_, graph_.constant(place)}; };
    geometry_ = geometry(chart, fixed, [&](int front) { return Sum{&graph_, graph_.scalar(first + front)}; });
    x_ = by_region([&](int r) { return moves(r) ? x_in(r) : graph_.x(); });
    speed_ = calculus_.derivative(x_, Op::t);
    stretch_ = by_region([&](int r) {
      return moves(r) ? graph_.apply(Op::divide, geometry_.widths[r].node, graph_.constant(length(r)))
                      : graph_.constant(1);
    });
  }

  /// See MovingJumps::impulse.
  void make_impulse(Rewriter& before, double t, double duration) {
    before_ = &before;
    time_ = before.time_ = graph_.constant(t);
    pace_ = graph_.constant(1 / duration);
  }

  Node operator()(Node node) {
    const auto direct = [&](Node part) { return operands(graph_[part].op) == 0 ? leaf(part) : no_node; };
    return transform(graph_, node, images_, direct, [&](Node part, Node a, Node b, Node c) {
      const Term term = graph_[part];
      if (term.op == Op::dx) return slope(a);
      if (term.op == Op::dt) return rate(before_ != nullptr ? blend((*before_)(term.a), a) : a);
      if (term.op == Op::integral) a = graph_.apply(Op::multiply, a, stretch_);
      const bool placed = rough(term.op) && term.uses == uses::x && chart_.fronts() > 0;
      return placed || thresholds_.of.contains(part) ? frozen(part, a, b) : graph_.rebuild(term, a, b, c);
    });
  }

 private:
  [[nodiscard]] bool moves(int r) const {
    return chart_.anchors[r].is_front() || chart_.anchors[r + 1].is_front();
  }
  [[nodiscard]] double length(int r) const { return chart_.anchors[r + 1].place - chart_.anchors[r].place; }

  // Written so that both regions at an anchor give it the very same x.
  Node x_in(int r) {
    const Node from = graph_.apply(Op::subtract, graph_.x(), graph_.constant(chart_.anchors[r].place));
    const Node share = graph_.apply(Op::divide, from, graph_.constant(length(r)));
    return mix(share, geometry_.places[r].node, geometry_.places[r + 1].node);
  }

  Node mix(Node share, Node a, Node b) {
    const Node rest = graph_.apply(Op::subtract, graph_.constant(1), share);
    return graph_.apply(Op::add, graph_.apply(Op::multiply, rest, a), graph_.apply(Op::multiply, share, b));
  }
  Node blend(Node before, Node after) { return before == after ? after : mix(graph_.t(), before, after); }

  template <class Own>
  Node by_region(Own own) {
    Node following = own(chart_.regions() - 1);
    Node whole = following;
    for (int r = chart_.regions() - 2; r >= 0; --r) {
      const Node here = own(r);
      if (std::exchange(following, here) == here) continue;
      const Node before = graph_.apply(Op::less, graph_.x(), graph_.constant(chart_.anchors[r + 1].place));
      whole = graph_.apply(Op::where, before, here, whole);
    }
    return whole;
  }

  Node slope(Node image) { return graph_.apply(Op::divide, graph_.apply(Op::dx, image), stretch_); }

  Node rate(Node image) {
    Node along = graph_.apply(Op::dt, image);
    if ((graph_[image].uses & (uses::x | uses::field)) != 0)
      along = graph_.apply(Op::subtract, along, graph_.apply(Op::multiply, speed_, slope(image)));
    return graph_.apply(Op::multiply, pace_, along);
  }

  Node leaf(Node node) {
    const Term term = graph_[node];
    if (term.op == Op::x) return x_;
    if (term.op == Op::t) return time_;
    if (term.op == Op::coefficient && before_ != nullptr)
      throw InputError("a lambda takes x or t as a `double`, not as `auto`");
    if (term.op != Op::input) return node;
    const auto [input, dt] = graph_.reading(node);
    Node image = input.kind == Input::Kind::scalar ? graph_.scalar(input.index) : graph_.unknown(input.index);
    for (int d = 0; d < input.dx; ++d) image = slope(image);
    for (int d = 0; d < dt; ++d) image = rate(image);
    return input.kind == Input::Kind::point ? graph_.at(image, input.x) : image;
  }

  /// A value that a rough operation's first operand has in a region, less the second if it has two. Only
  /// its side of each level is right.
  double typical(Node node, int r) {
    const Term term = graph_[node];
    if (term.uses == uses::x) {
      // Fronts keep between the same fixed anchors in both coordinates.
      const double middle = chart_.anchors[r].place + length(r) / 2;
      const auto value = [&](Node part) { return graph_[calculus_.at(calculus_.lower(part), middle)].value; };
      return value(term.a) - (operands(term.op) == 2 ? value(term.b) : 0);
    }
    const auto& own = thresholds_.of.at(node);
    const auto passed = [&](const Threshold& one) { return chart_.above[r][one.jump] != one.reversed; };
    const auto next = std::ranges::find_if_not(own, passed);
    const auto beyond = [](double level, double side) { return level + side * (1 + std::abs(level)); };
    if (next == own.begin()) return beyond(next->level, -1);
    return next == own.end() ? beyond(own.back().level, 1) : (next[-1].level + next->level) / 2;
  }

  /// In each region, the smooth branch of a rough operation that holds there.
  Node frozen(Node node, Node a, Node b) {
    const Term term = graph_[node];
    const auto number = [&](auto of) {
      return by_region([&](int r) { return graph_.constant(of(typical(node, r))); });
    };
    if (term.op == Op::abs)
      return graph_.apply(Op::multiply, number([](double v) { return std::copysign(1.0, v); }), a);
    if (term.op == Op::min || term.op == Op::max)
      return graph_.apply(Op::where, number([&](double v) { return (v > 0) == (term.op == Op::max); }), a, b);
    if (term.op != Op::table) return number([&](double v) { return compute(term.op, v, 0); });
    const Rows& rows = *graph_.tables()[term.b];
    const Node rise = graph_.apply(Op::multiply, number([&](double v) { return rows.slope(v); }),
                                   graph_.apply(Op::subtract, a, number(std::identity())));
    return graph_.apply(Op::add, number([&](double v) { return rows.value(v); }), rise);
  }

  Graph& graph_;
  Calculus calculus_;
  const Thresholds& thresholds_;
  const Chart& chart_;
  Geometry<Sum> geometry_;
  Node x_ = no_node;
  Node speed_ = no_node;    // The rate of x at a fixed place of the chart.
  Node stretch_ = no_node;  // The slope of x.
  Node time_;
  Node pace_;  // The factor of every rate.
  Rewriter* before_ = nullptr;
  Images images_;
};

class Charted final : public MovingJumps {
 public:
  Charted(Graph graph, Description problem, Model model, Thresholds thresholds)
      : graph_(std::move(graph)),
        problem_(std::move(problem)),
        model_(std::move(model)),
        thresholds_(std::move(thresholds)) {
    list = thresholds_.jumps;
    plain.melting_points = thresholds_.melting_points;
    plain.anchors.push_back({model_.domain.from});
    for (const double place : fixed_points(model_)) plain.anchors.push_back({place});
    plain.anchors.push_back({model_.domain.to});
    plain.above.assign(plain.regions(), std::vector<bool>(list.size()));
  }

  [[nodiscard]] Phase phase(const Chart& chart) const override {
    Graph graph = graph_;
    Rewriter rewrite(graph, thresholds_, chart, first_scalar());
    Phase result = pose(graph, rewrite, chart);
    // Steps end where they would without a chart. There, a narrow feature is at no known place.
    auto model = std::make_shared<Model>(*result.model);
    model->jumps = model_.jumps;
    model->kinks = model_.kinks;
    if (chart.fronts() == 0) model->moving_features = model_.moving_features;
    result.model = std::move(model);
    return result;
  }

  [[nodiscard]] Phase impulse(const Chart& before, const Chart& after, double t,
                              double duration) const override {
    Graph graph = graph_;
    Rewriter old(graph, thresholds_, before, first_scalar());
    Rewriter rewrite(graph, thresholds_, after, first_scalar());
    rewrite.make_impulse(old, t, duration);
    return pose(graph, rewrite, after);
  }

 private:
  [[nodiscard]] int first_scalar() const { return static_cast<int>(problem_.scalars.size()); }

  /// Whether the place of a jump's front is an answer of its own. Otherwise it only shapes the chart, and its
  /// errors count by what they do to the unknowns.
  [[nodiscard]] bool matters(int jump) const { return list[jump].latent || list[jump].known; }

  Phase pose(Graph& graph, Rewriter& rewrite, const Chart& chart) const {
    // Each region costs a test at every point, and each front a column in the matrix.
    constexpr int most_regions = 200;
    // A region's width may err by this share before the change at fixed x is no longer linear in it.
    constexpr double loose = 0.1;
    if (chart.fronts() > 0 && chart.regions() > most_regions)
      throw InputError(fmt::format("there are more than {} jumps and kinks in x", most_regions));
    Description posed = problem_;
    std::copy_n(model_.unknowns.begin(), posed.unknowns.size(), posed.unknowns.begin());
    std::copy_n(model_.scalars.begin(), posed.scalars.size(), posed.scalars.begin());
    const auto rewrite_all = [&](std::vector<Node>& nodes) {
      for (Node& node : nodes) node = rewrite(node);
    };
    for (auto* nodes : {&posed.equations, &posed.left, &posed.right, &posed.conditions}) rewrite_all(*nodes);
    for (Interface& interface : posed.interfaces) rewrite_all(interface.conditions);
    for (int a = 1; a < chart.regions(); ++a) {
      const Chart::Anchor& anchor = chart.anchors[a];
      posed.breaks.push_back(anchor.place);
      if (!anchor.is_front()) continue;
      posed.scalars.push_back({"the place of a front", 0, matters(anchor.jump) ? 0 : loose});
      posed.conditions.push_back(graph.at(rewrite(thresholds_.arguments[anchor.jump]), anchor.place));
    }
    // The solver brings the start, and watches `stop_when` in x.
    posed.start.assign(posed.unknowns.size() + posed.scalars.size(), graph.constant(0));
    for (Node& rate : posed.start_rate) rate = rate == no_node ? no_node : graph.constant(0);
    posed.exact.clear();
    posed.hints.clear();
    posed.stop_when = no_node;
    posed.time.reset();
    auto model = std::make_shared<Model>(*compile(graph, posed).model);
    Phase result{std::make_shared<const Chart>(chart), model, {}};
    if (chart.fronts() > 0) model->chart = result.chart;
    model->hidden_scalars += chart.fronts();
    // The arguments are as typed, whatever the chart says of the kinks in them. With their signs, they are
    // among the function's own switches.
    const Thresholds none;
    std::vector<Node> arguments(list.size());
    std::ranges::transform(thresholds_.arguments, arguments.begin(),
                           Rewriter(graph, none, chart, first_scalar()));
    for (std::size_t j = 0; j < list.size(); ++j) arguments.push_back(graph.apply(Op::sign, arguments[j]));
    result.arguments = quantities(graph, arguments, *result.model);
    return result;
  }

  Graph graph_;
  Description problem_;
  Model model_;
  Thresholds thresholds_;
};

}  // namespace

std::unique_ptr<const MovingJumps> pose_on_charts(Graph graph, Description problem, const Model& model) {
  split_windows(graph, problem);
  Thresholds thresholds = find_thresholds(graph, problem, model);
  if (thresholds.jumps.empty()) return nullptr;
  return std::make_unique<const Charted>(std::move(graph), std::move(problem), model, std::move(thresholds));
}

}  // namespace dynacol::detail::engine
