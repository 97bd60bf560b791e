// The solution of a time-dependent problem, as a function of x and t.
#pragma once

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include <dynacol/bvp/outcome.hpp>
#include <dynacol/lib/profile.hpp>

namespace dynacol::detail {
struct Model;
struct State;
struct Trajectory;
}  // namespace dynacol::detail

namespace dynacol::pde {

/// One accepted step. Mesh point i travelled in a straight line, from `mesh[i] - size * velocity[i]`.
/// On a periodic domain the mesh spans one period, and may have drifted past the domain's ends.
struct Step {
  double t = 0;                  ///< The time at its end.
  double size = 0;               ///< Its length in time.
  int order = 0;                 ///< The order of its formula.
  std::vector<double> mesh;      ///< At its end.
  std::vector<double> velocity;  ///< Of each mesh point.
};

/// The whole state of a run between two steps, from which it can go on. Empty by default.
struct Checkpoint {
  std::shared_ptr<const detail::State> state;  ///< For the library's use.
};

/// One unknown or scalar of a solution. It stays valid after the solution is gone.
struct Variable {
  /// Its value, or x derivative, at (x, t).
  [[nodiscard]] double operator()(double x, double t, int derivative = 0) const;

  std::shared_ptr<const detail::Trajectory> trajectory;  ///< For the library's use.
  int index = 0;                                         ///< For the library's use.
};

/// The solution as a function of x and t, and how the solve went. After a failure it holds what was reached.
/// Asking for a time that was not reached, or not kept (see Options::times), throws InputError.
class Solution : public Outcome {
 public:
  /// For the library's use.
  explicit Solution(std::shared_ptr<const detail::Trajectory> trajectory, Outcome outcome = {});

  /// The names of the problem's unknowns, then of its scalars. The solver's own, such as the rate that it
  /// adds for a second derivative in time, are not among them.
  [[nodiscard]] std::vector<std::string> names() const;
  /// One of them, as a function of x and t; a scalar is constant in x. Throws InputError for any other name.
  [[nodiscard]] Variable operator[](const std::string& name) const;
  /// Every unknown's value, or x derivative, at (x, t).
  [[nodiscard]] std::vector<double> operator()(double x, double t, int derivative = 0) const;
  /// The solution at time t, as a function of x.
  [[nodiscard]] Profile at(double t) const;
  /// Its derivative in time there.
  [[nodiscard]] Profile rate(double t) const;

  /// From the start to the last time reached. The solution is always kept at both.
  [[nodiscard]] Range time() const;
  /// The output times that were reached or, if none were asked for, the start and the end of every step.
  [[nodiscard]] std::vector<double> times() const;
  /// The steps that were kept, in order.
  [[nodiscard]] std::vector<Step> steps() const;
  /// The largest absolute value that each unknown, then each scalar, has reached by time t.
  [[nodiscard]] std::vector<double> scales(double t) const;
  /// The state at the last time reached, however the run ended. Empty if it took no step, or was loaded.
  [[nodiscard]] Checkpoint checkpoint() const;

  /// For the library's use.
  [[nodiscard]] std::shared_ptr<const detail::Model> model() const;
  /// For the library's use.
  [[nodiscard]] const detail::Trajectory& trajectory() const { return *trajectory_; }

  /// The estimated true error at the output times, in the measure of the tolerance. NaN if none was made.
  double error_estimate = std::numeric_limits<double>::quiet_NaN();

 private:
  std::shared_ptr<const detail::Trajectory> trajectory_;
};

}  // namespace dynacol::pde
