// The kernels, compiled for any processor.
#include "table.hpp"

namespace dynacol::detail {
extern const Kernels baseline_kernels;
constinit const Kernels baseline_kernels = table("baseline");
}  // namespace dynacol::detail
