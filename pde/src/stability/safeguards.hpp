// Safeguards for the kinds of equation that make much of errors which others forget. Each watches the
// Jacobian for one kind, and does nothing unless it finds it.
#pragma once

#include <string>
#include <vector>

#include "capacity.hpp"
#include "degeneracy.hpp"
#include "steppers/step_control.hpp"

namespace dynacol::detail {

/// All the safeguards, as the time loop sees them.
class Safeguards {
 public:
  Safeguards(const StepContext& context, const Model& typed, double duration,
             std::vector<std::string>& warnings);

  /// Before the first step, with the Jacobian at the newest level.
  void start();
  void accept();
  /// After a rejection, the last of `failures` in a row.
  void reject(const StepErrors& errors, int failures);

  Degeneracy degeneracy;
  Capacity capacity;

 private:
  bool lean_upwind();

  StepContext context_;
  std::vector<LeadingTerms> odd_;  ///< The decoupled unknowns of odd order.
};

}  // namespace dynacol::detail
