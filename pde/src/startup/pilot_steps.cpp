// Scales for unknowns that start at zero. To follow their growth from nothing to a relative tolerance would
// never end, so crude steps of backward Euler find the sizes that they are about to have.

#include <algorithm>
#include <cmath>

#include "initial_step.hpp"

namespace dynacol::detail {

bool InitialStep::unsized() const {
  for (std::size_t u = 0; u < evolving_.size(); ++u) {
    if (evolving_[u] && context_.corrector.reached[u] == 0 && context_.corrector.floors[u] == 0) return true;
  }
  return false;
}

/// Where `share` of an unknown's size in the step just solved is ten times its largest so far, that is its
/// floor.
void InitialStep::raise_floors(double share) {
  Corrector& corrector = context_.corrector;
  const Piecewise& pieces = context_.next.level->pieces;
  for (int u = 0; u < std::ssize(evolving_); ++u) {
    const double size =
        u < pieces.unknowns() ? pieces.magnitude(u) : std::abs(pieces.scalars[u - pieces.unknowns()]);
    if (10 * corrector.reached[u] < share * size)
      corrector.floors[u] = std::max(corrector.floors[u], share * size);
  }
}

/// Takes a step of this size to one digit, or a shorter one if that fails, with the forcing at the time
/// `ahead` if that is positive, and raises the floors.
void InitialStep::pilot(double step, double ahead, double share) {
  Corrector& corrector = context_.corrector;
  const auto solves = [&](double shortening) {
    Stage stage = backward_euler(shortening * step);
    if (ahead > 0) stage.t = context_.history.now() + ahead;
    return corrector.solve_undamped(stage, context_.next, 0.1 / tolerance_) && !tangled();
  };
  if (solves(1) || solves(1e-3) || solves(1e-6)) raise_floors(share);
}

void InitialStep::find_floors(double horizon, double limit) {
  // What an unknown reaches in this share of the horizon is a fair floor for what it has at its end.
  constexpr double soon = 0.01;
  pilot(std::min(soon * horizon, limit), 0, 1);
  // In a system of first order, waves carry the errors of each unknown undamped into the others. None can be
  // held to less than the tolerance of the size that the waves will give it, so that is sought too.
  const auto coupled = [](const LeadingTerms& terms) {
    return terms.order == 1 && terms.rate >= 0 && !terms.decoupled;
  };
  if (std::ranges::any_of(context_.collocation.pattern().leading, coupled)) {
    double step = limit;
    while (step > soon * horizon) {
      pilot(step, 0, 1);
      step /= 10;
    }
  }
  const Model& model = context_.collocation.model();
  if (!model.equations->shape().uses_t && !(model.conditions && model.conditions->shape().uses_t)) return;

  // What drives it may be yet to come. A step as short as the shortest likely pulse, under the forcing of a
  // later time, gives a size that it will reach at least. Each kind of later time is sampled `looks` times.
  constexpr double shortest_pulse = 1e-4;
  constexpr int looks = 6;
  const auto look = [&](double ahead, double share = 0.1) { pilot(shortest_pulse * ahead, ahead, share); };
  look(horizon);
  // Forcing after the first output time sets a full floor only if some unknown still has no scale.
  const double now = context_.corrector.origin + context_.history.now();
  const double left = end_ - now;
  const auto first = std::ranges::upper_bound(model.kinks, now);
  const double reach = unsized() && first != model.kinks.end() ? std::min(2 * (*first - now), left) : horizon;
  if (reach != horizon) look(reach);
  // Otherwise it sets this share, so that its onset is not resolved to a relative tolerance.
  constexpr double tail_share = 1e-7;
  const auto look_until = [&](double last) {
    for (int j = first == model.kinks.end() ? 1 : 0; j <= looks; ++j) {
      const double ahead = j == 0 ? std::min(*first - now, last) : last * j / looks;
      if (ahead > reach) look(ahead, tail_share);
    }
  };
  // What comes after the last output time is no measure for the output, unless nothing stirs before it.
  const auto& times = context_.options.times;
  const double wanted = times.empty() ? left : std::min(left, std::ranges::max(times) - now);
  look_until(wanted);
  if (wanted < left && (wanted <= 0 || unsized())) look_until(left);
  const std::ptrdiff_t count = std::upper_bound(first, model.kinks.end(), now + reach) - first;
  for (std::ptrdiff_t j = 0; j < count; j += 1 + count / looks) look(first[j] - now);
}

}  // namespace dynacol::detail
