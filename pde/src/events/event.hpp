// Event location for `stop_when`.
#pragma once

#include <optional>
#include <vector>

#include <dynacol/model/detail/line_inputs.hpp>
#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {

/// Watches for a model's `stop_when`.
class Event {
 public:
  explicit Event(const Model& model);

  /// The first time within a step, since its origin, at which the comparison is true. Steps come in order.
  [[nodiscard]] std::optional<double> find(const Span& span);

 private:
  void sample(const Span& span, const Function& function, std::span<const LinePoint> times,
              std::vector<std::vector<double>>& outputs);
  [[nodiscard]] std::vector<double> sensors(const Span& span) const;
  [[nodiscard]] std::vector<Range> smooth_parts(const Span& span) const;
  [[nodiscard]] bool far_from_levels(const Span& span, const LineSampler& sampler);

  const Model& model_;
  bool whole_ = false;          ///< It reads a rate or an integral, and so needs the whole solution.
  bool begun_ = false;          ///< It has seen a step.
  std::vector<double> last_;    ///< The switches' arguments at the end of the step before...
  std::vector<double> speeds_;  ///< ...and how fast they changed in it.
  LineInputs inputs_;
  std::vector<std::vector<double>> values_;
};

}  // namespace dynacol::detail
