// Anderson's acceleration of a fixed-point iteration. For a linear map it is akin to GMRES.
#pragma once

#include <functional>

#include <dynacol/estimators/detail/algebra.hpp>

namespace dynacol::detail::adjoint {

/// When a fixed-point iteration has converged: `max abs(weights * change)` is at most `goal` times the larger
/// of `least_size` and `max abs(weights * y)`.
struct FixedPointTest {
  algebra::Vector weights;
  double least_size = 0;
  double goal = 0;
};

/// Iterates `y = map(y)` until it converges or stalls, and leaves in y the map's last result. Returns the
/// last change, in the test's measure; that is not finite if the result is not.
[[nodiscard]] double fixed_point(const std::function<algebra::Vector(const algebra::Vector&)>& map,
                                 const FixedPointTest& test, algebra::Vector& y);

}  // namespace dynacol::detail::adjoint
