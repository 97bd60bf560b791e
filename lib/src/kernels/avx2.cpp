// The kernels, compiled for AVX2.
#include "table.hpp"

namespace dynacol::detail {
extern const Kernels avx2_kernels;
constinit const Kernels avx2_kernels = table("avx2");
}  // namespace dynacol::detail
