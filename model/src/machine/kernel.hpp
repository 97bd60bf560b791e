// The entry points of the vector interpreter.
#pragma once

#include <dynacol/model/detail/operation.hpp>

namespace dynacol::detail::engine {

/// Runs instructions on `count` points, a multiple of 8. `slots` points to each slot's values.
using Kernel = void(const Instruction* first, const Instruction* last, double* const* slots, int count);

/// The same code, compiled for each instruction set.
Kernel run_baseline, run_avx2, run_avx512;

/// Any instruction on one point. Kernels call it for what has no vector form.
double run_scalar(const Instruction& instruction, double a, double b, double c);

}  // namespace dynacol::detail::engine
