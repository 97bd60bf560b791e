// Fits that are more accurate than the solution they come from: a collocation solution raised by two degrees,
// using superconvergence, and a tensor-product spline in x and t.

#include <dynacol/estimators/detail/surface.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

using Polynomial = std::vector<double>;

/// The integral from s = -1.
Polynomial integrated(const Polynomial& p) {
  Polynomial result(p.size() + 1, 0.0);
  for (std::size_t i = 0; i < p.size(); ++i) result[i + 1] = p[i] / static_cast<double>(i + 1);
  result[0] = -polynomial(result, -1);
  return result;
}

/// Two Gauss points outside interval i, as near to it as the ends and the breaks allow; or none.
std::vector<double> outer_points(const Piecewise& pieces, int i, const Rule& rule) {
  const auto& mesh = pieces.mesh;
  const auto joins = [&](int point) {
    return point > 0 && point < pieces.intervals() && !std::ranges::binary_search(pieces.breaks, mesh[point]);
  };
  const auto place = [&](int interval, std::size_t q) {
    return std::lerp(mesh[interval], mesh[interval + 1], (rule.points[q] + 1) / 2);
  };
  const std::size_t last = rule.points.size() - 1;
  if (joins(i) && joins(i + 1)) return {place(i - 1, last), place(i + 1, 0)};
  if (last > 0 && joins(i)) return {place(i - 1, last), place(i - 1, last - 1)};
  if (last > 0 && joins(i + 1)) return {place(i + 1, 0), place(i + 1, 1)};
  return {};
}

}  // namespace

// An unknown of order m has an accurate m-th derivative at the Gauss points. Adding (a + b s) P_k(s) to that
// derivative keeps it there, and a and b make it pass through two Gauss points of the neighbours too. Since
// P_k is orthogonal to lower powers, the m-fold integral of the addition vanishes at both ends, with its
// derivatives.
Profile raise_degree(const Profile& solution, int points) {
  const Piecewise& old = solution.pieces();
  auto raised = std::make_shared<Piecewise>(old);
  raised->terms = std::min(old.terms + 2, max_terms);
  raised->coefficients.assign(old.orders.size() * old.intervals() * raised->terms, 0.0);
  const Polynomial node_polynomial = legendre(points);
  const Rule& rule = gauss(points);

  for (int u = 0; u < old.unknowns(); ++u) {
    const int order = old.orders[u];
    if (order < points) raised->degrees[u] = points + order + 1;
    for (int i = 0; i < old.intervals(); ++i) {
      std::copy_n(old.piece(i, u), old.terms, raised->piece(i, u));
      const auto outer = outer_points(old, i, rule);
      if (order >= points || outer.empty()) continue;
      const double half = (old.mesh[i + 1] - old.mesh[i]) / 2;
      const auto local = [&](double x) { return (x - old.mesh[i]) / half - 1; };
      const auto factor = [&](double x) {
        const double gap = old.value(u, x, order) - old.value_on(i, u, x, order);
        return gap * std::pow(half, order) / polynomial(node_polynomial, local(x));
      };
      const double b = (factor(outer[1]) - factor(outer[0])) / (local(outer[1]) - local(outer[0]));
      const double a = factor(outer[0]) - b * local(outer[0]);
      Polynomial addition(points + 2, 0.0);
      for (int p = 0; p <= points; ++p) {
        addition[p] += a * node_polynomial[p];
        addition[p + 1] += b * node_polynomial[p];
      }
      for (int d = 0; d < order; ++d) addition = integrated(addition);
      for (std::size_t p = 0; p < addition.size(); ++p) raised->piece(i, u)[p] += addition[p];
    }
  }
  return Profile(std::move(raised));
}

Surface::Surface(Profile steady) : first_(std::move(steady)) {}

Surface::Surface(const std::vector<double>& times, const std::vector<Profile>& levels,
                 const estimators::FitOptions& options)
    : first_(levels.front()) {
  const std::size_t coefficients = first_.pieces().coefficients.size();
  estimators::Grid histories{times, std::vector<std::vector<double>>(coefficients + first_.scalars().size())};
  for (const Profile& level : levels) {
    for (std::size_t i = 0; i < histories.values.size(); ++i) {
      histories.values[i].push_back(i < coefficients ? level.pieces().coefficients.at(i)
                                                     : level.scalars()[i - coefficients]);
    }
  }
  in_time_ = fit_splines(histories, options);
}

Profile Surface::at(double t, int derivative) const {
  if (in_time_.empty()) return derivative == 0 ? first_ : Profile();
  auto pieces = std::make_shared<Piecewise>(first_.pieces());
  auto spline = in_time_.begin();
  for (double& value : pieces->coefficients) value = (*spline++)(t, derivative);
  for (double& value : pieces->scalars) value = (*spline++)(t, derivative);
  return Profile(std::move(pieces));
}

Instant Surface::instant(double t) const {
  const std::scoped_lock lock(mutex_);
  if (last_.value.unknowns() == 0 || last_.t != t) last_ = {t, at(t), at(t, 1)};
  return last_;
}

std::vector<BSpline> Surface::coefficients() const {
  if (!in_time_.empty()) return in_time_;
  std::vector<BSpline> constants;
  for (const auto* values : {&first_.pieces().coefficients, &first_.scalars()}) {
    for (const double value : *values) constants.push_back({{0, 1}, {value}, 0});
  }
  return constants;
}

std::vector<int> outputs_as_written(const Model& model) {
  std::vector<int> outputs(model.size());
  std::iota(outputs.begin(), outputs.end(), 0);
  for (int unknown = 0; unknown < std::ssize(model.pairing); ++unknown)
    outputs[model.pairing[unknown]] = unknown;
  return outputs;
}

estimators::Grid tabulate(const Profile& profile, const std::vector<double>& nodes) {
  estimators::Grid grid{nodes, {}};
  for (double& x : grid.x) x = std::clamp(x, profile.mesh().front(), profile.mesh().back());
  for (int u = 0; u < profile.unknowns(); ++u) {
    auto& values = grid.values.emplace_back();
    values.reserve(nodes.size());
    for (const double x : grid.x) values.push_back(profile.value(u, x));
  }
  for (const double scalar : profile.scalars()) grid.values.emplace_back(nodes.size(), scalar);
  return grid;
}

}  // namespace dynacol::detail
