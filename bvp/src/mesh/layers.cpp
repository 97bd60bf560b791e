// Layer-adapted meshes of Bakhvalov's kind: intervals widen as the fast mode decays, so that each has the
// same error (Ascher, Mattheij and Russell, 1995, chapter 10).

#include "layers.hpp"

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// A mode that decays by fewer e-folds than this, across the domain, is no layer.
constexpr double least_stiffness = 30;
/// The most e-folds that a layer is followed for: past them it is lost in rounding, however thin.
constexpr double most_decay = 60;

}  // namespace

// On an interval of z e-folds, the top term of exp(-φ) is 2 (z/4)^p / p! times its value there.
void Layers::find_cuts() {
  if (!cuts_.empty()) return;
  // Collocation damps most on intervals of about this many e-folds, and less and less on wider ones.
  const double widest = 1.25 * degree_;
  double factorial = 1;
  for (int factor = 2; factor <= degree_; ++factor) factorial *= factor;
  const double first = 4 * std::pow(factorial * accuracy_ / 2, 1.0 / degree_);
  cuts_.reserve(static_cast<std::size_t>(most_decay));
  for (double decay = 0, step = 0; decay < most_decay; cuts_.push_back(decay += step)) {
    if (step < widest) step = std::min(widest, first * std::exp(decay / degree_));
  }
}

// The e-folds after which a layer has ended. Its remaining slope is multiplied by the width of the next
// intervals, so a thinner layer must decay further.
double Layers::enough_decay(double rate) const {
  return std::log(std::max(1.0, rate * length_ / least_stiffness) / accuracy_);
}

// Follows a mode from x until it has decayed, and adds a cap for each interval that it needs. `sample` is the
// first Gauss point in that direction. The rate is linear between Gauss points.
void Layers::follow_decay(double x, int sample, int direction, std::vector<Cap>& caps) const {
  const int count = static_cast<int>(places_.size());
  const auto decay_rate = [&](int j) { return -direction * rates_[j]; };
  const int behind = sample - direction;
  const bool turns = behind >= 0 && behind < count && decay_rate(behind) <= 0;
  double rate = turns ? 0 : decay_rate(sample);
  double decay = 0;
  double last = x;
  std::size_t cut = 0;
  for (int j = sample; j >= 0 && j < count && decay_rate(j) > 0; j += direction) {
    const double gap = std::abs(places_[j] - x);
    const double gain = gap * (rate + decay_rate(j)) / 2;
    for (; decay + gain > cuts_[cut]; ++cut) {
      const double wanted = cuts_[cut] - decay;
      const double there = std::sqrt(std::max(0.0, rate * rate + 2 * wanted * (decay_rate(j) - rate) / gap));
      const double place = x + direction * 2 * wanted / (rate + there);
      // Where the rate grows, as from a turning point, the layer is narrower than its e-folds suggest.
      const double width =
          std::min(std::abs(place - last), 2 * (cuts_[cut] - (cut > 0 ? cuts_[cut - 1] : 0)) / there);
      const double start = std::abs(place - last) > 2 * width ? place - direction * 2 * width : last;
      caps.push_back({std::min(start, place), std::max(start, place), width});
      last = place;
      if (cut + 1 == cuts_.size() || cuts_[cut] > enough_decay(there)) return;
    }
    decay += gain;
    x = places_[j];
    rate = decay_rate(j);
  }
}

void Layers::list_rates(const Collocation& system, const LeadingTerms& leading) {
  const int points = system.points();
  const std::size_t stride = system.blocks().stride();
  places_.resize(static_cast<std::size_t>(system.intervals()) * points);
  rates_.resize(places_.size());
  const double* top = system.jacobian(leading.top);
  const double* next = system.jacobian(leading.next);
  for (std::size_t i = 0, j = 0; j < places_.size(); ++i) {
    for (int q = 0; q < points; ++q, ++j) {
      places_[j] = system.x()[q * stride + i];
      const double rate = -next[q * stride + i] / top[q * stride + i];
      rates_[j] = std::isfinite(rate) ? rate : 0;
    }
  }
}

void Layers::follow_convection(const Collocation& system, std::vector<Cap>& caps) {
  const auto& mesh = system.mesh();
  const int count = static_cast<int>(places_.size());
  find_cuts();
  // The rate c / x of a singular end is no layer: it is large only as near as the first Gauss point comes.
  const auto is_singular = [&](double end, int near, int far) {
    return std::abs(rates_[near]) > 2 * std::abs(rates_[far]) &&
           std::abs(rates_[near] * (places_[near] - end)) < least_stiffness;
  };
  const auto from_place = [&](double x, int sample, int direction) {
    if (!is_singular(x, sample, sample + direction * (system.points() - 1)))
      follow_decay(x, sample, direction, caps);
  };
  from_place(mesh.front(), 0, 1);
  from_place(mesh.back(), count - 1, -1);
  for (const Break& place : system.model().breaks) {
    const auto sample = static_cast<int>(std::ranges::lower_bound(places_, place.x) - places_.begin());
    from_place(place.x, sample, 1);
    from_place(place.x, sample - 1, -1);
  }
  for (int j = 0; j + 1 < count; ++j) {
    const bool leftward = rates_[j] > 0 && rates_[j + 1] <= 0;
    const bool rightward = rates_[j] >= 0 && rates_[j + 1] < 0;
    if (!leftward && !rightward) continue;
    const double x = std::lerp(places_[j], places_[j + 1], rates_[j] / (rates_[j] - rates_[j + 1]));
    if (leftward) follow_decay(x, j, -1, caps);
    if (rightward) follow_decay(x, j + 1, 1, caps);
  }
}

// The fastest rate of any mode: the power method on the equations as a first-order system, with each
// coefficient replaced by its size.
double Layers::spectral_radius(const Collocation& system, std::size_t sample) {
  // A multiple of the lengths of the short cycles, on which the power method does not settle.
  constexpr int period = 12;
  const Shape& shape = system.model().equations->shape();
  const BlockShape& block = system.blocks().shape();
  const auto& leading = system.pattern().leading;
  const auto size_of = [&](int entry, int top) {
    return entry < 0 || top < 0 ? 0 : std::abs(system.jacobian(entry)[sample] / system.jacobian(top)[sample]);
  };
  if (block.unknowns == 1 && block.states <= 2) {
    const double half = size_of(leading[0].next, leading[0].top) / 2;
    return half + std::sqrt(half * half + size_of(leading[0].third, leading[0].top));
  }
  links_.clear();
  for (int u = 0; u < block.unknowns; ++u) {
    const int first = block.unknown[u].first_state;
    for (int state = first; state + 1 < first + block.unknown[u].order; ++state)
      links_.push_back({state, state + 1, 1});
  }
  for (int e = 0; e < std::ssize(shape.entries); ++e) {
    const int u = shape.entries[e].output;
    const Input& input = shape.inputs[shape.entries[e].input];
    if (u >= block.unknowns || leading[u].top < 0 || input.kind != Input::Kind::field) continue;
    if (input.dx >= block.unknown[input.index].order) continue;
    links_.push_back({block.unknown[u].first_state + block.unknown[u].order - 1,
                      block.unknown[input.index].first_state + input.dx, size_of(e, leading[u].top)});
  }
  powers_.assign(2 * static_cast<std::size_t>(block.states), 1.0);
  double* now = powers_.data();
  double* then = now + block.states;
  double growth = 1;
  for (int round = 0; round < 2 * period; ++round, std::swap(now, then)) {
    std::fill_n(then, block.states, 0.0);
    for (const Link& link : links_) then[link.to] += link.weight * now[link.from];
    // Four rounds cannot overflow.
    if (round % 4 != 3) continue;
    const double size = *std::max_element(then, then + block.states);
    if (!std::isnormal(size)) return 0;
    std::for_each(then, then + block.states, [inverse = 1 / size](double& value) { value *= inverse; });
    if (round >= period) growth *= size;
  }
  return std::pow(growth, 1.0 / period);
}

// Modes that no convective term explains come in pairs, one decaying each way.
void Layers::follow_reaction(const Collocation& system, int point, int direction, std::vector<Cap>& caps) {
  const std::size_t interval = direction > 0 ? point : point - 1;
  const std::size_t last = static_cast<std::size_t>(system.points() - 1) * system.blocks().stride();
  const std::size_t sample = interval + (direction > 0 ? 0 : last);
  const double x = system.mesh()[point];
  const double rate = spectral_radius(system, sample);
  if (!(rate * length_ > least_stiffness) || !std::isfinite(rate)) return;
  for (const LeadingTerms& leading : system.pattern().leading) {
    if (leading.top < 0 || leading.next < 0) continue;
    if (std::abs(system.jacobian(leading.next)[sample]) >
        rate / 2 * std::abs(system.jacobian(leading.top)[sample]))
      return;
  }
  const bool singular = rate * std::abs(system.x()[sample] - x) < least_stiffness &&
                        rate > 2 * spectral_radius(system, interval + (direction > 0 ? last : 0));
  if (singular) return;
  find_cuts();
  double before = 0;
  for (const double cut : cuts_) {
    const double near = x + direction * before / rate;
    const double far = x + direction * cut / rate;
    caps.push_back({std::min(near, far), std::max(near, far), (cut - before) / rate});
    if ((before = cut) > -std::log(accuracy_)) break;
  }
}

// For a u'' + b u' + c u, the frequency's square is c / a - (b / 2a)^2.
void Layers::find_waves(const Collocation& system, std::vector<Cap>& caps) {
  if (degree_ == 0) return;
  find_cuts();
  const auto& mesh = system.mesh();
  for (const LeadingTerms& leading : system.pattern().leading) {
    if (leading.top < 0 || leading.third < 0) continue;
    for (int i = 0; i < system.intervals(); ++i) {
      // The mean keeps a singular point, where the square is huge at one sample, from counting much.
      double mean = 0;
      for (int q = 0; q < system.points(); ++q) {
        const std::size_t p = static_cast<std::size_t>(q) * system.blocks().stride() + i;
        const double top = system.jacobian(leading.top)[p];
        const double drift = leading.next < 0 ? 0 : system.jacobian(leading.next)[p] / (2 * top);
        const double square = system.jacobian(leading.third)[p] / top - drift * drift;
        if (square > 0) mean += system.blocks().shape().weights[q] / 2 * std::sqrt(square);
      }
      if (mean * (mesh[i + 1] - mesh[i]) > 2 * cuts_[0])
        caps.push_back({mesh[i], mesh[i + 1], cuts_[0] / mean});
    }
  }
}

// One equation a u'' + b u' + c u = f, with the value given at each end, and c / a nowhere positive. Either b
// keeps its sign, or c is not small beside it.
bool has_maximum_principle(const Collocation& system) {
  const Model& model = system.model();
  const auto& globals = system.pattern().globals;
  if (model.size() != 1 || model.unknowns[0].order != 2 || globals.size() != 2 || model.periodic)
    return false;
  const auto is_end_value = [&](const Global& global) {
    const Input& what = global.what;
    return what.kind == Input::Kind::point && what.dx == 0 &&
           (what.x == model.domain.from || what.x == model.domain.to);
  };
  const LeadingTerms& leading = system.pattern().leading[0];
  if (!std::ranges::all_of(globals, is_end_value) || leading.top < 0) return false;
  const double length = model.domain.to - model.domain.from;
  const double* a = system.jacobian(leading.top);
  const double* b = leading.next < 0 ? nullptr : system.jacobian(leading.next);
  const double* c = leading.third < 0 ? nullptr : system.jacobian(leading.third);
  bool one_way = true;
  bool damped = true;
  for (std::size_t p = 0; p < system.row_size(); ++p) {
    const double damping = c == nullptr ? 0 : -c[p] * std::copysign(1.0, a[0]);
    if (damping < 0 || a[p] * a[0] <= 0) return false;
    one_way = one_way && (b == nullptr || b[p] * b[0] > 0);
    damped = damped && (b == nullptr || damping * length * least_stiffness > std::abs(b[p]));
  }
  return one_way || damped;
}

void Layers::find(const Collocation& system, double accuracy, std::vector<Cap>& caps) {
  const Model& model = system.model();
  if (system.blocks().shape().states == 0) return;
  length_ = model.domain.to - model.domain.from;
  degree_ = std::max(system.blocks().shape().powers - 1, 2);
  if (accuracy != accuracy_) cuts_.clear();
  accuracy_ = accuracy;
  for (const LeadingTerms& leading : system.pattern().leading) {
    if (leading.top < 0 || leading.next < 0) continue;
    const double* top = system.jacobian(leading.top);
    const double* next = system.jacobian(leading.next);
    int stiff = 0;
    for (std::size_t p = 0; p < system.row_size(); ++p) {
      stiff += static_cast<int>(std::abs(next[p]) * length_ > least_stiffness * std::abs(top[p]));
    }
    if (stiff == 0) continue;
    list_rates(system, leading);
    follow_convection(system, caps);
  }
  if (!model.periodic) {
    follow_reaction(system, 0, 1, caps);
    follow_reaction(system, system.intervals(), -1, caps);
  }
  for (const Break& place : model.breaks) {
    const auto point =
        static_cast<int>(std::ranges::lower_bound(system.mesh(), place.x) - system.mesh().begin());
    for (const int direction : {-1, 1}) follow_reaction(system, point, direction, caps);
  }
}

}  // namespace dynacol::detail
