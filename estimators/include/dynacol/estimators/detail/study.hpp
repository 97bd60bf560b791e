// What grid convergence studies share: checks of their input, and restriction and prolongation between grids.

#pragma once

#include <vector>

#include <dynacol/estimators/richardson.hpp>

namespace dynacol::detail {

/// Roache's factor for a study that checks its order. Two estimates that differ by more are said to disagree.
inline constexpr double gci_safety = 1.25;

/// A number, as a grid of one node.
[[nodiscard]] inline estimators::Grid as_grid(double value) { return {{0.0}, {{value}}}; }

/// Throws InputError unless the value is finite.
void check_result(double value);
/// Throws InputError unless a spacing or step is positive and finite.
void check_size(double size);
/// Throws InputError unless a formal order is 0 or of a likely size.
void check_order(double order);
/// Throws InputError unless the grid is sound, and has the unknowns and the range of the finest one.
void check_alike(const estimators::Grid& grid, const estimators::Grid& finest);

/// A solution at the nodes of a coarser grid, where differences between solutions are taken.
[[nodiscard]] estimators::Grid restrict_to(const estimators::Grid& solution,
                                           const std::vector<double>& nodes);
/// An error, found on a coarse grid, at the nodes of a finer one.
[[nodiscard]] estimators::Grid prolong_to(const estimators::Grid& error, const std::vector<double>& nodes);

/// The largest, over the unknowns, of the largest error as a fraction of the largest value.
[[nodiscard]] double relative_size(const estimators::Grid& error, const estimators::Grid& solution);

/// `richardson` for runs whose values have been checked, and may be grids of one node.
[[nodiscard]] estimators::Extrapolation<estimators::Grid> extrapolate(
    std::vector<estimators::Run<estimators::Grid>> runs, const estimators::RichardsonOptions& options);

}  // namespace dynacol::detail
