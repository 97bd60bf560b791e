// Control of the error in space: judges each level's mesh, and gives the history new mesh lines.
#pragma once

#include <optional>
#include <vector>

#include <dynacol/bvp/detail/mesh_selector.hpp>
#include <dynacol/bvp/detail/skipped_features.hpp>

#include "flux_defect.hpp"
#include "motion.hpp"
#include "steppers/step_control.hpp"

namespace dynacol::detail {

/// The most meshes that are tried on one function. These reach the narrowest interval that rounding allows.
inline constexpr int most_refinements = 24;

/// Its functions throw GaveUp if a mesh needs more than `max_intervals`.
class MeshControl {
 public:
  MeshControl(const StepContext& context, const Degeneracy& degeneracy, Statistics& statistics);

  /// While the start's jumps and kinks are still in the solution, meshes keep the model's hints too.
  void keep_hints(bool keep);
  /// Whether the present mesh has them.
  [[nodiscard]] bool has_hints() const { return std::ranges::includes(history_.mesh(), hinted_); }
  /// Keeps the mesh fine at the model's spots, and along its moving features in this range of time.
  void watch(Range time);
  /// The mesh that the start is first tried on.
  [[nodiscard]] std::vector<double> first_mesh() const;

  /// The largest error of any interval, in units of the tolerance; 0 if the mesh is the user's.
  double estimate(const Piecewise& pieces, std::span<const Allowance> allowances = {});
  [[nodiscard]] const std::vector<double>& errors() const { return errors_; }

  // These go by the last estimate.
  /// Adds the effect of features that lie between the new level's Gauss points, and returns it.
  double add_skipped_features();
  /// A mesh on which each interval's error would be well within the tolerance.
  const std::vector<double>& better(std::span<const double> mesh);
  /// After a step with a dense output of `levels` levels: a new mesh, a new velocity, both or neither.
  void accept(const StepErrors& errors, int levels);
  /// Gives a step that was rejected for its mesh a new one.
  void reject(const StepErrors& errors);
  /// Before that step is accepted: gives the carried error what is left of those features.
  void carry_skipped_features();
  /// Chooses a velocity for the first step, if the history has levels from before the start.
  void start_moving();

 private:
  [[nodiscard]] MeshGoal goal() const;
  [[nodiscard]] bool wasteful();
  void cap_at_fronts();
  void make_planned(double intervals);
  void take_lines(std::span<const double> mesh, std::span<const double> velocity, double ahead);

  StepContext context_;
  LevelHistory& history_;
  const Model& model_;
  Statistics& statistics_;
  std::vector<double> pinned_;  ///< The mesh points that never move or go, besides the ends.
  std::vector<double> hinted_;  ///< Those and the hints.
  MeshSelector selector_;
  SkippedFeatures skipped_{context_.corrector.newton()};
  bool odd_;  ///< See `needs_odd_counts`.
  FluxDefect flux_defect_;
  std::optional<Motion> motion_;
  std::size_t feature_caps_ = 0;  ///< So many caps, the first, are not at fronts.
  std::vector<double> errors_, mesh_, velocity_;
};

}  // namespace dynacol::detail
