// Watches for growth while an unknown lies below its tolerance. No step's error then shows what the equations
// do, and the long steps damp the solution and its correction alike.

#include <algorithm>
#include <cmath>
#include <numbers>

#include <dynacol/model/detail/evaluate.hpp>

#include "growth.hpp"

namespace dynacol::detail {

/// The absolute tolerance of an unknown that has decayed below it everywhere; else 0.
double Growth::sunk_below(int unknown) const {
  const Measure& measure = collocation_.measure;
  const double allowed =
      measure.tolerances[unknown] * std::min(measure.scales[unknown], corrector_.reached[unknown]);
  return corrector_.evolves[unknown] && corrector_.newton().sizes()[unknown] < allowed ? allowed : 0;
}

/// The rates at which the sunk unknowns' own terms would make them grow at time t, at each Gauss point.
std::vector<double> Growth::sunk_rates(double t) const {
  const Function& equations = *collocation_.model().equations;
  const std::size_t size = collocation_.row_size();
  std::vector<std::vector<double>> jacobian;
  std::vector<double> rates;
  for (const LeadingTerms& terms : collocation_.pattern().leading) {
    if (terms.value < 0 || terms.rate < 0 || sunk_below(terms.unknown) == 0) continue;
    if (jacobian.empty()) {
      std::vector<std::vector<double>> inputs;
      for (int i = 0; i < std::ssize(equations.shape().inputs); ++i)
        inputs.emplace_back(collocation_.input(i), collocation_.input(i) + size);
      const std::vector<double> x(collocation_.x(), collocation_.x() + size);
      jacobian = evaluate(equations, x, std::max(t, corrector_.window.from), inputs, true).jacobian;
    }
    for (std::size_t p = 0; p < size; ++p)
      rates.push_back(-jacobian[terms.value][p] / jacobian[terms.rate][p]);
  }
  return rates;
}

// The true solution may be anywhere up to the tolerance when the growth begins. The mode is known to be in
// an unknown if that grows by its own term, or if all the others have sunk too.
double Growth::regrowth() const {
  double share = 0;
  bool all_sunk = true;
  bool own_growth = false;
  for (int u = 0; u < collocation_.model().size(); ++u) {
    if (!corrector_.evolves[u] || corrector_.reached[u] == 0) continue;
    const double allowed = sunk_below(u);
    all_sunk = all_sunk && allowed > 0;
    own_growth = own_growth || (allowed > 0 && collocation_.measure.absolute[u] < 1);
    share = std::max(share, allowed / corrector_.reached[u]);
  }
  return has_grown() && (all_sunk || own_growth) ? std::min(1.0, share * factor()) : 0;
}

// Compares each unknown's own rate of growth within the step with the line between its ends.
double Growth::missed_growth(double step) {
  // Multiples of the golden ratio spread evenly over the step, and keep time with no wave.
  constexpr int samples = 8;
  blind_ = false;
  if (!collocation_.model().equations->shape().uses_t) return 0;
  const double t = collocation_.time();
  const auto end = sunk_rates(t);
  const auto start = sunk_rates(t - step);
  double missed = 0;
  for (int n = 1; n <= samples; ++n) {
    const double back = std::fmod(n * std::numbers::phi, 1.0);
    const auto inner = sunk_rates(t - back * step);
    blind_ = blind_ || inner != end || start != end;
    if (!blind_) break;
    for (std::size_t p = 0; p < end.size(); ++p) {
      const double line = std::lerp(std::max(0.0, end[p]), std::max(0.0, start[p]), back);
      const double apart = std::abs(std::max(0.0, inner[p]) - line);
      if (std::isfinite(apart)) missed = std::max(missed, apart * step);
    }
  }
  return missed;
}

}  // namespace dynacol::detail
