// Lists the switches in a graph's expressions.
#pragma once

#include <memory>
#include <span>

#include <dynacol/model/detail/graph.hpp>
#include <dynacol/model/detail/switches.hpp>

namespace dynacol::detail::engine {

/// The points of a table at which its slope changes.
[[nodiscard]] std::vector<double> corners(const Rows& rows);

/// The switches of some lowered expressions, or null if there are none. Of those in `located` it leaves out
/// the ones in x alone or t alone, which the compiler turns into breaks, spots and the ends of steps.
[[nodiscard]] std::shared_ptr<const Switches> list_switches(Graph& graph, std::span<const Node> roots,
                                                            std::span<const Node> located = {});

}  // namespace dynacol::detail::engine
