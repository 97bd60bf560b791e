// The solution along mesh lines through a step that is being tried.
#pragma once

#include <vector>

#include <dynacol/model/detail/line_inputs.hpp>

#include "steppers/stepper.hpp"

namespace dynacol::detail {

/// A path follows one Gauss point. Along it, each input is the polynomial in t through the new level and some
/// before it. Times are since the origin.
class StepPaths {
 public:
  explicit StepPaths(const StepContext& context) : context_(context) {}

  /// Turns to the step that ends at the context's `next`, and whose polynomial goes through so many levels.
  void begin(int levels);
  /// The times of those levels, newest first.
  [[nodiscard]] std::span<const double> times() const { return std::span(times_).first(count_); }
  [[nodiscard]] Range step() const { return {times_[1], times_[0]}; }
  /// A LineSampler, in which line i is the path through `points[i]`.
  void sample(const Function& function, std::span<const LinePoint> places,
              std::vector<std::vector<double>>& outputs);
  /// The values of one input that is not an integral.
  void read(const Input& input, std::span<const LinePoint> places, double* values) const;
  /// Whether an input changes along a path by more than its own error.
  [[nodiscard]] bool varies(int line, const Input& input) const;

  std::vector<std::size_t> points;  ///< Places in a row of samples.

 private:
  /// Where an input stands among a level's samples.
  [[nodiscard]] std::size_t offset(const Input& input) const;
  void integrate_levels();

  StepContext context_;
  int count_ = 0;  ///< Of the levels, newest first.
  Weights times_{};
  std::array<const double*, most_levels> samples_{};
  /// The integrals at those levels, which their samples do not hold, and the times that they are of.
  std::vector<std::pair<double, std::vector<double>>> integrals_;
  bool integrated_ = false;
  LineInputs inputs_;
};

}  // namespace dynacol::detail
