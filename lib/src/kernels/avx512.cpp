// The kernels, compiled for AVX-512.
#include "table.hpp"

namespace dynacol::detail {
extern const Kernels avx512_kernels;
constinit const Kernels avx512_kernels = table("avx512");
}  // namespace dynacol::detail
