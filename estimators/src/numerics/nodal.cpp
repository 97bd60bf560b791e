// Assembles the residual and the Jacobian of a model that is discretised on nodal values.

#include "nodal.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/lib/detail/gauss.hpp>

namespace dynacol::detail {
namespace {

using algebra::Row;
using algebra::Vector;

// Gauss points in each cell, for integrals. The relative error is 1e-7 on a wave that spans three nodes.
constexpr int quadrature_points = 4;

std::vector<int> counted(int from, int count) {
  std::vector<int> result(count);
  std::iota(result.begin(), result.end(), from);
  return result;
}

void append(Row& row, double factor, const Row& terms) {
  for (const auto& [column, value] : terms) row.push_back({column, factor * value});
}

}  // namespace

Vector segment_ends(const Model& model) {
  Vector ends{model.domain.from};
  for (const auto& b : model.breaks) ends.push_back(b.x);
  ends.push_back(model.domain.to);
  return ends;
}

double read_between(const estimators::Grid& grid, const Vector& breaks, int points, int unknown, double x,
                    int derivative, Side side) {
  const auto& nodes = grid.x;
  const auto next =
      side == Side::after ? std::ranges::upper_bound(breaks, x) : std::ranges::lower_bound(breaks, x);
  auto first = next == breaks.begin() ? nodes.begin() : std::ranges::lower_bound(nodes, next[-1]);
  auto end = next == breaks.end() ? nodes.end() : std::ranges::upper_bound(nodes, *next);
  if (end - first < 2) std::tie(first, end) = std::pair(nodes.begin(), nodes.end());
  const auto values = std::span(grid.values[unknown]).subspan(first - nodes.begin(), end - first);
  return local_polynomial({first, end}, values, x, points, derivative);
}

Nodal::Nodal(const Model& model, std::vector<NodalSegment> segments)
    : model_(model), segments_(std::move(segments)), ends_(segment_ends(model)) {
  for (const auto& segment : segments_) {
    first_.push_back(static_cast<int>(nodes_.size()));
    nodes_.insert(nodes_.end(), segment.nodes.begin(), segment.nodes.end());
  }
  for (int order = 0; order <= max_order; ++order) add_equations(order);
  if (model.conditions) {
    add_sites(
        {model.conditions.get(), {model.domain.from}, {}, counted(0, model.conditions->shape().outputs)});
  }
  if (model.integrals() > 0) add_integrals();
  if (!segments_[0].wraps) add_continuity();
}

int Nodal::owner(int entry) const {
  return entry < values() ? entry / static_cast<int>(nodes_.size()) : model_.size() + entry - values();
}

int Nodal::equation_rows() const {
  int rows = values();
  for (const auto& unknown : model_.unknowns)
    rows -= segments_[0].wraps ? 0 : unknown.order * static_cast<int>(segments_.size());
  return rows;
}

Row Nodal::weights(double x, int derivative, Side side) const {
  const auto next =
      side == Side::after ? std::ranges::upper_bound(ends_, x) : std::ranges::lower_bound(ends_, x);
  const auto segment = std::clamp<std::ptrdiff_t>(next - ends_.begin() - 1, 0, std::ssize(segments_) - 1);
  auto row = segments_[segment].weights(std::clamp(x, ends_[segment], ends_[segment + 1]), derivative);
  for (auto& term : row) term.column += first_[segment];
  return row;
}

Row Nodal::shifted(Row row, int unknown) const {
  for (auto& term : row) term.column += unknown * static_cast<int>(nodes_.size());
  return row;
}

double Nodal::apply(const Row& weights, int unknown, const Vector& state) const {
  return algebra::dot(shifted(weights, unknown), state);
}

void Nodal::add_sites(Sites sites) {
  std::map<int, algebra::Sparse> derivatives;
  for (const auto& input : sites.function->shape().inputs) {
    auto& rows = sites.inputs.emplace_back();
    if (input.kind == Input::Kind::field) {
      auto& shared = derivatives[input.dx];
      while (shared.size() < sites.x.size()) shared.push_back(weights(sites.x[shared.size()], input.dx));
      for (const auto& row : shared) rows.push_back(shifted(row, input.index));
    } else if (input.kind == Input::Kind::point) {
      rows.assign(sites.x.size(), shifted(weights(input.x, input.dx, input.side), input.index));
    } else {
      rows.assign(sites.x.size(),
                  {{(input.kind == Input::Kind::scalar ? values() : solved_for()) + input.index, 1}});
    }
  }
  sites_.push_back(std::move(sites));
}

void Nodal::add_equations(int order) {
  Sites sites{model_.equations.get(), {}};
  for (int u = 0; u < model_.size(); ++u) {
    if (model_.unknowns[u].order == order) sites.outputs.push_back(u);
  }
  if (sites.outputs.empty()) return;
  for (const auto& segment : segments_) {
    const int spared = segment.wraps ? 0 : order;
    for (int i = 0; i + spared < std::ssize(segment.nodes); ++i)
      sites.x.push_back(segment.x(i + spared / 2.0));
    if (order > 0 || segment.wraps) continue;
    // An equation may be singular at an end, or have two values at a break: it is taken a little inside.
    sites.x[sites.x.size() - segment.nodes.size()] = segment.x(0.25);
    sites.x.back() = segment.x(static_cast<double>(segment.nodes.size()) - 1.25);
  }
  add_sites(std::move(sites));
}

void Nodal::add_integrals() {
  Sites sites{model_.equations.get(), {}, {}, counted(model_.size(), model_.integrals())};
  const auto& rule = gauss(quadrature_points);
  for (const auto& segment : segments_) {
    for (int cell = 0; cell < std::ssize(segment.nodes) - (segment.wraps ? 0 : 1); ++cell) {
      const double from = segment.x(cell);
      const double to = segment.x(cell + 1);
      for (int g = 0; g < quadrature_points; ++g) {
        sites.x.push_back(std::lerp(from, to, (rule.points[g] + 1) / 2));
        sites.quadrature.push_back(rule.weights[g] * (to - from) / 2);
      }
    }
  }
  add_sites(std::move(sites));
}

void Nodal::add_continuity() {
  auto joints = model_.breaks;
  if (model_.periodic) joints.push_back({model_.domain.to, {}});
  for (const auto& joint : joints) {
    const double after = joint.x == model_.domain.to ? model_.domain.from : joint.x;
    for (int u = 0; u < model_.size(); ++u) {
      for (int dx = 0; dx < model_.unknowns[u].order; ++dx) {
        if (std::ranges::any_of(joint.released, [&](auto r) { return r.unknown == u && r.dx == dx; }))
          continue;
        auto row = weights(joint.x, dx, Side::before);
        append(row, -1, weights(after, dx, Side::after));
        continuity_.push_back(shifted(std::move(row), u));
      }
    }
  }
}

Vector Nodal::sample(const Sampler& function, const Vector& scalars, double t) const {
  Vector state;
  for (int u = 0; u < model_.size(); ++u) {
    for (const auto& segment : segments_) {
      for (const double x : segment.nodes) {
        state.push_back(function(u, x, 0, x == segment.nodes.back() ? Side::before : Side::after));
      }
    }
  }
  state.insert(state.end(), scalars.begin(), scalars.end());
  if (model_.integrals() == 0) return state;
  state.resize(solved_for() + model_.integrals());
  const auto residual = assemble(t, state, {}, false).residual;
  std::copy_n(residual.end() - std::ssize(continuity_) - model_.integrals(), model_.integrals(),
              state.begin() + solved_for());
  return state;
}

estimators::Grid Nodal::grid(const Vector& state) const {
  estimators::Grid result{{}, std::vector<Vector>(model_.size() + model_.scalars.size())};
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    if (i + 1 < nodes_.size() && nodes_[i + 1] == nodes_[i]) continue;
    result.x.push_back(nodes_[i]);
    for (int u = 0; u < std::ssize(result.values); ++u) {
      result.values[u].push_back(
          state[u < model_.size() ? u * nodes_.size() + i : values() + u - model_.size()]);
    }
  }
  return result;
}

Nodal::System Nodal::assemble(double t, const Vector& state, const Vector& rate, bool jacobian) const {
  System system{Vector(state.size()), algebra::Sparse(jacobian ? state.size() : 0),
                algebra::Sparse(jacobian ? state.size() : 0)};
  std::size_t first = 0;
  for (const auto& sites : sites_) {
    const auto& shape = sites.function->shape();
    std::vector<Vector> inputs;
    for (std::size_t i = 0; i < shape.inputs.size(); ++i) {
      const auto& source = shape.inputs[i].dt ? rate : state;
      inputs.push_back(source.empty() ? Vector(sites.x.size()) : algebra::times(sites.inputs[i], source));
    }
    const auto results = evaluate(*sites.function, sites.x, t, inputs, jacobian);
    const bool summed = !sites.quadrature.empty();
    for (const int output : sites.outputs) {
      for (std::size_t p = 0; p < sites.x.size(); ++p) {
        const std::size_t row = first + (summed ? 0 : p);
        const double weight = summed ? sites.quadrature[p] : 1;
        system.residual[row] += weight * results.outputs[output][p];
        for (std::size_t e = 0; e < results.jacobian.size(); ++e) {
          const auto [of, input] = shape.entries[e];
          if (of != output) continue;
          append((shape.inputs[input].dt ? system.by_rate : system.by_state)[row],
                 weight * results.jacobian[e][p], sites.inputs[input][p]);
        }
      }
      if (summed) {
        const int entry = solved_for() + output - model_.size();
        system.residual[first] -= state[entry];
        if (jacobian) system.by_state[first].push_back({entry, -1});
      }
      first += summed ? 1 : sites.x.size();
    }
  }
  for (const auto& row : continuity_) {
    if (jacobian) system.by_state[first] = row;
    system.residual[first++] = algebra::dot(row, state);
  }
  return system;
}

}  // namespace dynacol::detail
