// Chooses at run time among the instruction sets that the processor has.
#include <vector>

#include <dynacol/lib/detail/kernels.hpp>

namespace dynacol::detail {

extern const Kernels baseline_kernels, avx2_kernels, avx512_kernels;

const Kernels* available_kernels(int rank) {
  static const auto all = [] {
    std::vector<const Kernels*> found;
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
      found.push_back(&avx512_kernels);
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) found.push_back(&avx2_kernels);
#endif
    found.push_back(&baseline_kernels);
    return found;
  }();
  return rank < static_cast<int>(all.size()) ? all[rank] : nullptr;
}

const Kernels*& chosen_kernels() {
  thread_local const Kernels* chosen = available_kernels(0);
  return chosen;
}

}  // namespace dynacol::detail
