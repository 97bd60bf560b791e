// The parallel loop, on TBB. Workers take the caller's floating-point mode.
#include <dynacol/lib/detail/parallel.hpp>

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <dynacol/lib/detail/denormals.hpp>

namespace dynacol::detail {

void parallel_ranges(int count, int grain, const std::function<void(int, int)>& work) {
  const unsigned mode = FloatingMode::present();
  // Isolated, so that a thread which waits here does not begin another whole solve of a sweep.
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(tbb::blocked_range<int>(0, count, grain), [&](const auto& range) {
      const FloatingMode as_the_caller(mode);
      work(range.begin(), range.end());
    });
  });
}

}  // namespace dynacol::detail
