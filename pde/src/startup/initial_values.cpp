// Adaptive interpolation of the initial values at Chebyshev-Lobatto points.

#include "initial_values.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/model/detail/description.hpp>

#include "corrector/roles.hpp"
#include "steppers/gave_up.hpp"

namespace dynacol::detail {
namespace {

/// Interpolates at the Chebyshev-Lobatto points. They include an interval's ends, so a spike at a hint is
/// seen.
class Fitter {
 public:
  Fitter(const Function& function, double t, const Model& model, int terms)
      : function_(function), t_(t), model_(model), outputs_(function.shape().outputs) {
    for (int j = 0; j < terms; ++j) points_.push_back(-std::cos(std::numbers::pi * j / (terms - 1)));
  }

  /// Sets the pieces' coefficients and scalars, and raises `sizes`.
  void fit(Piecewise& pieces, std::vector<double>& sizes) {
    const std::size_t used = evaluate(pieces);
    const int unknowns = model_.size();
    pieces.coefficients.resize(used * unknowns);
    for (int u = 0; u < std::ssize(outputs_); ++u) {
      for (std::size_t p = 0; p < used; ++p) {
        if (!std::isfinite(outputs_[u][p])) {
          throw engine::ItemError(
              {engine::Item::Part::start, u},
              fmt::format("the initial value of {} is {} at x = {:.6g}; it must be finite", model_.name(u),
                          outputs_[u][p], x_[p]));
        }
        sizes[u] = std::max(sizes[u], std::abs(outputs_[u][p]));
      }
      if (u >= unknowns) pieces.scalars[u - unknowns] = outputs_[u][0];
      for (std::ptrdiff_t i = 0; u < unknowns && i < pieces.intervals(); ++i) {
        double* piece = pieces.piece(static_cast<int>(i), u);
        std::copy_n(outputs_[u] + i * pieces.terms, pieces.terms, piece);
        to_powers(points_, piece);
      }
    }
  }

 private:
  std::size_t evaluate(const Piecewise& pieces) {
    const auto& mesh = pieces.mesh;
    const std::size_t used = static_cast<std::size_t>(pieces.intervals()) * pieces.terms;
    const std::size_t count = (used + batch_multiple - 1) / batch_multiple * batch_multiple;
    x_ = values_.fit((outputs_.size() + 2) * count);
    double* times = x_ + count;
    for (std::size_t u = 0; u < outputs_.size(); ++u) outputs_[u] = times + (u + 1) * count;
    // Each side of a jump is read just inside its own interval. Jumps are placed to some 16 rounding errors.
    const double inside =
        32 * std::numeric_limits<double>::epsilon() * std::max(std::abs(mesh.front()), std::abs(mesh.back()));
    const auto may_jump = [&](std::size_t i) {
      return i == 0 || i + 1 == mesh.size() || std::ranges::binary_search(model_.hints, mesh[i]) ||
             std::ranges::binary_search(model_.breaks, mesh[i], {}, &Break::x);
    };
    for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
      double* x = x_ + i * pieces.terms;
      const double width = mesh[i + 1] - mesh[i];
      for (int j = 0; j < pieces.terms; ++j) x[j] = mesh[i] + (points_[j] + 1) / 2 * width;
      if (may_jump(i)) x[0] += std::min(inside, width / 64);
      if (may_jump(i + 1)) x[pieces.terms - 1] -= std::min(inside, width / 64);
    }
    std::fill(x_ + used, times, x_[0]);
    std::fill_n(times, count, t_);
    function_.evaluate({static_cast<int>(count), x_, times, nullptr, outputs_.data(), nullptr,
                        scratch_.fit(function_.shape().scratch)});
    return used;
  }

  const Function& function_;
  double t_;
  const Model& model_;
  std::vector<double> points_;
  std::vector<double*> outputs_;
  double* x_ = nullptr;
  Buffer values_;
  Buffer scratch_;
};

}  // namespace

Piecewise resolve(const Function& function, double t, Collocation& collocation, MeshControl& mesh,
                  std::vector<double>& reached) {
  const Model& model = collocation.model();
  const int terms = std::max(2, collocation.blocks().shape().powers);
  Piecewise pieces{mesh.first_mesh(), {}, {}, terms, {}, {}, {}};
  // The mesh is chosen for the degrees that the steps will have.
  for (const auto& unknown : model.unknowns) {
    pieces.orders.push_back(unknown.order);
    pieces.degrees.push_back(collocation.points() + unknown.order - 1);
  }
  pieces.scalars.resize(model.scalars.size());
  Fitter fitter(function, t, model, terms);
  for (int pass = 0;; ++pass) {
    fitter.fit(pieces, reached);
    for (std::size_t i = 0; i < reached.size(); ++i) {
      collocation.measure.scales[i] = std::max(collocation.measure.scales[i], reached[i]);
    }
    // Half the tolerance is left for the first step.
    if (mesh.estimate(pieces) < 0.5 || pass == most_refinements) break;
    pieces.mesh = mesh.better(pieces.mesh);
  }
  std::ranges::fill(pieces.orders, 0);
  std::ranges::fill(pieces.degrees, terms - 1);
  return pieces;
}

void check_continuity(const Piecewise& start, const Collocation& collocation) {
  const Model& model = collocation.model();
  for (const Input& input : model.equations->shape().inputs) {
    if (input.kind != Input::Kind::field || !input.dt || input.dx < 2) continue;
    const int u = input.index;
    const double negligible = std::sqrt(collocation.measure.tolerances[u]) * collocation.measure.scales[u];
    for (const double x : model.hints) {
      const bool free = std::ranges::binary_search(model.breaks, x, {}, &Break::x);
      if (free || std::abs(start.value(u, x) - start.value(u, x, 0, Side::before)) <= negligible) continue;
      throw GaveUp{
          Failure::unresolved,
          fmt::format("the initial value of {} jumps at x = {:g}, and under a mixed derivative a jump "
                      "stays; round it off, as with tanh",
                      model.name(u), x)};
    }
  }
}

Piecewise completed(const Piecewise& start, const Piecewise& consistent, const Model& model) {
  const auto given = evolving(model);
  Piecewise whole = start;
  whole.mesh = with_points(consistent.mesh, std::span(start.mesh).subspan(1, start.mesh.size() - 2));
  interpolate([&](int u, double x, int, Side) { return (given[u] ? start : consistent).value(u, x); }, whole);
  for (std::size_t s = 0; s < whole.scalars.size(); ++s) {
    if (!given[model.size() + s]) whole.scalars[s] = consistent.scalars[s];
  }
  return whole;
}

}  // namespace dynacol::detail
