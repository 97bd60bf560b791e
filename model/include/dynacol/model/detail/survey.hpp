// Judges whether a chart still fits a solution, and makes the next one.
#pragma once

#include <array>

#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/model/detail/moving_jumps.hpp>

namespace dynacol::detail {

/// A part of one region, in which a jump changes sides.
struct Revision {
  int jump = 0;
  Range range;
};

/// How well a solution is known.
struct Precision {
  double tolerance = 0;
  std::vector<double> errors;  ///< That are allowed in each unknown, then each scalar.
};

/// The sides that the jumps' arguments are on, against those that the chart gives them. An argument may be on
/// the wrong side by a *slack*, which goes with the tolerance, so that noise makes no fronts.
class Survey {
 public:
  /// Of a region, for one jump. A region vanishes as it loses its size.
  struct Size {
    double width = 0;
    double depth = 0;
  };

  /// The solution is on the phase's chart. `largest` is what the surveys before it have left there.
  Survey(const MovingJumps& jumps, const Phase& phase, const Instant& instant, const Precision& precision,
         std::vector<Size> largest = {});

  /// The largest sizes so far in the phase, for the next survey.
  [[nodiscard]] std::vector<Size> largest() const;
  /// From 1 on, the chart must change. It grows without leaps, so a step can be cut where it is near 1.
  [[nodiscard]] double urgency() const;
  /// What must change, or soon would.
  [[nodiscard]] std::vector<Revision> revisions() const;
  /// Only those of uniform jumps, which must change before any step is taken.
  [[nodiscard]] std::vector<Revision> uniform_revisions() const;
  /// The width of the widest zone in which a latent jump is past its level beside an anchor, over the width
  /// that a new region may have.
  [[nodiscard]] double overreach() const;
  /// What takes the plain chart to that of initial values.
  [[nodiscard]] std::vector<Revision> first_revisions() const;
  /// Why no chart can fit the solution, if none can. It is the `first` of a run, or of a steady problem.
  [[nodiscard]] std::string obstacle(bool first = false) const;

 private:
  /// A part of one region in which an argument keeps its sign. Depths are its size, in slacks.
  struct Zone {
    Range range;
    bool above = false;
    double depth = 0;                    ///< At its largest...
    std::array<double, 2> ends = {};     ///< ...and at the zone's ends.
    Range deep = {HUGE_VAL, -HUGE_VAL};  ///< Holds the places where it is 1 or more.
    double least = HUGE_VAL;             ///< Its least depth.
    double bulk = 0;                     ///< Its integral over x, in what a bare jump allows of that.
  };
  /// One jump in one region.
  struct Strip {
    int jump = 0;
    int region = 0;
    std::vector<Zone> zones;
  };

  /// An argument at the samples of all segments.
  struct Samples {
    const std::vector<double>& x;
    const std::vector<double>& values;
    std::vector<double> errors;  ///< That are allowed.
    double tolerance = 0;
  };
  void add_strips(int jump, const Samples& argument);

  [[nodiscard]] bool wrong(const Strip& strip, const Zone& zone) const {
    return zone.above != chart_.above[strip.region][strip.jump];
  }
  [[nodiscard]] bool turns_at(const Strip& strip, int end) const;
  [[nodiscard]] Size size(const Strip& strip) const;
  [[nodiscard]] double vanishing(const Strip& strip) const;
  [[nodiscard]] double seed_depth(const Strip& strip, int end) const;
  [[nodiscard]] double wrong_depth(const Strip& strip) const;
  [[nodiscard]] double thin(int region) const;
  [[nodiscard]] std::vector<Revision> seeds() const;
  void follow_zones(const Strip& strip, std::vector<Revision>& found) const;

  const MovingJumps& jumps_;
  const Chart& chart_;
  double thin_;  ///< A width that holds too little to matter.
  std::vector<double> widths_;
  std::vector<Size> largest_;
  std::vector<Strip> strips_;  ///< By jump, then by region.
};

/// A solution on a chart, with the estimate of its error.
struct ChartedSolution {
  Chart chart;
  Piecewise pieces;
  Piecewise correction = {};          ///< On the same mesh; one with no mesh is zero.
  std::vector<double> hints = {};     ///< Mesh points at which the pieces may jump.
  std::vector<int> new_regions = {};  ///< Those that have just begun beside a front that is free to leap.
};

/// The same solution on the chart that these revisions give. With `park`, fronts stand still unless they are
/// latent or known. Throws InputError, with the jump's obstacle, if one that is needed cannot be had.
[[nodiscard]] ChartedSolution revised(const MovingJumps& jumps, ChartedSolution old,
                                      std::span<const Revision> revisions, bool park);

/// Gives new regions the slopes that their fronts' conditions ask for, where that breaks no other condition.
/// The model is that of the pieces' chart.
void fit_new_regions(const Model& model, std::span<const int> regions, double t, Piecewise& pieces);

/// A mesh to go on with: that of the pieces, without the slivers that new fronts have cut off.
[[nodiscard]] std::vector<double> tidy_mesh(const ChartedSolution& solution);

}  // namespace dynacol::detail
