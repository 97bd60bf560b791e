#include "space.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail::adjoint {
namespace {

// Mesh points this close, as a share of an interval, are one point that was rounded in two ways.
constexpr double same_point = 1e-11;

double point_in(double from, double to, double s) { return std::lerp(from, to, (s + 1) / 2); }

double local(const Vector& mesh, int interval, double x) {
  return 2 * (x - mesh[interval]) / (mesh[interval + 1] - mesh[interval]) - 1;
}

// The ends of an interval and, between them, those of `points` (ascending) that lie inside it.
Vector cuts(const Vector& mesh, int interval, const Vector& points) {
  const double margin = same_point * (mesh[interval + 1] - mesh[interval]);
  Vector result{mesh[interval]};
  for (auto p = std::ranges::upper_bound(points, mesh[interval] + margin);
       p != points.end() && *p < mesh[interval + 1] - margin; ++p) {
    result.push_back(*p);
  }
  result.push_back(mesh[interval + 1]);
  return result;
}

// The points, ascending, each moved by whole periods to lie on the mesh.
Vector on_mesh(const Model& model, Vector points, const Vector& mesh) {
  for (double& x : points) x = wrapped(model, x, {mesh.front(), mesh.back()});
  std::ranges::sort(points);
  return points;
}

std::array<double, most_terms> legendre_values(double s, int terms) {
  std::array<double, most_terms> p{1, s};
  for (int n = 1; n + 1 < terms; ++n) p[n + 1] = ((2 * n + 1) * s * p[n] - n * p[n - 1]) / (n + 1);
  return p;
}

}  // namespace

Basis legendre_at(double s) {
  Basis p{legendre_values(s, most_terms)};
  p[1][1] = 1;
  for (std::size_t d = 1; d < p.size(); ++d) {
    for (int n = 1; n + 1 < most_terms; ++n) p[d][n + 1] = p[d][n - 1] + (2 * n + 1) * p[d - 1][n];
  }
  return p;
}

double wrapped(const Model& model, double x, Range range) {
  return model.periodic ? detail::wrapped(x, range) : x;
}

int interval_of(const Vector& mesh, double x, Side side) {
  const auto next =
      side == Side::after ? std::ranges::upper_bound(mesh, x) : std::ranges::lower_bound(mesh, x);
  return std::clamp(static_cast<int>(next - mesh.begin()) - 1, 0, static_cast<int>(mesh.size()) - 2);
}

Space::Space(const Model& model, int k, int stages)
    : k_(k),
      scalars_(static_cast<int>(model.scalars.size())),
      integrals_(model.integrals()),
      first_{0},
      nodes_(stages > 0 ? algebra::radau_nodes(stages) : Vector{1, 1}) {
  int longest = 0;
  for (const auto& unknown : model.unknowns) {
    first_.push_back(first_.back() + k + unknown.order);
    longest = std::max(longest, k + unknown.order);
  }
  for (const double node : nodes_)
    slopes_.push_back(steady() ? Vector(2) : algebra::lagrange(nodes_, node, 1));
  for (const double s : gauss(k).points) gauss_.push_back(legendre_at(s));
  for (const double s : gauss(longest).points) fitting_.push_back(legendre_at(s));
}

Vector Space::sample(const Snapshot& snapshot, const Vector& mesh) const {
  const int intervals = static_cast<int>(mesh.size()) - 1;
  const auto& rule = gauss(static_cast<int>(fitting_.size()));
  Vector level(size(intervals));
  for (int i = 0; i < intervals; ++i) {
    for (int u = 0; u < unknowns(); ++u) {
      // A constant is taken out first, so that its rounding does not show in the derivatives.
      const double middle = snapshot.unknowns(u, point_in(mesh[i], mesh[i + 1], 0), 0, Side::after);
      level[first(i, u)] = middle;
      for (std::size_t g = 0; g < fitting_.size(); ++g) {
        const double x = point_in(mesh[i], mesh[i + 1], rule.points[g]);
        const double weighted = rule.weights[g] * (snapshot.unknowns(u, x, 0, Side::after) - middle);
        for (int p = 0; p < terms(u); ++p) level[first(i, u) + p] += (p + 0.5) * weighted * fitting_[g][0][p];
      }
    }
  }
  std::ranges::copy(snapshot.scalars, level.begin() + first(intervals));
  return level;
}

Vector Space::start(const Model& model, const Vector& mesh, double t) const {
  const int intervals = static_cast<int>(mesh.size()) - 1;
  const auto& rule = gauss(std::min(most_terms, static_cast<int>(fitting_.size()) + 2));
  const auto hints = on_mesh(model, model.hints, mesh);
  Vector level(size(intervals));
  for (int i = 0; i < intervals; ++i) {
    const auto ends = cuts(mesh, i, hints);
    for (std::size_t part = 0; part + 1 < ends.size(); ++part) {
      const double from = local(mesh, i, ends[part]);
      const double to = local(mesh, i, ends[part + 1]);
      Vector x;
      for (const double s : rule.points) {
        x.push_back(wrapped(model, point_in(ends[part], ends[part + 1], s), model.domain));
      }
      const auto values = evaluate(*model.start, x, t).outputs;
      for (std::size_t g = 0; g < x.size(); ++g) {
        const auto basis = legendre_values(point_in(from, to, rule.points[g]), most_terms);
        for (int u = 0; u < unknowns(); ++u) {
          const double weighted = rule.weights[g] * (to - from) / 2 * values[u][g];
          for (int p = 0; p < terms(u); ++p) level[first(i, u) + p] += (p + 0.5) * weighted * basis[p];
        }
      }
      for (int s = 0; s < scalars_; ++s) level[first(intervals) + s] = values[unknowns() + s][0];
    }
  }
  return level;
}

Sparse Space::transfer(const Model& model, const Vector& from, const Vector& to) const {
  const int intervals = static_cast<int>(to.size()) - 1;
  const int longest = static_cast<int>(fitting_.size());
  const auto& rule = gauss(longest);
  const auto points = on_mesh(model, from, to);
  Sparse matrix(size(intervals));
  for (int i = 0; i < intervals; ++i) {
    const auto ends = cuts(to, i, points);
    for (std::size_t part = 0; part + 1 < ends.size(); ++part) {
      const double middle = (ends[part] + ends[part + 1]) / 2;
      const double shift = wrapped(model, middle, {from.front(), from.back()}) - middle;
      const int source = interval_of(from, middle + shift);
      const Range here{local(to, i, ends[part]), local(to, i, ends[part + 1])};
      const Range there{local(from, source, ends[part] + shift), local(from, source, ends[part + 1] + shift)};
      if (ends.size() == 2 && std::abs(there.from + 1) + std::abs(there.to - 1) < same_point) {
        for (int c = 0; c < first(1); ++c) matrix[first(i) + c].push_back({first(source) + c, 1});
        continue;
      }
      // products[p][q] is the integral, over this part, of P_p of the new interval times P_q of the old one.
      std::array<std::array<double, most_terms>, most_terms> products{};
      for (int g = 0; g < longest; ++g) {
        const auto fresh = legendre_values(point_in(here.from, here.to, rule.points[g]), longest);
        const auto old = legendre_values(point_in(there.from, there.to, rule.points[g]), longest);
        const double weight = rule.weights[g] * (here.to - here.from) / 2;
        for (int p = 0; p < longest; ++p) {
          for (int q = 0; q < longest; ++q) products[p][q] += weight * fresh[p] * old[q];
        }
      }
      for (int u = 0; u < unknowns(); ++u) {
        for (int p = 0; p < terms(u); ++p) {
          auto& row = matrix[first(i, u) + p];
          for (int q = 0; q < terms(u); ++q)
            row.push_back({first(source, u) + q, (p + 0.5) * products[p][q]});
        }
      }
    }
  }
  for (int s = 0; s < scalars_; ++s) {
    matrix[first(intervals) + s].push_back({first(static_cast<int>(from.size()) - 1) + s, 1});
  }
  return matrix;
}

Vector Space::embed(const Space& poorer, const Vector& level, int intervals) const {
  Vector result(size(intervals));
  for (int i = 0; i < intervals; ++i) {
    for (int u = 0; u < unknowns(); ++u) {
      std::copy_n(level.begin() + poorer.first(i, u), poorer.terms(u), result.begin() + first(i, u));
    }
  }
  std::copy_n(level.begin() + poorer.first(intervals), scalars_, result.begin() + first(intervals));
  return result;
}

}  // namespace dynacol::detail::adjoint
