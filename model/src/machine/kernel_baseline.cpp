// The interpreter's inner loop, compiled for any processor.

#include "kernel_body.hpp"

void dynacol::detail::engine::run_baseline(const Instruction* first, const Instruction* last,
                                           double* const* slots, int count) {
  run(first, last, slots, count);
}
