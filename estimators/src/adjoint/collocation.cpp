#include "collocation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include <dynacol/lib/detail/gauss.hpp>

namespace dynacol::detail::adjoint {
namespace {

using Kind = Input::Kind;

double power(double base, int exponent) {
  double result = 1;
  for (int i = 0; i < exponent; ++i) result *= base;
  return result;
}

bool released(const Model& model, double x, int unknown, int dx) {
  return std::ranges::any_of(model.breaks, [&](const Break& b) {
    return b.x == x &&
           std::ranges::any_of(b.released, [&](auto r) { return r.unknown == unknown && r.dx == dx; });
  });
}

// Calls `use(input, derivative)` for each input that an output depends on at one point.
template <class Use>
void for_entries(const Function& function, const Values& values, int output, int point, const Use& use) {
  const auto& shape = function.shape();
  for (std::size_t e = 0; e < values.jacobian.size(); ++e) {
    if (shape.entries[e].output == output)
      use(shape.inputs[shape.entries[e].input], values.jacobian[e][point]);
  }
}

}  // namespace

// Gathers the terms of one row after another, adding up those of one column.
class Collocation::RowBuilder {
 public:
  RowBuilder(int level_size, int levels, bool wanted)
      : jacobian(wanted), level_size_(level_size), sums_(wanted ? level_size * levels : 0) {}

  // What to hand to `read`, to add `factor` times an input to the row.
  auto adder(double factor) {
    return [this, factor](int column, double weight) {
      if (!jacobian) return;
      if (sums_[column] == 0) used_.push_back(column);
      sums_[column] += factor * weight;
    };
  }

  void finish(double residual, int interval) {
    system.residual.push_back(residual);
    system.intervals.push_back(interval);
    if (!jacobian) return;
    auto& present = system.matrix.emplace_back();
    auto& past = system.past.emplace_back();
    present.reserve(used_.size());
    for (const int column : used_) {
      if (sums_[column] == 0) continue;
      (column < level_size_ ? past : present)
          .push_back({column < level_size_ ? column : column - level_size_, sums_[column]});
      sums_[column] = 0;
    }
    used_.clear();
  }

  const bool jacobian;
  System system;

 private:
  int level_size_;
  Vector sums_;
  std::vector<int> used_;
};

Collocation::Collocation(const Model& model, const Space& space, const Slab& slab)
    : model_(model), space_(space), slab_(slab) {
  for (const double node : space.nodes()) {
    auto& mesh = meshes_.emplace_back();
    for (int i = 0; i <= intervals(); ++i) mesh.push_back(std::lerp(slab.from[i], slab.to[i], node));
    auto& widths = widths_.emplace_back();
    for (int i = 0; i < intervals(); ++i) {
      widths.push_back(std::lerp(slab.from[i + 1] - slab.from[i], slab.to[i + 1] - slab.to[i], node));
    }
  }
}

double Collocation::time(int level) const {
  // The last stage is just before the step's end, which may be where the equations jump.
  const double before_end = slab_.t.to - 4 * std::numeric_limits<double>::epsilon() * std::abs(slab_.t.to);
  return std::max(slab_.t.from,
                  std::min(before_end, std::lerp(slab_.t.from, slab_.t.to, space_.nodes()[level])));
}

Collocation::Site Collocation::gauss_site(int point) const {
  const int k = space_.k();
  return {point / k, gauss(k).points[point % k], &space_.at_gauss_point(point % k)};
}

double Collocation::gauss_weight(int level, int point) const {
  return gauss(space_.k()).weights[point % space_.k()] * width(level, point / space_.k()) / 2;
}

// Every input is linear in the state: this calls `emit(column, weight)` for each of its terms.
template <class Emit>
void Collocation::read(const Input& input, int level, Site site, Emit&& emit) const {
  if (input.dt && space_.steady()) return;
  const double duration = slab_.t.to - slab_.t.from;
  std::optional<Basis> basis;
  if (input.kind == Kind::point) {
    const auto& mesh = meshes_[level];
    const double x = wrapped(model_, input.x, {mesh.front(), mesh.back()});
    const int i = interval_of(mesh, x, input.side);
    const double s = 2 * (x - mesh[i]) / (mesh[i + 1] - mesh[i]) - 1;
    site = {i, s, &basis.emplace(legendre_at(s))};
  }
  const auto term = [&](int from_level, int dx, double factor) {
    const int origin = from_level * level_size();
    if (input.kind == Kind::scalar || input.kind == Kind::integral) {
      const int skipped = input.kind == Kind::integral ? space_.scalars() : 0;
      emit(origin + space_.first(intervals()) + skipped + input.index, factor);
      return;
    }
    factor *= power(2 / width(from_level, site.interval), dx);
    const int first = origin + space_.first(site.interval, input.index);
    for (int p = dx; p < space_.terms(input.index); ++p) emit(first + p, factor * (*site.basis)[dx][p]);
  };
  if (!input.dt) return term(level, input.dx, 1);

  // u_t = (the derivative along the site's path) - (its velocity) u_x.
  for (int l = 0; l <= space_.stages(); ++l) term(l, input.dx, space_.slopes(level)[l] / duration);
  if (input.kind == Kind::scalar) return;
  const int i = site.interval;
  const double travel =
      std::lerp(slab_.to[i] - slab_.from[i], slab_.to[i + 1] - slab_.from[i + 1], (site.s + 1) / 2);
  if (travel != 0) term(level, input.dx + 1, -travel / duration);
}

std::vector<Vector> Collocation::inputs(const Function& function, int level, int count, const Vector& state,
                                        const Vector& integrals) const {
  std::vector<Vector> result;
  for (const auto& input : function.shape().inputs) {
    const auto at = [&](int point) {
      if (input.kind == Kind::integral) return integrals.empty() ? 0 : integrals[input.index];
      double sum = 0;
      read(input, level, gauss_site(point),
           [&](int column, double weight) { sum += weight * state[column]; });
      return sum;
    };
    auto& values = result.emplace_back(count, at(0));
    for (int point = 1; input.kind == Kind::field && point < count; ++point) values[point] = at(point);
  }
  return result;
}

Values Collocation::at_gauss_points(const Function& function, int level, const Vector& state,
                                    const Vector& integrals, bool jacobian) const {
  const int count = intervals() * space_.k();
  Vector x;
  for (int point = 0; point < count; ++point) {
    const auto site = gauss_site(point);
    const double at = meshes_[level][site.interval] + width(level, site.interval) * (site.s + 1) / 2;
    x.push_back(wrapped(model_, at, model_.domain));
  }
  return evaluate(function, x, time(level), inputs(function, level, count, state, integrals), jacobian);
}

Vector Collocation::integrate(const Values& values, int first, int level) const {
  Vector integrals;
  for (std::size_t output = first; output < values.outputs.size(); ++output) {
    double& sum = integrals.emplace_back();
    for (int point = 0; point < intervals() * space_.k(); ++point) {
      sum += gauss_weight(level, point) * values.outputs[output][point];
    }
  }
  return integrals;
}

void Collocation::add_equations(int level, const Vector& state, const Vector& integrals,
                                RowBuilder& rows) const {
  const auto& function = *model_.equations;
  const auto values = at_gauss_points(function, level, state, integrals, rows.jacobian);
  const int count = intervals() * space_.k();
  const auto add = [&](int output, int point, double factor) {
    for_entries(function, values, output, point, [&](const Input& input, double derivative) {
      read(input, level, gauss_site(point), rows.adder(factor * derivative));
    });
  };
  // Rows stand in the user's order, which is the same in every variant of the model.
  std::vector<int> outputs(model_.size());
  std::iota(outputs.begin(), outputs.end(), 0);
  for (int u = 0; u < std::ssize(model_.pairing); ++u) outputs[model_.pairing[u]] = u;
  for (int point = 0; point < count; ++point) {
    for (const int u : outputs) {
      add(u, point, 1);
      rows.finish(values.outputs[u][point], point / space_.k());
    }
  }
  // An integral is always taken afresh from the state, so its row has no residual.
  for (int i = 0; i < model_.integrals(); ++i) {
    for (int point = 0; point < count; ++point) add(model_.size() + i, point, gauss_weight(level, point));
    read({.kind = Kind::integral, .index = i}, level, {}, rows.adder(-1));
    rows.system.dense.push_back(static_cast<int>(rows.system.residual.size()));
    rows.finish(0, 0);
  }
}

void Collocation::add_continuity(int level, const Vector& state, RowBuilder& rows) const {
  static const Basis left = legendre_at(-1);
  static const Basis right = legendre_at(1);
  for (int i = 0; i < intervals() - (model_.periodic ? 0 : 1); ++i) {
    const double x = wrapped(model_, slab_.to[i + 1], model_.domain);
    for (int u = 0; u < model_.size(); ++u) {
      for (int dx = 0; dx < model_.unknowns[u].order; ++dx) {
        if (released(model_, x, u, dx)) continue;
        double jump = 0;
        for (const Site site : {Site{i, 1, &right}, Site{(i + 1) % intervals(), -1, &left}}) {
          read({.index = u, .dx = dx}, level, site, [&](int column, double weight) {
            jump += site.s * weight * state[column];
            rows.adder(site.s)(column, weight);
          });
        }
        rows.finish(jump, i);
      }
    }
  }
}

void Collocation::add_conditions(int level, const Vector& state, const Vector& integrals,
                                 RowBuilder& rows) const {
  if (!model_.conditions) return;
  const auto& function = *model_.conditions;
  const auto& shape = function.shape();
  const auto values = evaluate(function, Vector{model_.domain.from}, time(level),
                               inputs(function, level, 1, state, integrals), rows.jacobian);
  for (int output = 0; output < shape.outputs; ++output) {
    for_entries(function, values, output, 0, [&](const Input& input, double derivative) {
      read(input, level, {}, rows.adder(derivative));
    });
    int interval = 0;
    for (const auto& entry : shape.entries) {
      const auto& input = shape.inputs[entry.input];
      if (entry.output == output && input.kind == Kind::point)
        interval = interval_of(meshes_[level], input.x);
    }
    rows.finish(values.outputs[output][0], interval);
  }
}

System Collocation::assemble(const Vector& state, bool jacobian) const {
  RowBuilder rows(level_size(), space_.stages() + 1, jacobian);
  for (int level = 1; level <= space_.stages(); ++level) {
    Vector integrals;
    if (model_.integrals() > 0) {
      integrals =
          integrate(at_gauss_points(*model_.equations, level, state, {}, false), model_.size(), level);
    }
    add_equations(level, state, integrals, rows);
    add_continuity(level, state, rows);
    add_conditions(level, state, integrals, rows);
  }
  return std::move(rows.system);
}

double Collocation::value(const Goal& goal, const Vector& state, Vector* gradient,
                          const Snapshot* exact) const {
  const int level = space_.stages();
  const bool jacobian = gradient != nullptr;
  Values integrands;
  if (goal.integrands) integrands = at_gauss_points(*goal.integrands, level, state, {}, jacobian);
  auto given = inputs(*goal.value, level, 1, state, integrate(integrands, goal.first_integrand, level));
  for (std::size_t i = 0; exact != nullptr && i < given.size(); ++i) {
    const auto& input = goal.value->shape().inputs[i];
    if (input.kind == Kind::point && !input.dt)
      given[i][0] = exact->unknowns(input.index, input.x, input.dx, input.side);
  }
  const auto values = evaluate(*goal.value, Vector{model_.domain.from}, slab_.t.to, given, jacobian);

  const auto add = [&](const Input& input, int point, double factor) {
    read(input, level, gauss_site(point),
         [&](int column, double weight) { (*gradient)[column] += factor * weight; });
  };
  for_entries(*goal.value, values, 0, 0, [&](const Input& input, double outer) {
    if (input.kind != Kind::integral) return add(input, 0, outer);
    for (int point = 0; point < intervals() * space_.k(); ++point) {
      for_entries(*goal.integrands, integrands, goal.first_integrand + input.index, point,
                  [&](const Input& read_by, double inner) {
                    add(read_by, point, outer * inner * gauss_weight(level, point));
                  });
    }
  });
  return values.outputs[0][0];
}

Vector Collocation::sample(Vector start, const Computed& computed) const {
  for (int level = 1; level <= space_.stages(); ++level) {
    const auto values = space_.sample(computed.at(std::lerp(slab_.t.from, slab_.t.to, space_.nodes()[level])),
                                      meshes_[level]);
    start.insert(start.end(), values.begin(), values.end());
  }
  return start;
}

// By width, a coefficient of degree p has the size of h^p, up to the unknown's order: rows of continuity in a
// derivative then weigh the same on every interval.
Vector Collocation::sizes(const Vector& scales, bool by_width) const {
  Vector result;
  for (int level = 1; level <= space_.stages(); ++level) {
    for (int i = 0; i < intervals(); ++i) {
      const double h = by_width ? width(level, i) / (slab_.to.back() - slab_.to.front()) : 1;
      for (int u = 0; u < model_.size(); ++u) {
        for (int p = 0; p < space_.terms(u); ++p)
          result.push_back(scales[u] * power(h, std::min(p, model_.unknowns[u].order)));
      }
    }
    result.insert(result.end(), scales.begin() + model_.size(), scales.end());
    // No size is known for an integral, and its change follows from the others.
    result.insert(result.end(), model_.integrals(), by_width ? 1 : std::numeric_limits<double>::infinity());
  }
  return result;
}

algebra::SparseLu Collocation::factor(const System& system, const Vector& scales) const {
  return algebra::SparseLu(system.matrix, sizes(scales, true), system.dense);
}

double Collocation::measure(const Vector& change, const Vector& scales) const {
  auto relative = sizes(scales, false);
  std::ranges::transform(change, relative, relative.begin(), std::divides());
  return algebra::largest(relative);
}

}  // namespace dynacol::detail::adjoint
