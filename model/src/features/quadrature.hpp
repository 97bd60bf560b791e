// The integrals that a model's functions read, on a solution.
#pragma once

#include <vector>

#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail {

/// The integral of each of the model's integrands over the domain, to near rounding.
[[nodiscard]] std::vector<double> integrate(const Model& model, const Instant& instant);

}  // namespace dynacol::detail
