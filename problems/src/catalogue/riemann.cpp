// The exact Riemann solver for Euler's equations of an ideal gas. Bisection finds the pressure between the
// waves; shocks follow from the Rankine-Hugoniot conditions, and rarefactions from the Riemann invariants.

#include <dynacol/problems/riemann.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>

namespace dynacol::problems {
namespace {

using Wave = Riemann::Wave;

double sound_speed(Gas gas, double gamma) { return std::sqrt(gamma * gas.pressure / gas.density); }

void check(Gas gas, const char* side) {
  if (gas.density > 0 && gas.pressure > 0 && std::isfinite(gas.density + gas.velocity + gas.pressure)) return;
  throw InputError(
      fmt::format("the {} state has density {}, velocity {} and pressure {}; all must be finite, and the "
                  "density and pressure positive",
                  side, gas.density, gas.velocity, gas.pressure));
}

/// The velocity that a wave, running to the right into `ahead`, adds as it brings the pressure to p.
double velocity_gain(Gas ahead, double p, double gamma) {
  if (p > ahead.pressure) {
    return (p - ahead.pressure) *
           std::sqrt(2 / (ahead.density * ((gamma + 1) * p + (gamma - 1) * ahead.pressure)));
  }
  return 2 * sound_speed(ahead, gamma) / (gamma - 1) *
         (std::pow(p / ahead.pressure, (gamma - 1) / (2 * gamma)) - 1);
}

/// That wave.
Wave right_wave(Gas ahead, double p, double gamma) {
  const double ratio = p / ahead.pressure;
  const double c = sound_speed(ahead, gamma);
  Gas behind = {0, ahead.velocity + velocity_gain(ahead, p, gamma), p};
  if (ratio > 1) {
    behind.density = ahead.density * ((gamma + 1) * ratio + gamma - 1) / ((gamma - 1) * ratio + gamma + 1);
    const double speed = ahead.velocity + c * std::sqrt(((gamma + 1) * ratio + gamma - 1) / (2 * gamma));
    return {Wave::Kind::shock, speed, speed, behind, ahead};
  }
  behind.density = ahead.density * std::pow(ratio, 1 / gamma);
  return {Wave::Kind::rarefaction, behind.velocity + sound_speed(behind, gamma), ahead.velocity + c, behind,
          ahead};
}

Gas mirror(Gas gas) { return {gas.density, -gas.velocity, gas.pressure}; }
Wave mirror(const Wave& wave) {
  return {wave.kind, -wave.last, -wave.first, mirror(wave.right), mirror(wave.left)};
}

/// The state on the ray x / t = speed, in a rarefaction that runs to the right into `ahead`.
Gas in_fan(Gas ahead, double speed, double gamma) {
  const double c_ahead = sound_speed(ahead, gamma);
  const double c = (2 * c_ahead + (gamma - 1) * (speed - ahead.velocity)) / (gamma + 1);
  const double expansion = std::pow(c / c_ahead, 2 / (gamma - 1));
  return {ahead.density * expansion, speed - c, ahead.pressure * std::pow(expansion, gamma)};
}

}  // namespace

Riemann::Riemann(Gas left, Gas right, double gamma) : gamma_(gamma) {
  check(left, "left");
  check(right, "right");
  if (!(gamma > 1) || !std::isfinite(gamma)) {
    throw InputError(fmt::format("gamma is {}; it must be finite and more than 1", gamma));
  }
  // The pressure in the middle makes the velocities behind the two outer waves equal. This rises with p.
  const auto gap = [&](double p) {
    return right.velocity - left.velocity + velocity_gain(right, p, gamma) + velocity_gain(left, p, gamma);
  };
  if (gap(0) >= 0) {
    throw InputError(
        fmt::format("the states part at a speed of {}, which leaves a vacuum; it must be under {:.6g}",
                    right.velocity - left.velocity, right.velocity - left.velocity - gap(0)));
  }
  double low = 0;
  double high = std::max(left.pressure, right.pressure);
  while (gap(high) < 0) high *= 2;
  while (true) {
    const double middle = (low + high) / 2;
    if (middle <= low || middle >= high) break;
    (gap(middle) < 0 ? low : high) = middle;
  }
  const Wave first = mirror(right_wave(mirror(left), high, gamma));
  const Wave last = right_wave(right, high, gamma);
  waves_ = {
      first, {Wave::Kind::contact, last.left.velocity, last.left.velocity, first.right, last.left}, last};
}

Gas Riemann::operator()(double x, double t) const {
  if (t <= 0) return x < 0 ? waves_.front().left : waves_.back().right;
  const double speed = x / t;
  for (const Wave& wave : waves_) {
    if (speed < wave.first) return wave.left;
    if (speed >= wave.last) continue;
    return &wave == &waves_.back() ? in_fan(wave.right, speed, gamma_)
                                   : mirror(in_fan(mirror(wave.left), -speed, gamma_));
  }
  return waves_.back().right;
}

}  // namespace dynacol::problems
