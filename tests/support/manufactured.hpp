#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#include <dynacol/pde/problem.hpp>

namespace dynacol::test {

/// A well-posed random problem whose exact solution is known.
struct Manufactured {
  pde::Problem problem;
  Range time;
  std::string description;  ///< For a failing test's message.
};

namespace manufacture {

/// Draws that are the same with every standard library.
class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  double between(double low, double high) {
    return low + (high - low) * (static_cast<double>(engine_()) / 0x1p32);
  }
  double decades(double low, double high) { return std::pow(10, between(low, high)); }
  int below(int count) { return static_cast<int>(engine_() % count); }

 private:
  std::mt19937 engine_;
};

/// One unknown, with its equation and conditions, in units in which x, t and u are of size 1.
struct Component {
  Component(Dice& dice, bool ring)
      : order(dice.below(5)),
        has_rate(order % 2 == 1 || dice.below(5) > 0),
        unit(dice.below(2) == 0 ? 1 : dice.decades(-9, 20)),
        leading(order == 1 ? (dice.below(2) == 0 ? -1 : 1) * dice.between(0.3, 2)
                           : dice.decades(-order, 2 - order)),
        variation(dice.between(-0.4, 0.4)),
        convection(order >= 2 && has_rate ? dice.between(-1, 1) * std::min(1.0, 20 * leading) : 0),
        decay(dice.between(1, 3)),
        cubic(dice.between(0, 1)),
        coupling(dice.between(-0.8, 0.8)),
        left_kind(dice.below(3)),
        right_kind(dice.below(3)),
        mean(dice.between(-1, 1)),
        wavenumber(ring ? 2 * std::numbers::pi * (1 + dice.below(2)) : dice.between(1, 9)),
        frequency(dice.between(-6, 6)),
        phase(dice.between(0, 6)),
        front(ring ? 0 : dice.between(-1, 1)),
        width(dice.decades(order > 2 ? -1 : -2, -0.5)),
        speed(dice.between(-0.3, 0.3)) {}

  [[nodiscard]] Formula exact(Formula x, Formula t) const {
    return mean + 0.5 * sin(wavenumber * x + frequency * t + phase) +
           front * tanh((x - 0.5 - speed * t) / width);
  }

  int order;
  bool has_rate;
  double unit;
  double leading, variation, convection, decay, cubic, coupling;
  int left_kind, right_kind;
  double mean, wavenumber, frequency, phase, front, width, speed;
};

struct System {
  std::vector<Component> components;
  double length = 1;
  double duration = 1;

  [[nodiscard]] int size() const { return static_cast<int>(components.size()); }
  [[nodiscard]] Formula d(Formula v, int count) const {
    return count == 0 ? v : length * d(v, count - 1).x();
  }

  [[nodiscard]] std::vector<Formula> exact(Formula x, Formula t) const {
    std::vector<Formula> v;
    v.reserve(components.size());
    for (const auto& c : components) v.push_back(c.exact(x / length, t / duration));
    return v;
  }

  /// The operator of equation i. Its leading term has the sign that makes it well posed.
  [[nodiscard]] Formula apply(int i, Formula x, const std::vector<Formula>& v) const {
    const Component& c = components[i];
    const Formula a = c.leading * (1 + c.variation * sin(2 * std::numbers::pi * x / length));
    Formula sum = c.decay * v[i] + c.cubic * pow(v[i], 3) + c.coupling * sin(v[(i + 1) % size()]);
    if (c.has_rate) sum += duration * v[i].t() + c.convection * v[i] * d(v[i], 1);
    if (c.order == 1) sum += a * d(v[i], 1);
    if (c.order == 2) sum -= d(a * d(v[i], 1), 1);
    if (c.order == 3) sum += c.leading * d(v[i], 3);
    if (c.order == 4) sum += d(a * d(v[i], 2), 2);
    return sum;
  }

  [[nodiscard]] std::vector<Formula> equations(Formula x, Formula t, Formula u) const {
    std::vector<Formula> v(size());
    for (int i = 0; i < size(); ++i) v[i] = u[i] / components[i].unit;
    std::vector<Formula> residuals(size());
    for (int i = 0; i < size(); ++i) residuals[i] = apply(i, x, v) - apply(i, x, exact(x, t));
    return residuals;
  }

  /// The conditions at the left (-1) or right (1) end. They are homogeneous in the error.
  [[nodiscard]] std::vector<Formula> conditions(int side, Formula x, Formula t, Formula u) const {
    std::vector<Formula> residuals;
    const auto truth = exact(x, t);
    for (int i = 0; i < size(); ++i) {
      const Component& c = components[i];
      const int kind = side < 0 ? c.left_kind : c.right_kind;
      const Formula e = u[i] / c.unit - truth[i];
      if (c.order == 2) residuals.push_back(kind == 0 ? e : side * d(e, 1) + (kind - 1) * 2 * e);
      if (c.order > 2 || (c.order == 1 && side * c.leading < 0)) residuals.push_back(e);
      if (c.order == 3 && side > 0) residuals.push_back(d(e, 1));
      if (c.order == 4) residuals.push_back(d(e, kind == 0 ? 2 : 1));
    }
    return residuals;
  }
};

}  // namespace manufacture

/// One to three coupled nonlinear equations of orders 0 to 4, some without a time derivative, with random
/// coefficients, conditions and units. The solution is a wave plus a travelling front.
inline Manufactured manufactured(unsigned seed) {
  manufacture::Dice dice(seed);
  const bool periodic = dice.below(6) == 0;
  manufacture::System system;
  if (dice.below(2) == 0) {
    system.length = dice.decades(-9, 9);
    system.duration = dice.decades(-9, 9);
  }
  Outline outline = {.domain = {0, system.length}, .periodic = periodic};
  std::string description = "seed " + std::to_string(seed) + (periodic ? ", periodic" : "") + ", orders";
  for (int i = 0, count = 1 + dice.below(3); i < count; ++i) {
    auto& added = system.components.emplace_back(dice, periodic);
    added.has_rate = added.has_rate || i == 0;
    outline.unknowns.push_back({"u" + std::to_string(i), added.order});
    description += " " + std::to_string(added.order) + (added.has_rate ? "" : " (no rate)");
  }
  const auto exact = [system](Formula x, Formula t) {
    auto u = system.exact(x, t);
    for (int i = 0; i < system.size(); ++i) u[i] *= system.components[i].unit;
    return u;
  };
  auto problem =
      pde::Problem(outline)
          .equations([system](Formula x, Formula t, Formula u) { return system.equations(x, t, u); })
          .initial([exact](Formula x) { return exact(x, 0); })
          .exact(exact);
  if (!periodic) {
    problem =
        problem.left([system](Formula x, Formula t, Formula u) { return system.conditions(-1, x, t, u); })
            .right([system](Formula x, Formula t, Formula u) { return system.conditions(1, x, t, u); });
  }
  return {problem, {0, system.duration}, description};
}

}  // namespace dynacol::test
