// The value of a quantity on a discrete solution, and its gradient.
#pragma once

#include "radau.hpp"

namespace dynacol::detail::adjoint {

/// A goal's value at the end of the step's slab. Its gradient is added to `gradient`, if that is given.
/// With `exact`, values at points are read from that and not from the levels.
double goal_value(const Goal& goal, const RadauStep& step, const Levels& levels, Levels* gradient = nullptr,
                  const Snapshot* exact = nullptr);

}  // namespace dynacol::detail::adjoint
