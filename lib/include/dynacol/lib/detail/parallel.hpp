// A parallel loop over ranges of indices.
#pragma once

#include <functional>

namespace dynacol::detail {

/// Calls `work(first, last)`, on all cores, for ranges of about `grain` that make up [0, count).
void parallel_ranges(int count, int grain, const std::function<void(int, int)>& work);

}  // namespace dynacol::detail
