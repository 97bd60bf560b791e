#pragma once

#include <string>
#include <vector>

#include "history/level_history.hpp"

namespace dynacol::detail {

/// Thrown inside the time loop when a run cannot go on. `pde::solve` turns it into a status and a message.
struct GaveUp {
  enum class Reason {
    step_too_small,
    no_convergence,
    too_many_intervals,
    too_thin,
    too_many_steps,
    ill_posed
  };
  Reason reason;
  std::string detail = {};
};

/// Controls the error in space: judges a level's mesh, and makes better ones.
class Adapter {
 public:
  Adapter(const Collocation& collocation, LevelHistory& history, const pde::Options& options,
          Statistics& statistics);

  /// The mesh points that never move or go, besides the ends.
  [[nodiscard]] const std::vector<double>& pinned() const { return pinned_; }
  /// While the start's jumps and kinks are still in the solution, meshes keep the model's hints too.
  void keep_hints(bool keep) { with_hints_ = keep; }
  [[nodiscard]] const std::vector<double>& hinted() const { return hinted_.fixed(); }
  /// Keeps the mesh fine at the model's spots, and at its moving_features in this range of time, from now on.
  void watch(Range time);
  /// The mesh that the start is first tried on.
  [[nodiscard]] std::vector<double> first_mesh() const;

  /// The largest error of any interval, in units of the tolerance; 0 if the mesh is the user's.
  double estimate(const Piecewise& pieces, std::span<const Allowance> allowances = {});
  [[nodiscard]] const std::vector<double>& errors() const { return errors_; }

  // These go by the last estimate, whose pieces must still live, and take the mesh that it was made on.
  /// True if a much smaller mesh would do.
  bool wasteful(std::span<const double> mesh, double most_widening = usual_widening);
  /// A mesh on which each interval's error would be well within the tolerance.
  const std::vector<double>& better(std::span<const double> mesh, double most_widening = usual_widening);
  /// Gives the history such a mesh. The estimate was made `ahead` of the history's time, on lines of this
  /// velocity.
  void remesh(std::span<const double> mesh, std::span<const double> velocity, double ahead);

 private:
  /// The top terms say little about an interval that is wider than this many times the present one.
  static constexpr double usual_widening = 3;
  double mark_spots(std::span<const double> mesh);
  double plan(std::span<const double> mesh, double most_widening);
  [[nodiscard]] double widening(std::size_t interval, double most) const;
  Mesher& mesher() { return with_hints_ ? hinted_ : plain_; }

  const Collocation& collocation_;
  LevelHistory& history_;
  const pde::Options& options_;
  Statistics& statistics_;
  std::vector<double> pinned_;
  std::vector<Range> spots_;
  std::vector<bool> marked_;  ///< The intervals at spots.
  const Piecewise* estimated_ = nullptr;
  Mesher plain_;
  Mesher hinted_;
  bool with_hints_ = false;
  int rest_ = 0;  ///< Calls of `wasteful` to pass over, after one that planned in vain.
  std::vector<double> errors_, widths_, mesh_, velocity_;
};

}  // namespace dynacol::detail
