// The exception that ends a run which cannot go on.
#pragma once

#include <string>

#include <dynacol/bvp/outcome.hpp>

namespace dynacol::detail {

/// Thrown inside the time loop. `diagnose` turns it into the solution's failure code and message.
struct GaveUp {
  Failure symptom;
  std::string detail = {};
};

}  // namespace dynacol::detail
