// The solver of boundary value problems by adaptive Gauss collocation: its options and its solution.
#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/bvp/outcome.hpp>
#include <dynacol/bvp/problem.hpp>
#include <dynacol/lib/profile.hpp>

namespace dynacol::bvp {

/// What an observer sees after the solve on each mesh.
struct Progress {
  const std::vector<double>& mesh;  ///< The mesh just solved on.
  double error_estimate;            ///< The rough estimate that steers the mesh, in the tolerance's measure.
};

/// How to solve. The defaults need no change.
struct Options {
  double tolerance = 1e-6;            ///< The error sought in each unknown is `tolerance * (scale + abs(u))`.
  std::optional<Profile> guess = {};  ///< An earlier solution to start from, with its mesh.
  std::vector<double> mesh = {};      ///< Solve on this mesh alone, and report the error that it gives.
  int collocation_points = 0;         ///< Gauss points in each interval, up to 10; 0 chooses.
  int max_intervals = 100'000;        ///< The solve fails if the tolerance needs more.
  /// Called after the solve on each mesh; false cancels.
  std::function<bool(const Progress&)> observer = {};
};

/// One unknown or scalar of a solution. It stays valid after the solution is gone.
struct Variable {
  /// Its value, or x derivative, at x.
  [[nodiscard]] double operator()(double x, int derivative = 0) const;

  Profile profile;  ///< For the library's use.
  int index = 0;    ///< For the library's use.
};

/// The solution as a function of x, and how the solve went. After a failure the function is the last
/// iterate, and is no answer.
struct Solution : Profile, Outcome {
  /// An estimate, on the safe side, of the largest error, in the measure of the tolerance.
  double error_estimate = std::numeric_limits<double>::infinity();
  std::vector<double> interval_errors;         ///< The same for each interval of the mesh.
  std::shared_ptr<const detail::Model> model;  ///< For the library's use.

  /// The names of the problem's unknowns, then of its scalars.
  [[nodiscard]] std::vector<std::string> names() const;
  /// One of them, as a function of x; a scalar is constant. Throws InputError for any other name.
  [[nodiscard]] Variable operator[](const std::string& name) const;
};

/// Solves a boundary value problem. Throws InputError for a problem or options that break a rule.
[[nodiscard]] Solution solve(const Problem& problem, const Options& options = {});

}  // namespace dynacol::bvp
