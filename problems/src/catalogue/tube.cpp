// Compares a computed shock tube with the inviscid solution: the L1 distance, and the places of the waves.

#include <dynacol/problems/detail/tube.hpp>

#include <algorithm>
#include <cmath>

#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::problems {

Gas Tube::gas(const std::vector<double>& unknowns) const {
  const double velocity = unknowns.at(1) / unknowns.at(0);
  return {unknowns[0], velocity, (gamma - 1) * (unknowns.at(2) - unknowns[1] * velocity / 2)};
}

}  // namespace dynacol::problems

namespace dynacol::detail {

using problems::Gas;
using problems::Riemann;

Gas riemann_distance(const problems::Tube& tube, const Profile& profile, double t) {
  const Riemann exact(tube.left, tube.right, tube.gamma);
  // The midpoint rule, on cells that resolve both solutions, is good to three digits.
  auto points = resolving_points(profile, 32);
  const Range domain = {points.front(), points.back()};
  for (const auto& wave : exact.waves()) {
    for (const double speed : {wave.first, wave.last})
      points.push_back(std::clamp(speed * t, domain.from, domain.to));
  }
  std::ranges::sort(points);
  Gas distance = {0, 0, 0};
  for (std::size_t i = 1; i < points.size(); ++i) {
    const double x = (points[i - 1] + points[i]) / 2;
    const double width = points[i] - points[i - 1];
    const Gas got = tube.gas(profile(x));
    const Gas truth = exact(x, t);
    distance.density += width * std::abs(got.density - truth.density);
    distance.velocity += width * std::abs(got.velocity - truth.velocity);
    distance.pressure += width * std::abs(got.pressure - truth.pressure);
  }
  return distance;
}

std::optional<double> wave_position(const problems::Tube& tube, const Profile& profile, double t,
                                    const Riemann::Wave& wave) {
  const auto marker = wave.kind == Riemann::Wave::Kind::contact ? &Gas::density : &Gas::pressure;
  const double level = (wave.left.*marker + wave.right.*marker) / 2;
  constexpr double least_strength =
      1e-6;  // Well above rounding; a weaker wave is lost in the solver's error.
  if (std::abs(wave.left.*marker - wave.right.*marker) < least_strength * level) return std::nullopt;
  const auto above = [&](double x) { return tube.gas(profile(x)).*marker > level; };
  const auto points = resolving_points(profile);
  std::optional<double> nearest;
  for (std::size_t i = 1; i < points.size(); ++i) {
    Range bracket = {points[i - 1], points[i]};
    const bool first = above(bracket.from);
    if (first == above(bracket.to)) continue;
    for (int halving = 0; halving < 50; ++halving) {
      const double middle = (bracket.from + bracket.to) / 2;
      (above(middle) == first ? bracket.from : bracket.to) = middle;
    }
    if (!nearest || std::abs(bracket.to - wave.first * t) < std::abs(*nearest - wave.first * t))
      nearest = bracket.to;
  }
  return nearest;
}

}  // namespace dynacol::detail
