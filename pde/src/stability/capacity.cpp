// Takes the root mean square of each rate's coefficient over x. Errors gather at the edges of a peak, so the
// plain mean would count a narrow one for too little.

#include "capacity.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "corrector/corrector.hpp"

namespace dynacol::detail {

Capacity::Capacity(Collocation& collocation, const Model& typed)
    : least(collocation.model().size()), collocation_(collocation), ratios_(least.size(), 1), most_(ratios_) {
  // A capacity that rises from zero has no least. Latent heats are within this many times the sensible ones.
  constexpr double largest_ratio = 1e3;
  // Only a switch makes a peak.
  if (typed.equations->switches() == nullptr) return;
  for (const LeadingTerms& terms : collocation.pattern().leading) {
    const double room = collocation.measure.tolerances[terms.unknown] / (100 * least_step_tolerance);
    if (terms.rate >= 0) most_[terms.unknown] = std::clamp(room, 1.0, largest_ratio);
  }
}

void Capacity::look(const double* solution) {
  const Blocks& blocks = collocation_.blocks();
  const Model& model = collocation_.model();
  const auto stretches = model.chart ? collocation_.stretches(solution) : std::vector<double>();
  for (int u = 0; u < model.size(); ++u) {
    if (most_[u] == 1) continue;
    const double* capacity = collocation_.jacobian(collocation_.pattern().leading[u].rate);
    double sum = 0;
    for (int q = 0; q < collocation_.points(); ++q, capacity += blocks.stride()) {
      for (int i = 0; i < blocks.intervals(); ++i)
        sum += blocks.shape().weights[q] * blocks.half(i) * capacity[i] * capacity[i] *
               (model.chart ? std::abs(stretches[i]) : 1);
    }
    if (!std::isnormal(sum)) continue;
    const double size = std::sqrt(sum);
    least[u] = least[u] > 0 ? std::min(least[u], size) : size;
    const double ratio = std::min(size / least[u], most_[u]);
    collocation_.measure.tolerances[u] *= std::exchange(ratios_[u], ratio) / ratio;
  }
}

}  // namespace dynacol::detail
