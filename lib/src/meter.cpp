// The profiler's clock: time is charged to the innermost kernel that is running.
#include <dynacol/lib/detail/meter.hpp>

#include <algorithm>
#include <chrono>
#include <utility>

namespace dynacol::detail {
namespace {

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace

Meter::Meter() : entries_{{"the rest"}}, since_(now()) { active = this; }
Meter::~Meter() { active = nullptr; }

const std::vector<Meter::Entry>& Meter::entries() {
  switch_to(current_);
  return entries_;
}

int Meter::enter(std::string_view kernel, double flops) {
  auto found = std::ranges::find(entries_, kernel, &Entry::kernel);
  if (found == entries_.end()) found = entries_.insert(found, {kernel});
  found->flops += flops;
  ++found->calls;
  return switch_to(static_cast<int>(found - entries_.begin()));
}

int Meter::switch_to(int entry) {
  const double time = now();
  entries_[current_].seconds += time - std::exchange(since_, time);
  return std::exchange(current_, entry);
}

}  // namespace dynacol::detail
