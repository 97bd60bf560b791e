// Evaluates a quantity from point values and Gauss quadrature, and differentiates it by the chain rule.

#include "goal.hpp"

#include <cmath>

#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/periodic.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail::adjoint {
namespace {

// Reads a function's inputs at the end of a slab. Each is linear in the levels.
class InputReader {
 public:
  InputReader(const RadauStep& step, const Levels& levels)
      : step_(step), levels_(levels), slopes_(step.end_slopes()) {}

  [[nodiscard]] double value(const Input& input, Site site) const {
    double sum = 0;
    each_term(input, site, [&](std::size_t level, Site at, int dx, double factor) {
      sum += factor * (input.kind == Input::Kind::scalar ? levels_[level].scalars[input.index]
                                                         : value_at(levels_[level], input.index, at, dx));
    });
    return sum;
  }

  // Adds the gradient of `weight * value(input, site)`.
  void add_gradient(const Input& input, Site site, double weight, Levels& gradient) const {
    each_term(input, site, [&](std::size_t level, Site at, int dx, double factor) {
      if (input.kind == Input::Kind::scalar) {
        gradient[level].scalars[input.index] += weight * factor;
      } else {
        add_weight(gradient[level], input.index, at, dx, weight * factor);
      }
    });
  }

 private:
  // Calls `use(level, site, derivative, factor)`. An integral has no terms: the caller deals with it.
  template <class Use>
  void each_term(const Input& input, Site site, Use use) const {
    if (input.kind == Input::Kind::integral || (input.dt && step_.steady())) return;
    const std::size_t last = levels_.size() - 1;
    if (input.kind == Input::Kind::point)
      site = site_of(step_.model(), levels_[last].mesh, input.x, input.side);
    if (!input.dt) return use(last, site, input.dx, 1);

    // u_t = (the derivative along the site's path) - (its velocity) u_x.
    for (std::size_t level = 0; level <= last; ++level) use(level, site, input.dx, slopes_[level]);
    if (input.kind == Input::Kind::scalar) return;
    const Slab& slab = step_.slab();
    const int i = site.interval;
    const double travel =
        std::lerp(slab.to[i] - slab.from[i], slab.to[i + 1] - slab.from[i + 1], (site.s + 1) / 2);
    use(last, site, input.dx + 1, -travel / (slab.t.to - slab.t.from));
  }

  const RadauStep& step_;
  const Levels& levels_;
  Vector slopes_;
};

// A goal's integrands at the Gauss points of the slab's last mesh.
struct Integrands {
  Integrands(const Goal& goal, const RadauStep& step, const InputReader& reader, bool jacobian) {
    if (!goal.integrands) return;
    const Model& model = step.model();
    const Vector& mesh = step.slab().to;
    const Rule& rule = gauss(step.scheme().points);
    Vector x;
    for (int i = 0; i + 1 < std::ssize(mesh); ++i) {
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const double at = std::lerp(mesh[i], mesh[i + 1], (rule.points[q] + 1) / 2);
        x.push_back(model.periodic ? wrapped(at, model.domain) : at);
        sites.push_back({i, rule.points[q]});
        weights.push_back(rule.weights[q] * (mesh[i + 1] - mesh[i]) / 2);
      }
    }
    std::vector<Vector> inputs;
    for (const Input& input : goal.integrands->shape().inputs) {
      Vector& row = inputs.emplace_back();
      for (const Site site : sites) row.push_back(reader.value(input, site));
    }
    values = evaluate(*goal.integrands, x, step.end_time(), inputs, jacobian);
  }

  std::vector<Site> sites;
  Vector weights;
  Values values;
};

}  // namespace

double goal_value(const Goal& goal, const RadauStep& step, const Levels& levels, Levels* gradient,
                  const Snapshot* exact) {
  const InputReader reader(step, levels);
  const Integrands integrands(goal, step, reader, gradient != nullptr);
  const Shape& shape = goal.value->shape();
  std::vector<Vector> inputs;
  for (const Input& input : shape.inputs) {
    if (input.kind == Input::Kind::integral) {
      const Vector& integrand = integrands.values.outputs[goal.first_integrand + input.index];
      inputs.push_back({algebra::dot(integrands.weights, integrand)});
    } else if (exact != nullptr && input.kind == Input::Kind::point && !input.dt) {
      inputs.push_back({exact->unknowns(input.index, input.x, input.dx, input.side)});
    } else {
      inputs.push_back({reader.value(input, {})});
    }
  }
  const Values values =
      evaluate(*goal.value, Vector{step.model().domain.from}, step.slab().t.to, inputs, gradient != nullptr);
  if (gradient == nullptr) return values.outputs[0][0];

  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const Input& input = shape.inputs[shape.entries[e].input];
    const double outer = values.jacobian[e][0];
    reader.add_gradient(input, {}, outer, *gradient);
    if (input.kind != Input::Kind::integral) continue;
    const Shape& inner = goal.integrands->shape();
    for (std::size_t f = 0; f < inner.entries.size(); ++f) {
      if (inner.entries[f].output != goal.first_integrand + input.index) continue;
      for (std::size_t p = 0; p < integrands.sites.size(); ++p) {
        reader.add_gradient(inner.inputs[inner.entries[f].input], integrands.sites[p],
                            outer * integrands.values.jacobian[f][p] * integrands.weights[p], *gradient);
      }
    }
  }
  return values.outputs[0][0];
}

}  // namespace dynacol::detail::adjoint
