// Flushing of subnormal numbers to zero.
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace dynacol::detail {

/// Sets this thread's floating-point mode for its lifetime.
///
/// Ahead of a front, values decay through the range below 1e-308, where many processors are tens of times
/// slower. The `flushing` mode takes those for zero.
class FloatingMode {
 public:
#ifdef __SSE2__
  [[nodiscard]] static unsigned present() { return _mm_getcsr(); }
  [[nodiscard]] static unsigned flushing() { return present() | 0x8040U; }
  explicit FloatingMode(unsigned mode) { _mm_setcsr(mode); }
  ~FloatingMode() { _mm_setcsr(before_); }
#else
  [[nodiscard]] static unsigned present() { return 0; }
  [[nodiscard]] static unsigned flushing() { return 0; }
  explicit FloatingMode(unsigned /*mode*/) {}
  ~FloatingMode() = default;
#endif
  FloatingMode(const FloatingMode&) = delete;
  FloatingMode& operator=(const FloatingMode&) = delete;

  /// The mode that it will go back to.
  [[nodiscard]] unsigned before() const { return before_; }

 private:
  unsigned before_ = present();
};

}  // namespace dynacol::detail
