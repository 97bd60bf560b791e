#include "forward.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <fmt/core.h>

namespace dynacol::detail::adjoint {
namespace {

using algebra::plus;

// Gauss points beyond the solver's, and Radau stages (orders 5 and 7), forwards and backwards. The two
// schemes differ in both, so that the second sees all of the first one's error.
constexpr int forward_extra_points = 1;
constexpr int backward_extra_points = 3;
constexpr int forward_stages = 3;
constexpr int backward_stages = 4;
// Newton's method has converged when it changes this little, against the scales; the backward sweep sees the
// rest.
constexpr double newton_tolerance = 1e-11;
// Rounding, or a kink in the equations, may stop it sooner. Up to this, that too is left to the backward
// sweep.
constexpr double newton_floor = 1e-5;
constexpr int newton_iterations = 12;
// The matrix is kept while each change is at most this share of the last.
constexpr double newton_contraction = 0.1;
// An improvement of more than this share of an unknown's scale may have found another solution.
constexpr double far = 0.5;
// Each interval of each step costs about the cube of its coefficients; this many take an hour or more.
constexpr double most_work = 2e13;

Vector last_level(const Vector& state, int size) { return {state.end() - size, state.end()}; }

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

Forward::Forward(const Model& model, const Computed& computed)
    : model_(model),
      computed_(computed),
      slabs_(computed.slabs),
      poor_(space(forward_extra_points, forward_stages)),
      rich_(space(backward_extra_points, backward_stages)),
      scales_(scales_of(model, computed)) {}

Space Forward::space(int extra_points, int stages) const {
  const int order = std::ranges::max(model_.unknowns, {}, &Unknown::order).order;
  const int k = std::min(computed_.collocation_points, most_terms - order - backward_extra_points);
  return {model_, k + extra_points, time().from == time().to ? 0 : stages};
}

Vector Forward::start(const Space& space, int n, const std::function<Vector()>& previous) const {
  if (space.steady()) return Vector(space.size(intervals(n)));
  if (n == 0) return space.start(model_, slabs_[0].from, time().from);
  return algebra::times(space.transfer(model_, slabs_[n - 1].to, slabs_[n].from), previous());
}

Vector Forward::sampled(int n) const {
  const auto previous = [&] { return rich_.sample(computed_.at(slabs_[n - 1].t.to), slabs_[n - 1].to); };
  return Collocation(model_, rich_, slabs_[n]).sample(start(rich_, n, previous), computed_);
}

Vector Forward::enriched(int n) const {
  auto state = start(rich_, n, [&] {
    return rich_.embed(poor_, last_level(improved_[n - 1], poor_.size(intervals(n - 1))), intervals(n - 1));
  });
  const int size = poor_.size(intervals(n));
  for (int stage = 1; stage <= rich_.stages(); ++stage) {
    const auto weights =
        rich_.steady() ? Vector{0, 1} : algebra::lagrange(poor_.nodes(), rich_.nodes()[stage]);
    Vector level(size);
    for (int l = 0; l <= poor_.stages(); ++l) {
      for (int i = 0; i < size; ++i) level[i] += weights[l] * improved_[n][l * size + i];
    }
    level = rich_.embed(poor_, level, intervals(n));
    state.insert(state.end(), level.begin(), level.end());
  }
  return state;
}

bool Forward::improve(const Collocation& collocation, Vector& state) const {
  std::optional<algebra::SparseLu> lu;
  Vector total(state.size() - collocation.level_size());
  double size = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < newton_iterations && size > newton_tolerance; ++iteration) {
    const bool fresh = !lu;
    const auto system = collocation.assemble(state, fresh);
    if (fresh) lu = collocation.factor(system, scales_);
    const auto change = lu->solve(system.residual);
    const double previous = std::exchange(size, collocation.measure(change, scales_));
    if (!std::isfinite(size)) return false;
    for (std::size_t i = 0; i < change.size(); ++i) state[collocation.level_size() + i] -= change[i];
    total = plus(std::move(total), 1, change);
    if (size <= newton_contraction * previous) continue;
    if (fresh && size < newton_floor) break;
    lu.reset();
  }
  total.erase(total.begin(), total.end() - collocation.level_size());
  total.resize(state.size() - collocation.level_size());
  const bool at_end = std::ssize(improved_) == last();
  return size < newton_floor && (!at_end || collocation.measure(total, scales_) < far);
}

std::string Forward::sweep(const std::function<bool()>& cancelled) {
  double work = 0;
  for (int n = 0; n <= last(); ++n) work += intervals(n) * std::pow(rich_.first(1) * rich_.stages(), 3);
  if (work > most_work)
    return "the adjoint would take hours for so many unknowns, intervals and steps; try a looser tolerance";
  for (int n = 0; n <= last(); ++n) {
    if (cancelled && cancelled()) return interruption;
    const Collocation collocation(model_, poor_, slabs_[n]);
    const auto previous = [&] { return last_level(improved_[n - 1], poor_.size(intervals(n - 1))); };
    auto state = collocation.sample(start(poor_, n, previous), computed_);
    if (!improve(collocation, state)) {
      return fmt::format(
          "the equations have no smooth, isolated solution near this one{}, so the adjoint does not "
          "apply; if they should have, try a more accurate solution",
          poor_.steady() ? "" : fmt::format(" at t = {:.6g}", slabs_[n].t.to));
    }
    improved_.push_back(std::move(state));
  }
  return {};
}

double Forward::value(const Goal& goal) const {
  return Collocation(model_, poor_, slabs_.back()).value(goal, improved_.back());
}

}  // namespace dynacol::detail::adjoint
