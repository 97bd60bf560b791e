// The interpreter's inner loop, compiled for AVX-512.

#include "kernel_body.hpp"

void dynacol::detail::engine::run_avx512(const Instruction* first, const Instruction* last,
                                         double* const* slots, int count) {
  run(first, last, slots, count);
}
