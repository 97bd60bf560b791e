// L2 projection onto discontinuous piecewise polynomials, by Gauss quadrature of their Legendre moments.

#include "pieces.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail::adjoint {
namespace {

// Mesh points this close, as a share of an interval, are one point that was rounded in two ways.
constexpr double same_point = 1e-11;

using Terms = std::array<double, max_terms>;

double local_coordinate(const Vector& mesh, int interval, double x) {
  return 2 * (x - mesh[interval]) / (mesh[interval + 1] - mesh[interval]) - 1;
}

Terms legendre_values(double s, int terms) {
  Terms p{1, s};
  for (int n = 1; n + 1 < terms; ++n) p[n + 1] = ((2 * n + 1) * s * p[n] - n * p[n - 1]) * (1.0 / (n + 1));
  return p;
}

// The powers' coefficients in (n + 1/2) P_n, which a moment of degree n multiplies in a projection.
const Vector& dual_legendre(int n) {
  static const auto table = [] {
    std::array<Vector, max_terms> all;
    for (int j = 0; j < max_terms; ++j) all[j] = algebra::plus(Vector(j + 1), j + 0.5, legendre(j));
    return all;
  }();
  return table[n];
}

// A composite Gauss rule on a mesh. Its intervals are cut where the function to be projected may jump.
class Quadrature {
 public:
  Quadrature(const Vector& mesh, const Vector& cuts, int points) {
    const Rule& rule = gauss(points);
    for (int i = 0; i + 1 < std::ssize(mesh); ++i) {
      const double margin = same_point * (mesh[i + 1] - mesh[i]);
      auto cut = std::ranges::upper_bound(cuts, mesh[i] + margin);
      for (double from = -1; from < 1;) {
        const bool inside = cut != cuts.end() && *cut < mesh[i + 1] - margin;
        const double to = inside ? local_coordinate(mesh, i, *cut++) : 1;
        for (int q = 0; q < points; ++q) {
          s_.push_back((from + to) / 2 + (to - from) / 2 * rule.points[q]);
          weights_.push_back((to - from) / 2 * rule.weights[q]);
          x.push_back(std::lerp(mesh[i], mesh[i + 1], (s_.back() + 1) / 2));
        }
        from = to;
      }
      first_.push_back(x.size());
    }
  }

  // Projects one unknown, given `value(node)`.
  template <class Value>
  void fit(int unknown, Value value, Piecewise& target) const {
    const int terms = target.degrees[unknown] + 1;
    for (int i = 0; i < target.intervals(); ++i) {
      double* piece = target.piece(i, unknown);
      // A constant is taken out first, so that its rounding does not show in the derivatives.
      piece[0] = value(first_[i]);
      Terms moments{};
      for (std::size_t node = first_[i] + 1; node < first_[i + 1]; ++node) {
        const double weighted = weights_[node] * (value(node) - piece[0]);
        const Terms p = legendre_values(s_[node], terms);
        for (int n = 0; n < terms; ++n) moments[n] += weighted * p[n];
      }
      for (int n = 0; n < terms; ++n) {
        for (int power = 0; power <= n; ++power) piece[power] += moments[n] * dual_legendre(n)[power];
      }
    }
  }

  // The transpose of `fit`: calls `use(node, weight)`.
  template <class Use>
  void fit_transposed(int unknown, const Piecewise& gradient, Use use) const {
    const int terms = gradient.degrees[unknown] + 1;
    for (int i = 0; i < gradient.intervals(); ++i) {
      Terms moments{};
      for (int n = 0; n < terms; ++n) {
        for (int power = 0; power <= n; ++power)
          moments[n] += gradient.piece(i, unknown)[power] * dual_legendre(n)[power];
      }
      for (std::size_t node = first_[i]; node < first_[i + 1]; ++node) {
        const Terms p = legendre_values(s_[node], terms);
        double sum = 0;
        for (int n = 0; n < terms; ++n) sum += moments[n] * p[n];
        use(node, weights_[node] * sum);
      }
    }
  }

  Vector x;  // Of each node.

 private:
  Vector s_;
  Vector weights_;
  std::vector<std::size_t> first_{0};  // Each interval's first node, then the end.
};

// The points, ascending, each moved by whole periods to lie on the mesh.
Vector on_mesh(const Model& model, Vector points, const Vector& mesh) {
  if (model.periodic) {
    for (double& x : points) x = wrapped(x, {mesh.front(), mesh.back()});
  }
  std::ranges::sort(points);
  return points;
}

bool same_mesh(const Vector& a, const Vector& b) {
  if (a.size() != b.size()) return false;
  for (std::size_t i = 0; i + 1 < a.size(); ++i) {
    if (std::abs(a[i] - b[i]) + std::abs(a[i + 1] - b[i + 1]) > same_point * (a[i + 1] - a[i])) return false;
  }
  return true;
}

// p! / (p - dx)!
double falling_factorial(int p, int dx) {
  double product = 1;
  for (int d = 0; d < dx; ++d) product *= p - d;
  return product;
}

// (ds/dx)^dx in an interval.
double stretch(const Vector& mesh, int interval, int dx) {
  double product = 1;
  for (int d = 0; d < dx; ++d) product *= 2 / (mesh[interval + 1] - mesh[interval]);
  return product;
}

}  // namespace

int interval_of(const Vector& mesh, double x, Side side) {
  const auto next =
      side == Side::after ? std::ranges::upper_bound(mesh, x) : std::ranges::lower_bound(mesh, x);
  return std::clamp(static_cast<int>(next - mesh.begin()) - 1, 0, static_cast<int>(mesh.size()) - 2);
}

Site site_of(const Model& model, const Vector& mesh, double x, Side side) {
  if (model.periodic) x = wrapped(x, {mesh.front(), mesh.back()});
  const int interval = interval_of(mesh, x, side);
  return {interval, local_coordinate(mesh, interval, x)};
}

Site site_read(const Model& model, const Piecewise& pieces, const Input& point) {
  if (point.dx >= model.unknowns[point.index].order || released(model, point.x, point.index, point.dx))
    return site_of(model, pieces.mesh, point.x, point.side);
  return site_of(model, pieces.mesh,
                 model.periodic && point.x == model.domain.to ? model.domain.from : point.x);
}

bool released(const Model& model, double x, int unknown, int dx) {
  return std::ranges::any_of(model.breaks, [&](const Break& place) {
    return place.x == x &&
           std::ranges::any_of(place.released, [&](auto r) { return r.unknown == unknown && r.dx == dx; });
  });
}

double value_at(const Piecewise& pieces, int unknown, Site site, int dx) {
  const std::span piece(pieces.piece(site.interval, unknown), pieces.terms);
  return polynomial(piece, site.s, dx) * stretch(pieces.mesh, site.interval, dx);
}

void add_weight(Piecewise& gradient, int unknown, Site site, int dx, double weight) {
  double* piece = gradient.piece(site.interval, unknown);
  weight *= stretch(gradient.mesh, site.interval, dx);
  for (int p = dx; p <= gradient.degrees[unknown]; ++p) {
    piece[p] += weight * falling_factorial(p, dx);
    weight *= site.s;
  }
}

void add_multiple(double factor, const Piecewise& source, Piecewise& target) {
  for (int i = 0; i < target.intervals(); ++i) {
    for (int u = 0; u < target.unknowns(); ++u) {
      for (int p = 0; p <= source.degrees[u]; ++p) target.piece(i, u)[p] += factor * source.piece(i, u)[p];
    }
  }
  target.scalars = algebra::plus(std::move(target.scalars), factor, source.scalars);
}

Piecewise zero_pieces(const Model& model, int points, Vector mesh) {
  Piecewise pieces;
  pieces.mesh = std::move(mesh);
  for (const auto& unknown : model.unknowns) {
    pieces.orders.push_back(unknown.order);
    pieces.degrees.push_back(points + unknown.order - 1);
    pieces.terms = std::max(pieces.terms, points + unknown.order);
  }
  pieces.coefficients.resize(static_cast<std::size_t>(pieces.intervals()) * model.size() * pieces.terms);
  pieces.scalars.resize(model.scalars.size());
  return pieces;
}

void project(const Snapshot& snapshot, Piecewise& target) {
  const Quadrature rule(target.mesh, {}, target.terms);
  for (int u = 0; u < target.unknowns(); ++u)
    rule.fit(
        u, [&](std::size_t node) { return snapshot.unknowns(u, rule.x[node], 0, Side::after); }, target);
  target.scalars = snapshot.scalars;
}

void project_initial_values(const Model& model, double t, Piecewise& target) {
  Quadrature rule(target.mesh, on_mesh(model, model.hints, target.mesh),
                  std::min(max_terms, target.terms + 2));
  if (model.periodic) {
    for (double& x : rule.x) x = wrapped(x, model.domain);
  }
  const auto values = evaluate(*model.start, rule.x, t).outputs;
  for (int u = 0; u < model.size(); ++u)
    rule.fit(
        u, [&](std::size_t node) { return values[u][node]; }, target);
  for (std::size_t s = 0; s < target.scalars.size(); ++s) target.scalars[s] = values[model.size() + s][0];
}

void transfer(const Model& model, const Piecewise& source, Piecewise& target) {
  if (same_mesh(source.mesh, target.mesh)) return add_multiple(1, source, target);
  target.scalars = source.scalars;
  const Quadrature rule(target.mesh, on_mesh(model, source.mesh, target.mesh), target.terms);
  for (int u = 0; u < model.size(); ++u) {
    const auto value = [&](std::size_t node) {
      return value_at(source, u, site_of(model, source.mesh, rule.x[node]), 0);
    };
    rule.fit(u, value, target);
  }
}

void transfer_transposed(const Model& model, const Piecewise& at_target, Piecewise& at_source) {
  if (same_mesh(at_source.mesh, at_target.mesh)) return add_multiple(1, at_target, at_source);
  at_source.scalars = algebra::plus(at_source.scalars, 1, at_target.scalars);
  const Quadrature rule(at_target.mesh, on_mesh(model, at_source.mesh, at_target.mesh), at_target.terms);
  for (int u = 0; u < model.size(); ++u) {
    rule.fit_transposed(u, at_target, [&](std::size_t node, double weight) {
      add_weight(at_source, u, site_of(model, at_source.mesh, rule.x[node]), 0, weight);
    });
  }
}

}  // namespace dynacol::detail::adjoint
