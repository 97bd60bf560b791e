// A profiler of the kernels, for the benchmark.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace dynacol::detail {

/// For its lifetime, adds up the time and the operations of the kernels that its thread runs.
class Meter {
 public:
  struct Entry {
    std::string_view kernel;
    double seconds = 0;  ///< Without the kernels that it calls.
    double flops = 0;
    std::int64_t calls = 0;
  };

  Meter();
  Meter(const Meter&) = delete;
  Meter& operator=(const Meter&) = delete;
  ~Meter();

  /// The first is the time outside every kernel.
  [[nodiscard]] const std::vector<Entry>& entries();

 private:
  friend class Metered;
  int enter(std::string_view kernel, double flops);
  int switch_to(int entry);

  static inline thread_local constinit Meter* active = nullptr;
  std::vector<Entry> entries_;
  int current_ = 0;
  double since_;
};

/// Marks a scope as a kernel, by a literal name. Without a Meter it costs one test.
class Metered {
 public:
  explicit Metered(std::string_view kernel, double flops = 0) : meter_(Meter::active) {
    if (meter_ != nullptr) [[unlikely]]
      outer_ = meter_->enter(kernel, flops);
  }
  Metered(const Metered&) = delete;
  Metered& operator=(const Metered&) = delete;
  ~Metered() {
    if (meter_ != nullptr) [[unlikely]]
      meter_->switch_to(outer_);
  }

 private:
  Meter* meter_;
  int outer_ = 0;
};

}  // namespace dynacol::detail
