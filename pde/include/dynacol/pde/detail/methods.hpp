// The names of the time-stepping formulas.
#pragma once

#include <string>
#include <vector>

namespace dynacol::detail {

/// The name of each value of pde::Method, in order.
[[nodiscard]] std::vector<std::string> method_names();

}  // namespace dynacol::detail
