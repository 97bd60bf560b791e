// Tabulates the integrated Legendre basis at the Gauss points, at the ends, and in powers of s.
#include <dynacol/lib/detail/basis.hpp>

#include <algorithm>
#include <cmath>
#include <mutex>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/kernels.hpp>

namespace dynacol::detail {
namespace {

// Sums of powers suffer cancellation; extended precision keeps the tables accurate to a bit or two.
using Polynomial = std::vector<long double>;

long double at(const Polynomial& p, long double s, int derivative) {
  long double sum = 0;
  for (int power = static_cast<int>(p.size()) - 1; power >= derivative; --power) {
    long double term = p[power];
    for (int d = 0; d < derivative; ++d) term *= power - d;
    sum = sum * s + term;
  }
  return sum;
}

Polynomial integrated(Polynomial p, int times) {
  for (int i = 0; i < times; ++i) {
    p.insert(p.begin(), 0);
    for (std::size_t power = 1; power < p.size(); ++power) p[power] /= static_cast<long double>(power);
    p[0] = -at(p, -1, 0);
  }
  return p;
}

/// The rows that partial pivoting picks where the highest derivative dominates, bubbles first.
std::vector<int> likely_pivots(int points, int order) {
  std::vector<std::vector<double>> rows(points);
  for (int j = 0; j < points; ++j) {
    const auto p = legendre(j);
    for (int q = 0; q < points; ++q) {
      rows[q].push_back(static_cast<double>(at({p.begin(), p.end()}, gauss(points).points[q], 0)));
    }
  }
  std::vector<int> pivots(points);
  for (int step = 0; step < points; ++step) {
    const int j = (step + std::min(order, points)) % points;
    const auto best = std::ranges::max_element(rows, {}, [j](const auto& row) { return std::abs(row[j]); });
    pivots[j] = static_cast<int>(best - rows.begin());
    const auto top = *best;
    for (auto& row : rows) {
      const double multiple = row[j] / top[j];
      for (int c = 0; c < points; ++c) row[c] -= multiple * top[c];
    }
  }
  return pivots;
}

std::vector<double> upwinded(const Basis& plain, int points, int order, int direction) {
  // Taking the order as the multiple minimises the speed of the fastest discrete wave.
  double top = direction * order;
  for (int j = 0; j < order; ++j) top /= 2 * (points + j) - 1;
  auto table = plain.at_points;
  const std::size_t size = points + order;
  for (std::size_t q = 0; q < static_cast<std::size_t>(points); ++q) {
    table[q * size + points - 1] +=
        top * plain.at_points[(order * static_cast<std::size_t>(points) + q) * size + points - 1];
  }
  return table;
}

Basis make_basis(int points, int order) {
  std::vector<Polynomial> functions;
  for (int j = 0; j < points; ++j) {
    const auto p = legendre(j);
    functions.push_back(integrated({p.begin(), p.end()}, order));
  }
  for (int d = 0; d < order; ++d) functions.push_back(integrated({1}, d));

  Basis made;
  const auto& places = gauss(points).points;
  for (int d = 0; d < sampled_derivatives; ++d) {
    for (const double s : places) {
      for (const auto& function : functions)
        made.at_points.push_back(static_cast<double>(at(function, s, d)));
    }
  }
  for (const double s : {-1.0, 1.0}) {
    for (int d = 0; d < sampled_derivatives; ++d) {
      for (int j = 0; j < points + order; ++j) {
        const bool vanishes = j < points && d < order && (s < 0 || j >= order - d);
        made.at_ends.push_back(vanishes ? 0 : static_cast<double>(at(functions[j], s, d)));
      }
    }
  }
  for (std::size_t power = 0; power < functions.size(); ++power) {
    for (const auto& function : functions) {
      made.powers.push_back(power < function.size() ? static_cast<double>(function[power]) : 0);
    }
  }
  for (int side = 0; side < 2 && order % 2 == 1; ++side)
    made.upwinded[side] = upwinded(made, points, order, 2 * side - 1);
  made.pivot_points = likely_pivots(points, order);
  for (int q = 0; q < std::ssize(made.fractions); ++q)
    made.fractions[q] = (places[std::min(q, points - 1)] + 1) / 2;
  return made;
}

}  // namespace

const Basis& basis(int points, int order) {
  struct Slot {
    std::once_flag made;
    Basis basis;
  };
  constexpr int orders = 5;
  static std::array<std::array<Slot, orders>, max_points> slots;
  Slot& slot = slots.at(points - 1).at(order);
  std::call_once(slot.made, [&] { slot.basis = make_basis(points, order); });
  return slot.basis;
}

}  // namespace dynacol::detail
