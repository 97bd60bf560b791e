// The solve of a boundary value problem whose error is wanted in any columns.
#pragma once

#include <dynacol/bvp/detail/columns.hpp>
#include <dynacol/bvp/solve.hpp>

namespace dynacol::detail {

/// `bvp::solve`, whose estimate covers the columns too. It tightens while that is above the tolerance, and
/// warns if it stays far above.
[[nodiscard]] bvp::Solution solve(const bvp::Problem& problem, const bvp::Options& options,
                                  const Report& report);

}  // namespace dynacol::detail
