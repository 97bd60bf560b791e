// Working memory, aligned for vector instructions. It is never initialised, and never shrinks.
#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <utility>

namespace dynacol::detail {

class Buffer {
 public:
  /// Makes room for `count` values. What it held is lost if it must grow.
  double* fit(std::size_t count) {
    if (count > capacity_) {
      // Grow geometrically, so that a slowly growing mesh causes few allocations.
      constexpr std::size_t small = 2048;
      const std::size_t wanted = count < small ? 4 * count : count + count / 2;
      data_.reset(static_cast<double*>(::operator new(wanted * sizeof(double) + alignment)));
      void* start = data_.get();
      std::size_t space = wanted * sizeof(double) + alignment;
      aligned_ = static_cast<double*>(std::align(alignment, wanted * sizeof(double), start, space));
      capacity_ = wanted;
    }
    return aligned_;
  }
  [[nodiscard]] double* data() { return aligned_; }
  [[nodiscard]] const double* data() const { return aligned_; }

  Buffer() = default;
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  Buffer(Buffer&& other) noexcept { *this = std::move(other); }
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(aligned_, other.aligned_);
    std::swap(capacity_, other.capacity_);
    return *this;
  }
  ~Buffer() = default;

 private:
  static constexpr std::size_t alignment = 64;
  struct Release {
    void operator()(double* data) const { ::operator delete(data); }
  };
  std::unique_ptr<double, Release> data_;
  double* aligned_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace dynacol::detail
