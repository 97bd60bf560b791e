// Event location for `stop_when`.
#pragma once

#include <optional>

#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {

/// Watches for a model's `stop_when`.
class Event {
 public:
  explicit Event(const Model& model) : model_(model) {}

  /// The first time within a step, since its origin, at which the comparison is true. Steps come in order.
  [[nodiscard]] std::optional<double> find(const Span& span);

 private:
  [[nodiscard]] double value(const Span& span, double t) const;

  const Model& model_;
  std::optional<double> last_;  ///< The value at the end of the step before.
  double swing_ = 0;            ///< How much it changed in that step.
};

}  // namespace dynacol::detail
