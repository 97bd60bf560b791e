// What a run keeps: its levels, its steps, and the state that a checkpoint holds.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/bvp/outcome.hpp>
#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/chart.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// The solution at one time, on a mesh of its own.
///
/// Times are counted from an *origin*, the start or the last jump in t. The steps after a jump can be far
/// shorter than the rounding error of the time itself.
struct Level {
  double t = 0;  ///< Since the origin.
  Piecewise pieces;
  /// The estimate of the true solution less `pieces`, on the same mesh. One with no mesh is zero.
  Piecewise correction = {};
};

/// One accepted step. Along each of its mesh lines, the solution is the polynomial in t through its levels.
struct Span {
  double origin = 0;
  double from = 0;                                   ///< Since the origin. It ends at its first level.
  int order = 0;                                     ///< Of its formula.
  std::vector<std::shared_ptr<const Level>> levels;  ///< Newest first. Neighbouring spans share them.
  std::vector<double> velocity;                      ///< Of the first level's mesh points.
  std::vector<double> scales;                        ///< Reached by its end.
  double error = 0;  ///< Its own error in time, in the measure of the tolerance.
  /// If it is not null, the levels, the velocity and the scales are on this chart.
  std::shared_ptr<const Chart> chart = {};

  [[nodiscard]] double begin() const { return origin + from; }
  [[nodiscard]] double end() const { return origin + levels.front()->t; }
};

/// An error that grew too large for the correction to follow.
struct Excursion {
  double size = 0;   ///< At its largest, as a share of the scales; 0 for none.
  double since = 0;  ///< The time at which it became so.
};

/// A moving jump that a run could not follow with a front.
struct LostFront {
  double since = 0;
  bool conserved =
      false;  ///< See MovingJump. The answer is then wrong, and otherwise only its estimate may be.
  std::string obstacle;  ///< Why.
};

struct State;

/// What is kept of a run.
struct Trajectory {
  std::shared_ptr<const Model> model;
  Range time;                          ///< From the start to the last time reached.
  std::shared_ptr<const Level> start;  ///< Null if the run failed before it had one.
  std::vector<double> start_scales;
  std::vector<double> times;  ///< The output times that were asked for, ascending; empty for all.
  std::vector<Span> spans;    ///< In order. The last step is always among them.
  /// At its end, once it has ended. Its own trajectory is left empty.
  std::shared_ptr<const State> last = {};
  Excursion excursion = {};
  std::optional<LostFront> lost = {};
};

/// The state of the step size and order selection.
struct StepState {
  double step = 0;  ///< The size to try next.
  int order = 1;    ///< BDF's.
  int held = 0;     ///< Steps taken at this order.
  int age = 0;      ///< Steps taken since the origin.
};

/// All that a run needs to go on.
struct State {
  Trajectory trajectory;
  Statistics statistics;
  double origin = 0;
  std::vector<std::shared_ptr<const Level>> levels;  ///< Newest first, and at least one.
  std::vector<double> mesh;                          ///< For the next step, at the newest level's time...
  std::vector<double> velocity;                      ///< ...and each point's velocity.
  std::vector<double> scales;                        ///< Reached by each unknown, then each scalar.
  std::vector<double> floors;                        ///< The least scales at which errors are measured.
  StepState stepping;
  bool one_step = false;                ///< The formula is a one-step formula.
  double tolerance = 0;                 ///< The loosest that any step has had.
  double tightening = 1;                ///< The steps' tolerance is this share of the one that was asked for.
  bool corrected = false;               ///< The levels' corrections have been carried from the start.
  std::vector<double> capacities = {};  ///< See Capacity::least. Empty if they are not known.
  /// The chart that all but the trajectory is on, if the run follows moving jumps.
  std::shared_ptr<const Chart> chart = {};
};

/// The first step that holds t. Throws InputError if none was kept.
[[nodiscard]] const Span& span_at(const Trajectory& trajectory, double t);
/// That time, counted from the step's origin.
[[nodiscard]] double time_in(const Span& span, double t);

/// The same step, with the corrections in the place of the solution.
[[nodiscard]] Span corrections(const Span& span);

/// A step's last mesh, and the velocity of its points, in x.
struct MovingMesh {
  std::vector<double> points;
  std::vector<double> velocity;
};
[[nodiscard]] MovingMesh moving_mesh(const Span& span);

/// The solution, or its rate, at a time since the span's origin.
[[nodiscard]] Piecewise interpolate(const Span& span, const Model& model, double t, bool rate = false);

}  // namespace dynacol::detail
