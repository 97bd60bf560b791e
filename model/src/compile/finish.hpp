#pragma once

#include <memory>
#include <string>
#include <vector>

#include <dynacol/model/detail/model.hpp>

#include "graph/calculus.hpp"

namespace dynacol::detail::engine {

/// The lowered outputs of each of a Model's functions, without the integrands. An empty list gives none.
struct ModelNodes {
  std::vector<Node> equations;
  std::vector<Node> conditions;
  std::vector<Node> stop_when;
  std::vector<Node> start;
  std::vector<Node> exact;
};

/// The name of the unknown or scalar that stands for a rate.
[[nodiscard]] inline std::string rate_name(const std::string& name) { return name + "_t"; }

/// Gives a model its functions and its continuation, and checks it.
[[nodiscard]] std::shared_ptr<const Model> finish(Calculus& calculus, Model model, const ModelNodes& nodes);

}  // namespace dynacol::detail::engine
