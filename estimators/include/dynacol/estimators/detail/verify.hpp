// Verified solves for any columns.
#pragma once

#include <dynacol/bvp/detail/error_meter.hpp>
#include <dynacol/estimators/verify.hpp>

namespace dynacol::detail {

/// `estimators::solve_verified`, but without the grids of the error, which cost more than a small solve...
[[nodiscard]] estimators::VerifiedPde verify(const pde::Problem& problem, Range time,
                                             const pde::Options& options, const Report& report);
/// ...and which this adds.
void chart(const pde::Solution& solution, const Report& report, estimators::Verification& found);

/// `estimators::solve_verified`.
[[nodiscard]] estimators::VerifiedBvp verify(const bvp::Problem& problem, const bvp::Options& options,
                                             const Report& report);

}  // namespace dynacol::detail
