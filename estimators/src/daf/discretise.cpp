// Discretises a model in x by DAFs. A domain that is not periodic is mapped by x = -cos(angle), as in
// Chebyshev methods, so that any side conditions can be imposed.

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <dynacol/estimators/daf.hpp>

#include "implicit.hpp"

namespace dynacol::detail::daf {
namespace {

using estimators::Daf;
using estimators::Extension;
using std::numbers::pi;
using Series = std::array<double, 2 * max_order + 1>;

// The nonzero weights, as a sparse row. The largest is adjusted so that a constant's derivative is exactly
// zero.
algebra::Row compress(Vector weights, int derivative) {
  double excess = derivative == 0 ? -1 : 0;
  for (const double weight : weights) excess += weight;
  *std::ranges::max_element(weights, {}, [](double weight) { return std::abs(weight); }) -= excess;
  algebra::Row row;
  for (int i = 0; i < std::ssize(weights); ++i) {
    if (weights[i] != 0) row.push_back({i, weights[i]});
  }
  return row;
}

Series product(const Series& a, const Series& b) {
  Series result{};
  for (std::size_t n = 0; n < result.size(); ++n) {
    for (std::size_t k = 0; k <= n; ++k) result[n] += a[k] * b[n - k];
  }
  return result;
}

// The chain rule, by series. With d(e) = x(angle + e) - x(angle), u(angle + e) is the sum of b_m d(e)^m,
// where b_m is the m-th derivative in x over m!. Each b_m follows from the power e^m, or at an end from e^2m.
Vector mapped_weights(const Daf& daf, Range range, double x, int derivative) {
  const double angle = 2 * std::atan2(std::sqrt(x - range.from), std::sqrt(range.to - x));
  if (derivative == 0) return daf.weights(angle);
  const int stride = x == range.from || x == range.to ? 2 : 1;
  Series factorials{1};
  Series shift{};
  for (int k = 1; k < std::ssize(shift); ++k) {
    factorials[k] = k * factorials[k - 1];
    if (k % stride == 0)
      shift[k] = -(range.to - range.from) / 2 * std::cos(angle + k * pi / 2) / factorials[k];
  }
  std::vector<Series> powers{shift};
  std::vector<Vector> b;
  for (int m = 1; m <= derivative; ++m) {
    const int k = stride * m;
    auto row = daf.weights(angle, k);
    for (int l = 0; l < m - 1; ++l) row = algebra::plus(std::move(row), -factorials[k] * powers[l][k], b[l]);
    b.push_back(algebra::plus(Vector(row.size()), 1 / (factorials[k] * powers.back()[k]), row));
    powers.push_back(product(powers.back(), shift));
  }
  return algebra::plus(Vector(b.back().size()), factorials[derivative], b.back());
}

NodalSegment mapped(Range range, int intervals) {
  const Daf daf({{0, pi}, intervals, Extension::even, Extension::even});
  NodalSegment segment{{},
                       [=](double place) {
                         return std::lerp(range.from, range.to, (1 - std::cos(pi * place / intervals)) / 2);
                       },
                       [=](double x, int derivative) {
                         return compress(mapped_weights(daf, range, x, derivative), derivative);
                       }};
  for (int i = 0; i <= intervals; ++i) segment.nodes.push_back(segment.x(i));
  return segment;
}

NodalSegment periodic(Range range, int intervals) {
  const Daf daf({range, intervals});
  return {daf.nodes(), [=](double place) { return std::lerp(range.from, range.to, place / intervals); },
          [=](double x, int derivative) { return compress(daf.weights(x, derivative), derivative); }, true};
}

}  // namespace

Nodal discretise(const Model& model, int intervals) {
  // An odd number of nodes has no Nyquist mode, whose odd derivatives would all vanish at the nodes.
  if (model.periodic && model.breaks.empty()) return {model, {periodic(model.domain, intervals / 2 * 2 + 1)}};
  const auto ends = segment_ends(model);
  std::vector<NodalSegment> segments;
  for (std::size_t i = 1; i < ends.size(); ++i) segments.push_back(mapped({ends[i - 1], ends[i]}, intervals));
  return {model, std::move(segments)};
}

}  // namespace dynacol::detail::daf
