// The test that a step has not passed over a window, a narrow peak or a table's peak in the equations.
#pragma once

#include <vector>

#include "step_paths.hpp"

namespace dynacol::detail {

/// A formula sees the equations only at the ends of a step, and takes them for a polynomial between. Where a
/// path crosses two levels or more, this integrates what such a polynomial misses, and solves for its effect.
class Passage {
 public:
  explicit Passage(const StepContext& context) : context_(context), paths_(context) {}

  /// After the solve for the context's `next`: 1 if the step may stand, or else the share of it that ends
  /// within the feature, where the error estimate sees it. The step's polynomial goes through so many levels.
  [[nodiscard]] double safe_share(int levels);

 private:
  /// What a polynomial misses of one output along one path.
  struct Defect {
    double* residual = nullptr;  ///< The collocation's, at the path's end.
    double mean = 0;             ///< Of its absolute value over the step.
    double when = 0;             ///< The time of the sample that adds most to that.
  };

  [[nodiscard]] LineSampler sampler();
  void screen(const Switches& switches);
  void find_spots(std::size_t point);
  void choose_paths(const Switches* switches);
  void measure(const Function& function, const Switches* switches);
  void find_widths(const Switches& switches, std::span<const Crossing> crossings);
  void resolve_widths();
  void add_defects(const Function& function, std::span<const Segment> segments);

  StepContext context_;
  StepPaths paths_;
  Screen screen_;
  std::vector<Range> lines_;
  std::vector<double>
      spot_times_;  ///< When one path enters, is in the middle of, and leaves the model's spots.
  std::vector<Defect> defects_;
  std::vector<double> widths_;  ///< Of the features passed, in each unknown; 0 if none is known.
  double first_ = 0;            ///< The earliest time of any defect that is among its output's largest.
};

}  // namespace dynacol::detail
