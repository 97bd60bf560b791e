// The compiler's stages in order: lower the expressions, find the orders, locate jumps, add jump conditions,
// reduce second derivatives in time to first ones, and assemble the programs.

#include <dynacol/model/detail/compile.hpp>

#include <algorithm>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "stages.hpp"

namespace dynacol::detail::engine {
namespace {

using Part = Item::Part;

class Compiler {
 public:
  Compiler(Graph& graph, const Description& description)
      : graph_(graph), calculus_(graph, description.domain), given_(description) {}

  Compiled run() {
    std::vector<Lookup> lookups;
    problem_ = lower_items(calculus_, given_, lookups);
    model_.pairing = pair_equations(graph_, problem_.equations, problem_.unknowns);
    check_condition_count(problem_);
    static_cast<Outline&>(model_) = problem_;
    const auto lowered = std::exchange(problem_.equations, {});
    for (const int equation : model_.pairing) {
      written_.push_back(given_.equations[equation]);
      problem_.equations.push_back(lowered[equation]);
    }
    problem_.conditions.insert(problem_.conditions.begin(), problem_.right.begin(), problem_.right.end());
    problem_.conditions.insert(problem_.conditions.begin(), problem_.left.begin(), problem_.left.end());
    join_pieces(search([problem = problem_, written = written_](Graph& graph, Model& model) {
      return locate_in_x(graph, problem, written, model);
    }));
    if (model_.periodic) join_ends();
    if (problem_.time_dependent) {
      search([problem = problem_](Graph& graph, Model& model) {
        locate_in_t(graph, problem, model);
        return std::vector<double>();
      });
    }
    lay_out_start();
    assemble(calculus_, problem_, model_);
    Compiled result = parametrize(graph_, given_, std::move(model_), std::move(searches_));
    result.lookups = std::move(lookups);
    return result;
  }

 private:
  std::vector<double> search(FeatureSearch::Run run) {
    Graph copy = graph_.copy(graph_.parameters(), graph_.size());
    auto breaks = run(copy, model_);
    searches_.push_back({std::move(run), graph_.size(), std::move(copy), breaks});
    return breaks;
  }

  /// Gives the model a break at each interface and at each of these places, with its jump conditions.
  void join_pieces(const std::vector<double>& places) {
    std::map<double, JumpConditions> jumps;
    for (const double place : places) jumps[place] = {place, place};
    for (int i = 0; i < static_cast<int>(problem_.interfaces.size()); ++i) {
      const Interface& interface = problem_.interfaces[i];
      jumps[interface.at] = blame({Part::interfaces, i},
                                  [&] { return interface_conditions(graph_, interface, model_.unknowns); });
    }
    for (auto& [place, jump] : jumps) {
      conserve_fluxes(calculus_, written_, model_.unknowns, jump);
      model_.breaks.push_back({place, {}});
      for (const auto& [unknown, dx] : jump.released) model_.breaks.back().released.push_back({unknown, dx});
      append(problem_.conditions, jump.conditions);
    }
  }

  /// Where a coefficient under dx() differs between the ends, the solution's derivatives are not periodic.
  void join_ends() {
    JumpConditions ends{model_.domain.to, model_.domain.from};
    conserve_fluxes(calculus_, written_, model_.unknowns, ends);
    if (ends.released.empty()) return;
    model_.periodic = false;
    append(problem_.conditions, ends.conditions);
    for (int i = 0; i < model_.size(); ++i) {
      for (int dx = 0; dx < model_.unknowns[i].order; ++dx) {
        if (ends.released.contains({i, dx})) continue;
        const Node u = graph_.unknown(i, dx);
        problem_.conditions.push_back(
            graph_.apply(Op::subtract, calculus_.at(u, ends.after), calculus_.at(u, ends.before)));
      }
    }
  }

  /// For each unknown, then each scalar: its highest derivative in t, or -1 if it does not occur.
  [[nodiscard]] std::vector<int> time_orders() const {
    std::vector<int> orders(problem_.start.size(), -1);
    for (const auto& [input, dt] : readings(calculus_, residuals(problem_))) {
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
    const auto start = std::exchange(problem_.start, {});
    const auto exact = std::exchange(problem_.exact, {});
    const Node not_known = graph_.constant(std::numeric_limits<double>::quiet_NaN());
    for (const bool scalars : {false, true}) {
      const int first = scalars ? unknowns : 0;
      const int last = scalars ? count : unknowns;
      for (int i = first; i < last; ++i) {
        problem_.start.push_back(start[i] == no_node ? graph_.constant(0) : start[i]);
        problem_.exact.push_back(exact[i] == no_node ? not_known : exact[i]);
      }
      for (int i = first; i < last; ++i) {
        if (orders[i] < 2) continue;
        add_rate(scalars, i - first);
        problem_.start.push_back(problem_.start_rate[i]);
        problem_.exact.push_back(not_known);
      }
    }
    const auto none = [](const std::vector<Node>& list) {
      return std::ranges::count(list, no_node) == std::ssize(list);
    };
    if (none(start) && !problem_.time_dependent) problem_.start.clear();
    if (none(exact)) problem_.exact.clear();
  }

  void add_rate(bool scalar, int i) {
    if (scalar) {
      const Node rate = graph_.scalar(static_cast<int>(model_.scalars.size()));
      problem_.conditions.push_back(graph_.apply(Op::subtract, graph_.scalar(i, 1), rate));
      model_.scalars.push_back({rate_name(model_.scalars[i].name), 0, model_.scalars[i].tolerance});
      ++model_.hidden_scalars;
    } else {
      problem_.equations.push_back(
          graph_.apply(Op::subtract, graph_.unknown(i, 0, 1), graph_.unknown(model_.size())));
      model_.unknowns.push_back({rate_name(model_.unknowns[i].name), 0, 0, model_.unknowns[i].tolerance});
      ++model_.hidden;
    }
  }

  Graph& graph_;
  Calculus calculus_;
  const Description& given_;
  Description problem_;        // Lowered. Equation i is that of unknown i, and `conditions` holds them all.
  std::vector<Node> written_;  // The equations as given, in the order of their unknowns.
  Model model_;
  std::vector<FeatureSearch> searches_;
};

}  // namespace

Compiled compile(Graph& graph, const Description& description) {
  check_outline(description);
  return blame({Part::equations}, [&] { return Compiler(graph, description).run(); });
}

}  // namespace dynacol::detail::engine
