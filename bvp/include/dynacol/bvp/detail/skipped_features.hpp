// The error that collocation makes where a jump, a window or a narrow peak of the equations lies between
// Gauss points.
#pragma once

#include <span>
#include <vector>

#include <dynacol/bvp/detail/newton.hpp>
#include <dynacol/model/detail/line_inputs.hpp>

namespace dynacol::detail {

/// An input that changes by fewer tolerances than this along a line is at rest, for all that the solver
/// knows. So the undershoots that a guard such as max(u, 0) catches cost nothing.
inline constexpr double resting_tolerances = 4;

/// The solution shows nothing of a feature that no Gauss point has met, so its top terms cannot. Where an
/// interval holds a jump, or two crossings or more, this integrates the residual between them, and solves for
/// its effect.
class SkippedFeatures {
 public:
  explicit SkippedFeatures(Newton& newton) : newton_(newton), system_(newton.system) {}

  /// After Newton's method has found `pieces` at time t: raises the errors of the intervals that skip a
  /// feature to its effect, in units of the tolerance. Returns that effect.
  double raise(const Piecewise& pieces, double t, std::span<double> errors);
  /// Whether that found anything...
  [[nodiscard]] bool found() const { return !defects_.empty(); }
  /// ...and if so, adds what the Gauss points miss of an equation or an integrand to its row of residuals.
  void add_defect(int output, double* residuals) const;

 private:
  void sample(const Function& function, std::span<const LinePoint> points,
              std::vector<std::vector<double>>& outputs);
  void read(const Input& input, std::span<const LinePoint> points, double* values) const;
  [[nodiscard]] bool varies(int interval, const Input& input) const;
  [[nodiscard]] std::vector<Segment> crowded_segments(const Switches& switches);
  void project(std::span<const Segment> segments);

  Newton& newton_;
  Collocation& system_;
  const Piecewise* pieces_ = nullptr;
  double t_ = 0;
  std::vector<Range> lines_;
  std::vector<int> intervals_;   ///< Of the lines.
  std::vector<double> defects_;  ///< Indexed [output][line][Gauss point].
  Screen screen_;
  LineInputs inputs_;
};

}  // namespace dynacol::detail
