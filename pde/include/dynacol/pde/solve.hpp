// Solving a time-dependent problem: the options, and `pde::solve`.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include <dynacol/pde/problem.hpp>
#include <dynacol/pde/solution.hpp>

namespace dynacol::pde {

/// The formula for steps in time.
enum class Method {
  automatic,  ///< ESDIRK where the equations carry undamped waves or have many kinks in t, and BDF elsewhere.
  bdf,        ///< Backward differences of orders 1 to 5, and 6 at tolerances of 1e-7 and below.
  esdirk,     ///< An L-stable, stiffly accurate one-step method of order 4.
};

/// How BDF with a fixed step gets its first levels.
enum class Start {
  ramp,   ///< From smaller steps of lower order, beginning with a sixteenth of the step.
  exact,  ///< From the problem's exact solution.
};

/// How past levels are evaluated on a new mesh.
enum class History {
  direct,  ///< From their own splines.
  cubic,   ///< Through a cubic interpolant on the union of their meshes.
  linear,  ///< Through a piecewise linear one.
};

/// What an observer sees after each step.
struct Progress {
  double t;                                       ///< The time reached.
  double step;                                    ///< The size of the last step.
  const Statistics& statistics;                   ///< The cost so far.
  const std::function<Profile()>& profile;        ///< Gives the solution at `t`.
  const std::function<Checkpoint()>& checkpoint;  ///< Gives the state at `t`.
};

/// How to solve. The defaults need no change.
struct Options {
  double tolerance = 1e-6;  ///< The error sought in each step is `tolerance * (scale + abs(u))`.
  /// Keep the solution at these times only, so that memory does not grow with the steps. Empty keeps it all.
  std::vector<double> times = {};
  bool keep_steps = false;  ///< Keep it all even so, as pictures of the mesh need.
  /// Called after each step; false cancels.
  std::function<bool(const Progress&)> observer = {};
  Checkpoint resume = {};  ///< Go on from here, not from the initial values.

  Method method = Method::automatic;  ///< The formula.
  bool move_mesh = true;              ///< Let mesh points travel within a step, where that pays.
  double step = 0;            ///< A fixed step, which leaves the error in time uncontrolled; 0 adapts.
  int order = 0;              ///< BDF's order with a fixed step (0: 2), else its highest; up to 5.
  Start start = Start::ramp;  ///< With a fixed step.
  History history = History::direct;  ///< With a fixed step.
  std::vector<double> mesh = {};      ///< A fixed mesh, which leaves the error in space uncontrolled.
  int collocation_points = 0;         ///< Gauss points in each interval, up to 10; 0 chooses.

  int max_intervals = 20'000;          ///< The run fails if the tolerance needs more.
  std::int64_t max_steps = 1'000'000;  ///< The run fails if it needs more.

  /// Estimate the true error and, where it is far above the tolerance, solve again with a tighter one. A run
  /// that has an observer, a fixed step or a fixed mesh is never repeated.
  bool estimate = true;
};

/// Solves a time-dependent problem over a range of time. Throws InputError for a problem or options that
/// break a rule.
[[nodiscard]] Solution solve(const Problem& problem, Range time, const Options& options = {});

}  // namespace dynacol::pde
