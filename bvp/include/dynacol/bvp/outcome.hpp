// How a solve ended, and what it cost.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace dynacol {

/// How a solve ended.
enum class Status {
  solved,     ///< It reached the end.
  stopped,    ///< `stop_when` came true, or `bvp::follow` took its `max_steps`. This is a success.
  cancelled,  ///< The observer asked it to stop.
  failed,     ///< It gave up; the message says why.
};

/// Why a solve failed, for a program to act on. Later releases may add codes.
enum class Failure {
  none,                ///< It did not fail.
  no_convergence,      ///< Newton's method found no solution.
  not_finite,          ///< An equation or a condition gave NaN or infinity.
  singular,            ///< The problem has no solution or many, or rounding decides which.
  ill_posed,           ///< Short waves grow without bound, or a condition stands at an outflow.
  blow_up,             ///< The solution becomes infinite.
  step_too_small,      ///< The step has shrunk to rounding level.
  too_many_steps,      ///< It needs more than `max_steps`.
  too_many_intervals,  ///< It needs more than `max_intervals`.
  unresolved,          ///< Finer meshes do not lower the error.
  rounding,            ///< Rounding keeps the error above the tolerance.
  not_verified,        ///< A check could not show that the error is within the tolerance.
  other,               ///< Only the message says why.
};

/// What a solve cost.
struct Statistics {
  std::int64_t steps = 0;           ///< Accepted steps in time, or in a continuation parameter.
  std::int64_t rejected_steps = 0;  ///< Steps that were tried and thrown away.
  std::int64_t remeshes = 0;        ///< New meshes after the first.
  std::int64_t iterations = 0;      ///< Linear systems solved.
  std::int64_t factorizations = 0;  ///< Matrices factorized.
  std::int64_t evaluations = 0;     ///< Points at which the equations were evaluated.
  int collocation_points = 0;       ///< Gauss points in each interval.
  int intervals = 0;                ///< Size of the final mesh.
  double mean_intervals = 0;        ///< Mean size of the mesh over the accepted time steps.
  double seconds = 0;               ///< Wall time.
};

/// What every solution says about its solve.
struct Outcome {
  Status status = Status::failed;     ///< How it ended.
  std::string message;                ///< For a person: what happened, where, and what to try.
  std::vector<std::string> warnings;  ///< Doubts that did not stop the solve.
  Statistics statistics;              ///< What it cost.
  Failure failure = Failure::none;    ///< Why, where the status is `failed`.

  /// True where the status is `solved` or `stopped`.
  [[nodiscard]] bool ok() const { return status == Status::solved || status == Status::stopped; }
};

}  // namespace dynacol
