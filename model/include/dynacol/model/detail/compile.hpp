#pragma once

#include <memory>
#include <vector>

#include <dynacol/model/detail/description.hpp>

namespace dynacol::detail::engine {

/// A problem that is ready to solve.
struct Compiled {
  /// Its unknowns and scalars are the description's, in order. Each u_tt adds a hidden unknown "u_t", and
  /// each s_tt a scalar "s_t". Its conditions and `stop_when` also take batches with a count of 1.
  std::shared_ptr<const Model> model;
  std::vector<int> pairing;  ///< For each of the description's unknowns, the equation that gave its order.
  std::vector<Lookup> lookups;
};

/// Finds orders, jumps and derivatives, and checks everything. Throws ItemError. It adds nodes to the graph,
/// and keeps no reference to it.
[[nodiscard]] Compiled compile(Graph& graph, const Description& description);

}  // namespace dynacol::detail::engine
