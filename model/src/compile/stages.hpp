// The stages of compilation, in the order in which compile.cpp runs them.
#pragma once

#include <set>
#include <span>
#include <utility>
#include <vector>

#include <dynacol/model/detail/compile.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

template <class T>
void append(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

[[nodiscard]] inline std::vector<Node> residuals(const Description& problem) {
  auto roots = problem.equations;
  append(roots, problem.conditions);
  return roots;
}

/// Runs `work`, and turns an InputError into an ItemError for this item.
template <class Work>
auto blame(Item item, Work work) {
  try {
    return work();
  } catch (const ItemError&) {
    throw;
  } catch (const InputError& error) {
    throw ItemError(item, error.what());
  }
}

/// The readings of all the inputs in some lowered expressions and in their integrands.
[[nodiscard]] std::vector<Reading> readings(const Calculus& calculus, std::vector<Node> roots);

// lowering.cpp works out derivatives, point values and integrals, so that only arithmetic remains.

/// Checks the number of unknowns, the domain and the places in it. Throws ItemError.
void check_extent(const Description& description);
/// The same, and the number of equations and which parts are given.
void check_outline(const Description& description);

/// The description with every item lowered and checked by itself. Conditions at the ends become point values,
/// and `stop_when` a number that is positive where it is true. Throws ItemError.
[[nodiscard]] Description lower_items(Calculus& calculus, const Description& description,
                                      std::vector<Lookup>& lookups);

/// Checks the derivatives that a lowered expression reads. Throws InputError.
void check_derivatives(const Calculus& calculus, Node node, std::span<const Unknown> unknowns,
                       std::span<const Scalar> scalars);

/// Checks that there are as many conditions as the orders, which are known by now, and the scalars call for.
void check_condition_count(const Description& description);

// pairing.cpp does the structural analysis: which equation determines which unknown, and of what order.

/// Pairs lowered equations with unknowns so that the paired x derivatives add up to the most, and sets or
/// checks the orders. Returns each unknown's equation. Throws ItemError.
std::vector<int> pair_equations(const Graph& graph, std::span<const Node> equations,
                                std::vector<Unknown>& unknowns);

// locate.cpp finds the jumps, kinks and narrow features that meshes and time steps must heed. From here on
// the problem is lowered, equation i is that of unknown i, and `conditions` holds all conditions.

/// Sets the model's hints and spots, and returns the places besides interfaces where the equations jump.
/// `written` are the equations before lowering. Throws ItemError for starting values that are not finite.
std::vector<double> locate_in_x(Graph& graph, const Description& problem, const std::vector<Node>& written,
                                Model& model);

/// Sets the model's jumps, kinks and moving features.
void locate_in_t(Graph& graph, const Description& problem, Model& model);

// jump_conditions.cpp replaces continuity at interfaces and at jumps in the coefficients.

/// The conditions where two pieces of the solution meet: at a Break, or at the ends of a periodic domain.
struct JumpConditions {
  double before = 0;
  double after = 0;
  std::set<std::pair<int, int>> released = {};  ///< Pairs of an unknown and a derivative.
  std::vector<Node> conditions = {};            ///< Lowered; one for each of those.
};

/// Those that the user gave at an interface, which are lowered. Throws InputError if their number is wrong.
[[nodiscard]] JumpConditions interface_conditions(const Graph& graph, const Interface& interface,
                                                  std::span<const Unknown> unknowns);

/// Keeps what stands under dx() continuous, for the unknowns that `jump` does not release yet.
/// Equation i is paired with unknown i, and is not lowered.
void conserve_fluxes(Calculus& calculus, std::span<const Node> equations, std::span<const Unknown> unknowns,
                     JumpConditions& jump);

// assemble.cpp makes the programs for a model's functions, and the models for other parameters.

/// The name of the unknown or scalar that stands for a rate.
[[nodiscard]] inline std::string rate_name(const std::string& name) { return name + "_t"; }

/// Gives a model its functions, from a lowered problem whose `conditions` holds them all, and checks it.
void assemble(Calculus& calculus, const Description& problem, Model& model);

/// A search for features. It runs on a copy of the graph, and so has guards of its own: values that fail
/// only those need a new search, but no new compilation unless the breaks move.
struct FeatureSearch {
  using Run = std::function<std::vector<double>(Graph&, Model&)>;
  Run run;        ///< Sets the model's features, and returns the places of breaks.
  int nodes = 0;  ///< The graph's size before it.
  Graph graph;    ///< The copy, after it.
  std::vector<double> breaks;
};

/// Gives an assembled model its continuation, its moving jumps, and the means to take other values of its
/// parameters. `given` is the problem as it was written.
[[nodiscard]] Compiled parametrize(const Graph& graph, const Description& given, Model model,
                                   std::vector<FeatureSearch> searches);

}  // namespace dynacol::detail::engine
