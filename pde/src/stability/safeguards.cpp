// Upwinding for odd orders.

#include "safeguards.hpp"

#include <cmath>

#include "symbol.hpp"

namespace dynacol::detail {

// Gauss collocation of an odd order damps nothing: a mismatch at one end, or the trace of an old mesh,
// spreads over the whole domain and stays. So where the last Jacobian's waves run one way, the collocation
// leans upwind. True if a direction changed, which voids the factors.
bool Safeguards::lean_upwind() {
  // A speed that is this much smaller than the largest is a rounding error or an undershoot of zero.
  constexpr double negligible = 1e-4;
  bool changed = false;
  for (const LeadingTerms& terms : odd_) {
    const auto [low, high] = ratios(context_.collocation, terms);
    const int direction = low >= -negligible * high && high > 0  ? 1
                          : high <= -negligible * low && low < 0 ? -1
                                                                 : 0;
    changed = context_.collocation.lean(terms.unknown, direction) || changed;
  }
  return changed;
}

Safeguards::Safeguards(const StepContext& context, const Model& typed, double duration,
                       std::vector<std::string>& warnings)
    : degeneracy(context.collocation, duration, warnings),
      capacity(context.collocation, typed),
      context_(context),
      odd_(decoupled(context.collocation, {1, 3})) {
  context.carried.regularisations.emplace_back([this](const double* samples) { degeneracy.undo(samples); });
}

void Safeguards::start() {
  capacity.look(context_.history[0].samples.data());
  lean_upwind();
}

void Safeguards::accept() {
  LevelHistory& history = context_.history;
  degeneracy.accept();
  capacity.look(history[0].samples.data());
  if (lean_upwind()) history.set_lines(history.mesh(), history.velocity());
}

void Safeguards::reject(const StepErrors& errors, int failures) {
  // Fewer failures in a row are ordinary.
  constexpr int trouble = 4;
  if (failures % trouble != 0) return;
  degeneracy.suspect();
  if (std::isfinite(errors.time)) context_.corrector.respect_rounding();
}

}  // namespace dynacol::detail
