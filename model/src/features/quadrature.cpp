// Gauss quadrature on the intervals of a mesh, cut where the integrands' switches cross their levels. A piece
// is halved while the Legendre series of an integrand on it has not converged.

#include <algorithm>
#include <array>
#include <cmath>

#include <boost/math/special_functions/legendre.hpp>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/line_inputs.hpp>

namespace dynacol::detail {
namespace {

constexpr int points = max_terms;
/// The rule is exact to twice the degree that the samples show, so a series that has fallen by this factor
/// leaves an error of its square.
constexpr double converged = 1e-7;
/// An error below this share of the integral of the absolute value is rounding.
constexpr double negligible = 1e-14;
/// These take a piece down to rounding at a singular end.
constexpr int most_rounds = 44;
/// Bounds the work on an integrand that is all rounding errors.
constexpr std::size_t most_halvings = 4096;

/// The mean of some samples, that of their absolute values, and the size of their last two Legendre terms.
struct Sums {
  double mean = 0;
  double size = 0;
  double tail = 0;
};

Sums sum(const double* f) {
  static const Rule& rule = gauss(points);
  static const auto last_two = [] {
    std::array<std::array<double, points>, 2> weights{};
    for (int q = 0; q < points; ++q) {
      for (int i = 0, n = points - 2; i < 2; ++i, ++n)
        weights[i][q] = (n + 0.5) * rule.weights[q] * boost::math::legendre_p(n, rule.points[q]);
    }
    return weights;
  }();
  Sums sums;
  std::array<double, 2> terms{};
  for (int q = 0; q < points; ++q) {
    sums.mean += rule.weights[q] / 2 * f[q];
    sums.size += rule.weights[q] / 2 * std::abs(f[q]);
    for (int i = 0; i < 2; ++i) terms[i] += last_two[i][q] * f[q];
  }
  sums.tail = std::abs(terms[0]) + std::abs(terms[1]);
  return sums;
}

std::vector<LinePoint> gauss_points(std::span<const Segment> pieces) {
  const Rule& rule = gauss(points);
  std::vector<LinePoint> places;
  places.reserve(pieces.size() * points);
  for (const auto& [line, range] : pieces) {
    for (int q = 0; q < points; ++q)
      places.push_back({line, std::lerp(range.from, range.to, (rule.points[q] + 1) / 2)});
  }
  return places;
}

}  // namespace

std::vector<double> integrate(const Model& model, const Instant& instant) {
  const auto lines = intervals_of(instant.value.mesh());
  const LineSampler sample = along_intervals(instant);
  const Switches* switches = model.equations->switches();
  auto pieces = cut_at(switches ? find_crossings(*switches, lines, sample) : std::vector<Crossing>(), lines);

  const int count = model.integrals();
  std::vector<double> integrals(count, 0.0);
  std::vector<double> sizes(count, 0.0);
  std::vector<std::vector<double>> values;
  std::vector<Sums> sums;
  std::size_t halvings = 0;
  for (int round = 0; !pieces.empty(); ++round) {
    sample(*model.equations, gauss_points(pieces), values);
    sums.clear();
    for (std::size_t i = 0; i < pieces.size(); ++i) {
      for (int j = 0; j < count; ++j) {
        sums.push_back(sum(&values[model.size() + j][i * points]));
        if (round == 0) sizes[j] += (pieces[i].range.to - pieces[i].range.from) * sums.back().size;
      }
    }
    std::vector<Segment> halves;
    for (const Sums* own = sums.data(); const auto& [line, range] : pieces) {
      const double width = range.to - range.from;
      bool rough = false;
      for (int j = 0; j < count; ++j)
        rough |= own[j].tail > converged * own[j].size && width * own[j].tail > negligible * sizes[j];
      // Narrower than this, the outer Gauss points would round to the ends, where the integrand may be
      // infinite.
      const bool narrow = width < 1e-12 * std::abs(range.from);
      if (rough && !narrow && round < most_rounds && ++halvings <= most_halvings) {
        halves.push_back({line, {range.from, range.from + width / 2}});
        halves.push_back({line, {range.from + width / 2, range.to}});
      } else {
        for (int j = 0; j < count; ++j) integrals[j] += width * own[j].mean;
      }
      own += count;
    }
    pieces = std::move(halves);
  }
  return integrals;
}

}  // namespace dynacol::detail
