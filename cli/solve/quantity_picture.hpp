// The picture of where a quantity's error arose.
#pragma once

#include <string>

#include <dynacol/estimators/adjoint.hpp>
#include <dynacol/model/detail/model.hpp>
#include <dynacol/plots/detail/figure.hpp>

namespace dynacol::command {

/// Where in x and t a quantity's error came from. The estimate must have contributions.
[[nodiscard]] plots::detail::Figure error_sources(const std::string& name,
                                                  const estimators::QuantityEstimate& estimate,
                                                  const detail::Model& model);

}  // namespace dynacol::command
