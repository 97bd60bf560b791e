// Evaluation of a model's functions outside the solvers' inner loops, on arrays or on a solution.
#pragma once

#include <span>
#include <vector>

#include <dynacol/lib/profile.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// A function's results at some points, indexed [output][point] and [entry][point].
struct Values {
  std::vector<std::vector<double>> outputs;
  std::vector<std::vector<double>> jacobian;  ///< Empty unless asked for.
};

/// Evaluates a function at any number of points, from `inputs[input][point]`. For use outside hot loops.
[[nodiscard]] Values evaluate(const Function& function, std::span<const double> x, double t,
                              const std::vector<std::vector<double>>& inputs = {}, bool jacobian = false);

[[nodiscard]] Profile profile_of(Piecewise pieces);

/// The largest absolute value of each unknown, then each scalar.
[[nodiscard]] std::vector<double> magnitudes(const Piecewise& pieces);

/// A solution at one time. An empty `rate` stands for zero.
struct Instant {
  double t = 0;
  Profile value;
  Profile rate = {};
};

/// Evaluates a function on a solution of `model`, which supplies the integrands.
[[nodiscard]] Values evaluate(const Function& function, std::span<const double> x, const Model& model,
                              const Instant& instant, bool jacobian = false);

/// Whether such a function reads a rate, be it through an integral.
[[nodiscard]] bool reads_rates(const Function& function, const Model& model);

/// Points that resolve a profile: its mesh, with each interval cut into `parts`.
[[nodiscard]] std::vector<double> resolving_points(const Profile& profile, int parts = 8);

/// The largest `abs(u - exact) / (scale + abs(exact))` over x and over the unknowns and scalars that
/// `model.exact` knows. The scale is the largest `abs(exact)` at this time, or `scales[i]` if that is more.
[[nodiscard]] double true_error(const Model& model, const Profile& profile, double t = 0,
                                std::span<const double> scales = {});

}  // namespace dynacol::detail
