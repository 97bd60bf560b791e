// Compiles further expressions of a solution, such as the columns of a table.
#pragma once

#include <memory>
#include <span>

#include <dynacol/model/detail/description.hpp>

namespace dynacol::detail::engine {

/// Expressions of a solution, for `evaluate(*function, x, *host, instant)`.
struct Quantities {
  std::shared_ptr<const Function> function;  ///< An output for each node, with a Jacobian.
  std::shared_ptr<const Model> host;         ///< Supplies their integrands. It is not for solving.
};

/// For a model that was compiled from this graph. Throws ItemError, with the index of the node at fault.
[[nodiscard]] Quantities quantities(Graph& graph, std::span<const Node> nodes, const Model& model);

}  // namespace dynacol::detail::engine
