// Richardson extrapolation, the observed order of convergence, and Roache's grid convergence index.

#pragma once

#include <limits>
#include <vector>

#include <dynacol/estimators/estimate.hpp>
#include <dynacol/estimators/grid.hpp>
#include <dynacol/estimators/source.hpp>

namespace dynacol::estimators {

/// One result of a grid study: a number, or a Grid.
template <class Value>
struct Run {
  double spacing = 0;  ///< The grid's spacing or the time step, in any unit.
  Value value = {};    ///< What came out.
};

/// One result of a study that varies the grid and the time step separately.
template <class Value>
struct SpaceTimeRun {
  double spacing = 0;  ///< The grid's spacing.
  double step = 0;     ///< The time step.
  Value value = {};    ///< What came out.
};

/// The law that the error is taken to follow, h being the spacing.
enum class Law {
  power,        ///< `a h^p`, with the formal order if one is given (two runs), else the observed one (three).
  local_power,  ///< The same, with the order observed at each node. Three runs.
  mixed,        ///< `a h + b h^2`, for schemes that fall to first order in places. Three runs.
};

/// How to extrapolate.
struct RichardsonOptions {
  double order = 0;       ///< The formal order, for Law::power; 0 observes it.
  Law law = Law::power;   ///< The law of the error.
  bool parallel = false;  ///< A GridSolver may be called from several threads at once.
};

/// What the three finest runs do.
enum class Convergence {
  monotone,     ///< They approach a limit from one side. Two runs cannot show otherwise.
  oscillatory,  ///< Their differences change sign.
  divergent,    ///< Their differences do not shrink.
};

/// The error of the finest run. A figure that the runs do not determine is NaN.
template <class Value>
struct Extrapolation : Estimate<Value> {
  Convergence convergence = Convergence::monotone;  ///< What the three finest runs do.
  /// Their order; of a Grid, in the root mean square.
  double observed_order = std::numeric_limits<double>::quiet_NaN();
  /// The grid convergence index: 1.25 times the largest error, as a fraction of the largest value.
  double gci = std::numeric_limits<double>::quiet_NaN();
};

/// The error of the finest run, from runs in any order and with any ratios of spacing.
/// Throws InputError for too few runs, or spacings that are not positive and distinct.
[[nodiscard]] Extrapolation<double> richardson(const std::vector<Run<double>>& runs,
                                               const RichardsonOptions& options = {});

/// The same for whole profiles, on the finest one's nodes. The grids need not be nested.
[[nodiscard]] Extrapolation<Grid> richardson(const std::vector<Run<Grid>>& runs,
                                             const RichardsonOptions& options = {});

/// The same for a code that can be called. It solves on `nodes`, on every second and on every fourth, so the
/// number of intervals must be a multiple of 4.
[[nodiscard]] Extrapolation<Grid> richardson(const GridSolver& solver, const std::vector<double>& nodes,
                                             const RichardsonOptions& options = {});

/// The orders p and q of the law `a spacing^p + b step^q`. An order of 0 is observed, from three runs that
/// share the finest run's other size.
struct Orders {
  double space = 0;  ///< p.
  double time = 0;   ///< q.
};

/// The error of the finest run, split into its parts.
template <class Value>
struct SpaceTimeExtrapolation : Estimate<Value> {
  Value space_error = {};  ///< The part of `error` that is due to the grid.
  Value time_error = {};   ///< The part that is due to the step.
  Orders orders;           ///< Those that were used.
  /// The grid convergence index, from the two parts' sizes added, since their cancelling is luck.
  double gci = std::numeric_limits<double>::quiet_NaN();
};

/// The error of the run that has both the least spacing and the least step, from three runs or more.
[[nodiscard]] SpaceTimeExtrapolation<double> richardson_in_space_and_time(
    const std::vector<SpaceTimeRun<double>>& runs, Orders orders = {});

/// The same for whole profiles, on the finest one's nodes.
[[nodiscard]] SpaceTimeExtrapolation<Grid> richardson_in_space_and_time(
    const std::vector<SpaceTimeRun<Grid>>& runs, Orders orders = {});

}  // namespace dynacol::estimators
