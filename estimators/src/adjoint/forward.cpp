// Improves a computed solution, step by step, on its own meshes: more Gauss points, and Radau IIA in time.

#include "forward.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/basis.hpp>

#include "goal.hpp"

namespace dynacol::detail::adjoint {
namespace {

// Gauss points beyond the solver's, and Radau stages (orders 5 and 7), forwards and backwards. The two
// schemes differ in both, so that the second sees all of the first one's error.
constexpr int forward_extra_points = 1;
constexpr int backward_extra_points = 3;
constexpr int forward_stages = 3;
constexpr int backward_stages = 4;
// A solution with more Gauss points than this leaves no room for the extra ones, so its intervals are halved.
constexpr int most_base_points = max_points - backward_extra_points;
// The stages converge if no mode grows by more than about e^1.3 in a step. This covers a growth of e^80.
constexpr int most_bisections = 6;
// An improvement of more than this share of an unknown's scale may have found another solution.
constexpr double far = 0.5;
// Each interval of each step costs at least the square of its coefficients; this many take an hour or more.
constexpr double most_work = 3e10;

std::vector<Slab> with_halved_intervals(std::vector<Slab> slabs) {
  for (Slab& slab : slabs) slab = {slab.t, halved(slab.from), halved(slab.to)};
  return slabs;
}

// Whether the scalars, or the values in the middle of an interval, differ by more than `far`.
bool far_apart(const Piecewise& a, const Piecewise& b, const Vector& scales) {
  Vector changes;
  for (int u = 0; u < a.unknowns(); ++u) {
    for (int i = 0; i < a.intervals(); ++i)
      changes.push_back((a.piece(i, u)[0] - b.piece(i, u)[0]) / scales[u]);
  }
  for (std::size_t s = 0; s < a.scalars.size(); ++s)
    changes.push_back((a.scalars[s] - b.scalars[s]) / scales[a.unknowns() + s]);
  return !(algebra::largest(changes) < far);
}

// The largest size of each unknown and scalar, from a few of the slabs.
Vector scales_of(const Model& model, const Computed& computed) {
  constexpr std::size_t samples = 8;
  Vector scales(model.size() + model.scalars.size());
  const std::size_t stride = computed.slabs.size() / samples + 1;
  for (std::size_t back = 0; back < computed.slabs.size(); back += stride) {
    const auto& slab = computed.slabs[computed.slabs.size() - 1 - back];
    const auto snapshot = computed.at(slab.t.to);
    for (int u = 0; u < std::ssize(scales); ++u) {
      if (u >= model.size()) scales[u] = std::max(scales[u], std::abs(snapshot.scalars[u - model.size()]));
      for (std::size_t i = 0; u < model.size() && i + 1 < slab.to.size(); ++i) {
        for (const double x : {slab.to[i], std::lerp(slab.to[i], slab.to[i + 1], 0.4)}) {
          scales[u] = std::max(scales[u], std::abs(snapshot.unknowns(u, x, 0, Side::after)));
        }
      }
    }
  }
  for (int u = 0; u < std::ssize(scales); ++u) {
    scales[u] = std::max(scales[u],
                         u < model.size() ? model.unknowns[u].scale : model.scalars[u - model.size()].scale);
    if (scales[u] == 0) scales[u] = 1;
  }
  return scales;
}

}  // namespace

Forward::Forward(const std::shared_ptr<const Model>& model, const Computed& computed)
    : model_(*model),
      computed_(computed),
      parts_(computed.collocation_points > most_base_points ? 2 : 1),
      slabs_(parts_ == 2 ? with_halved_intervals(computed.slabs) : computed.slabs),
      bisections_(slabs_.size()),
      scales_(scales_of(model_, computed)),
      step_(model, scheme(forward_extra_points, forward_stages), scales_) {}

Scheme Forward::scheme(int extra_points, int stages) const {
  return {std::min(computed_.collocation_points, most_base_points) + extra_points,
          time().from == time().to ? 0 : stages};
}

Scheme Forward::backward_scheme() const { return scheme(backward_extra_points, backward_stages); }

void Forward::project_stages(const RadauStep& step, Levels& levels) const {
  const Range t = step.slab().t;
  for (std::size_t level = 1; level < levels.size(); ++level)
    project(computed_.at(std::lerp(t.from, t.to, step.nodes()[level])), levels[level]);
}

void Forward::start_improved(int n, Piecewise& level) const {
  if (n > 0) {
    transfer(model_, improved_[n - 1].back(), level);
  } else if (!step_.steady()) {
    project_initial_values(model_, time().from, level);
  }
}

Levels Forward::computed(int n, const RadauStep& step, Levels levels) const {
  project_stages(step, levels);
  if (n == 0) {
    start_improved(0, levels[0]);
  } else {
    Piecewise before = zero_pieces(model_, step.scheme().points, slabs_[n - 1].to);
    project(computed_.at(slabs_[n - 1].t.to), before);
    transfer(model_, before, levels[0]);
  }
  return levels;
}

// Adds the forward scheme's collocation polynomial in time to the stages of a part of its step.
void Forward::interpolate_stages(const Levels& known, Range part, const Vector& nodes, Levels& levels) const {
  for (std::size_t level = 1; level < levels.size(); ++level) {
    const Vector weights = algebra::lagrange(step_.nodes(), std::lerp(part.from, part.to, nodes[level]));
    for (std::size_t j = 0; j < weights.size(); ++j) add_multiple(weights[j], known[j], levels[level]);
  }
}

Levels Forward::improved(int n, const RadauStep& step, Levels levels) const {
  start_improved(n, levels[0]);
  interpolate_stages(improved_[n], {0, 1}, step.nodes(), levels);
  return levels;
}

bool Forward::bisect(int n) {
  Slab first = slabs_[n];
  const double middle = std::midpoint(first.t.from, first.t.to);
  if (bisections_[n] == most_bisections || middle == first.t.from || middle == first.t.to) return false;
  const int bisections = ++bisections_[n];
  bisections_.insert(bisections_.begin() + n, bisections);
  first.t.to = slabs_[n].t.from = middle;
  for (std::size_t i = 0; i < first.to.size(); ++i)
    first.to[i] = slabs_[n].from[i] = std::midpoint(first.from[i], first.to[i]);
  slabs_.insert(slabs_.begin() + n, std::move(first));
  if (n == std::ssize(improved_)) return true;
  const Levels whole = improved_[n];
  improved_.emplace(improved_.begin() + n);
  for (const int half : {0, 1}) {
    Levels& levels = improved_[n + half] = step_.begin(slabs_[n + half]);
    start_improved(n + half, levels[0]);
    interpolate_stages(whole, {0.5 * half, 0.5 * (half + 1)}, step_.nodes(), levels);
  }
  return true;
}

std::string Forward::sweep(const std::function<bool()>& cancelled) {
  double coefficients = 0;
  for (const auto& unknown : model_.unknowns) coefficients += backward_scheme().points + unknown.order;
  double work = 0;
  for (const Slab& slab : slabs_) work += static_cast<double>(slab.to.size()) * coefficients * coefficients;
  if (work > most_work)
    return "the adjoint would take hours for so many unknowns, intervals and steps; try a looser tolerance";
  while (improved_.size() < slabs_.size()) {
    if (cancelled && cancelled()) return interruption;
    const int n = static_cast<int>(improved_.size());
    Levels levels = step_.begin(slabs_[n]);
    start_improved(n, levels[0]);
    project_stages(step_, levels);
    const Piecewise guess = levels.back();
    const bool solved = step_.solve(levels);
    if (!solved && bisect(n)) continue;
    if (!solved || (n == last() && far_apart(guess, levels.back(), scales_))) {
      return fmt::format(
          "the equations have no smooth, isolated solution near this one{}, so the adjoint does not "
          "apply; if they should have, try a more accurate solution",
          step_.steady() ? "" : fmt::format(" at t = {:.6g}", slabs_[n].t.to));
    }
    improved_.push_back(std::move(levels));
  }
  return {};
}

double Forward::value(const Goal& goal) const { return goal_value(goal, step_, improved_.back()); }

}  // namespace dynacol::detail::adjoint
