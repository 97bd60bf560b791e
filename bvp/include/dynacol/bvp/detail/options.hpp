// Checks of the options that both solvers take. Each throws InputError.
#pragma once

#include <span>
#include <vector>

#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// A tolerance lies between 0 and 1.
void check_tolerance(double tolerance);
/// A user's mesh ascends from one end of the domain to the other. Returns it with the model's fixed points.
[[nodiscard]] std::vector<double> checked_mesh(const Model& model, std::span<const double> mesh);
/// The number of collocation points is 0, for the solver's choice, or from the highest order to 10.
void check_points(const Model& model, int points);
/// The fewest collocation points that a model can have.
[[nodiscard]] int least_points(const Model& model);

}  // namespace dynacol::detail
