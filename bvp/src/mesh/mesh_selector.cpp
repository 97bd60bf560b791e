// Turns the errors on one mesh, and the caps, into the widths that the next mesh should have.

#include <dynacol/bvp/detail/mesh_selector.hpp>

#include <algorithm>
#include <cmath>

#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/lib/detail/rough.hpp>

namespace dynacol::detail {

double MeshSelector::widening(double error, const MeshGoal& goal) {
  // No interval is cut into more parts than this at once: so large an error is not yet a power of the width.
  constexpr double most_parts = 16;
  return std::clamp(rough_power(error / goal.error + 1e-30, -1.0 / goal.power), 1 / most_parts, goal.growth);
}

// A periodic mesh may have drifted away from the domain.
Cap MeshSelector::placed(Cap cap, std::span<const double> mesh) const {
  const double centre = (cap.from + cap.to) / 2;
  const double shift = periodic_ ? wrapped(centre, {mesh.front(), mesh.back()}) - centre : 0;
  return {cap.from + shift, cap.to + shift, cap.width};
}

double MeshSelector::excess(std::span<const double> mesh, std::size_t first) const {
  double largest = 0;
  for (const Cap& given : std::span(caps).subspan(first)) {
    const Cap cap = placed(given, mesh);
    const auto right = std::upper_bound(mesh.begin() + 1, mesh.end() - 1, (cap.from + cap.to) / 2);
    const double allowed = std::max(cap.width, least_width(cap.to, mesh.back() - mesh.front()));
    largest = std::max(largest, (right[0] - right[-1]) / allowed);
  }
  return largest;
}

double MeshSelector::plan(std::span<const double> mesh, std::span<const double> errors,
                          const MeshGoal& goal) {
  ends_.clear();
  for (const Cap& given : caps) {
    const Cap cap = placed(given, mesh);
    for (const double x : {cap.from, cap.to}) {
      if (x > mesh.front() && x < mesh.back()) ends_.push_back(x);
    }
  }
  std::ranges::sort(ends_);
  cuts_.resize(ends_.size() + mesh.size());
  std::ranges::merge(ends_, mesh, cuts_.begin());
  cuts_.erase(std::unique(cuts_.begin(), cuts_.end()), cuts_.end());

  const double widest = widest_share * (mesh.back() - mesh.front());
  widths_.resize(cuts_.size() - 1);
  for (std::size_t j = 0, i = 0; j < widths_.size(); ++j) {
    if (cuts_[j] >= mesh[i + 1]) ++i;
    const double width = mesh[i + 1] - mesh[i];
    widths_[j] = errors.empty() ? width : std::min(widest, width * widening(errors[i], goal));
  }
  for (const Cap& given : caps) {
    const Cap cap = placed(given, mesh);
    std::size_t j = std::ranges::lower_bound(cuts_, cap.from) - cuts_.begin();
    if (cap.from == cap.to && j > 0) --j;
    for (; j < widths_.size() && cuts_[j] < cap.to; ++j) widths_[j] = std::min(widths_[j], cap.width);
  }
  // The wanted width is linear between two cuts. Between narrow neighbours it needs a cut at which to peak.
  constexpr double far_wider = 16;
  for (std::size_t j = 1; j + 1 < widths_.size(); ++j) {
    const double own = std::min(widths_[j], cuts_[j + 1] - cuts_[j]);
    if (own < far_wider * std::max(widths_[j - 1], widths_[j + 1])) continue;
    cuts_.insert(cuts_.begin() + static_cast<std::ptrdiff_t>(j) + 1, (cuts_[j] + cuts_[j + 1]) / 2);
    widths_.insert(widths_.begin() + static_cast<std::ptrdiff_t>(j), double{widths_[j]});
  }
  const double count = mesher_.plan(cuts_, widths_);
  return std::isnan(count) ? HUGE_VAL : count;
}

}  // namespace dynacol::detail
