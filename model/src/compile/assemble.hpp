// The last stage of compilation: programs for a model's functions, and models for other parameters.
#pragma once

#include <dynacol/model/detail/compile.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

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

/// Gives an assembled model its continuation, and the means to take other values of its parameters.
[[nodiscard]] Compiled parametrize(const Graph& graph, Model model, std::vector<FeatureSearch> searches);

}  // namespace dynacol::detail::engine
