#include "adapter.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/bvp/detail/options.hpp>
#include <dynacol/lib/detail/meter.hpp>
#include <dynacol/lib/detail/rough.hpp>

namespace dynacol::detail {
namespace {

/// New meshes aim at this share of the tolerance, so that they last some steps.
constexpr double aim = 0.1;
/// Neighbouring intervals differ by this factor at most.
constexpr double grading = 2.5;
/// One pass narrows an interval to this share at most. An error far above the tolerance is mostly pollution.
constexpr double most_narrowing = 0.2;
/// A mesh is replaced once this share of its intervals would do.
constexpr double enough = 0.75;
/// A mesh has at least so many intervals, and the first has twice as many.
constexpr int least_intervals = 4;
/// A spot narrower than this share of the domain would slip out from under a moving mesh, so it is pinned.
constexpr double pinned_spot = 0.02;

/// The kernels take intervals four at a time, or more, so those that fill up the last four are nearly free.
double filled(double intervals) { return 4 * std::ceil(intervals / 4); }

double centre(Range spot) { return (spot.from + spot.to) / 2; }

std::vector<double> united(std::vector<double> points, std::span<const double> more, Range domain) {
  for (const double x : more) {
    // Two points nearer than this would make an interval that rounding spoils.
    const double gap = least_width(std::max(std::abs(domain.from), std::abs(domain.to)), 0);
    const auto next = std::ranges::lower_bound(points, x - gap);
    if (x > domain.from + gap && x < domain.to - gap && (next == points.end() || *next > x + gap))
      points.insert(next, x);
  }
  return points;
}

std::vector<double> pinned_points(const Model& model) {
  std::vector<double> centres;
  for (const Range spot : model.spots) {
    if (spot.to - spot.from < pinned_spot * (model.domain.to - model.domain.from))
      centres.push_back(centre(spot));
  }
  return united(fixed_points(model), centres, model.domain);
}

}  // namespace

Adapter::Adapter(const Collocation& collocation, LevelHistory& history, const pde::Options& options,
                 Statistics& statistics)
    : collocation_(collocation),
      history_(history),
      options_(options),
      statistics_(statistics),
      pinned_(pinned_points(collocation.model())),
      plain_(pinned_, collocation.model().periodic, grading),
      hinted_(united(pinned_, collocation.model().hints, collocation.model().domain),
              collocation.model().periodic, grading) {}

std::vector<double> Adapter::first_mesh() const {
  const Model& model = collocation_.model();
  return options_.mesh.empty() ? even_mesh(model.domain, 2 * least_intervals, hinted_.fixed())
                               : checked_mesh(model, options_.mesh);
}

// Where the equations have a feature the mesh stays fine, even while the solution shows nothing of it.
double Adapter::mark_spots(std::span<const double> mesh) {
  double worst = 0;
  marked_.assign(errors_.size(), false);
  for (const Range spot : spots_) {
    const auto [low, high] = std::ranges::equal_range(mesh.subspan(1, mesh.size() - 2), centre(spot));
    for (const auto right : {low, high}) {
      const double excess = (right[0] - right[-1]) / (spot.to - spot.from);
      marked_[right - mesh.begin() - 1] = true;
      double& error = errors_[right - mesh.begin() - 1];
      error = std::max(error, std::pow(std::min(excess, 1e3), collocation_.points() + 1));
      worst = std::max(worst, error);
    }
  }
  return worst;
}

void Adapter::watch(Range time) {
  const Model& model = collocation_.model();
  spots_ = model.spots;
  for (auto sighting = std::ranges::lower_bound(model.moving_features, time.from, {}, &MovingFeature::t);
       sighting != model.moving_features.end() && sighting->t <= time.to; ++sighting) {
    spots_.push_back(sighting->x);
  }
  constexpr int most_passes = 20;
  for (int pass = 0;
       pass < most_passes && history_.known() > 0 && !model.moving_features.empty() && options_.mesh.empty();
       ++pass) {
    errors_.assign(history_.mesh().size() - 1, aim);
    if (mark_spots(history_.mesh()) <= 1) break;
    remesh(history_.mesh(), history_.velocity(), 0);
  }
}

double Adapter::estimate(const Piecewise& pieces, std::span<const Allowance> allowances) {
  if (!options_.mesh.empty()) return 0;
  const Metered metered("mesh");
  estimated_ = &pieces;
  const double worst = top_term_errors(pieces, collocation_.measure, errors_, allowances);
  return std::max(worst, mark_spots(pieces.mesh));
}

double Adapter::widening(std::size_t interval, double most) const {
  const double error = errors_[interval];
  const double factor =
      std::clamp(rough_power(error / aim + 1e-30, -1.0 / (collocation_.points() + 1)), most_narrowing, most);
  if (error >= aim || marked_[interval]) return factor;
  // An interval in which nothing varies by the tolerance may widen until something does. Its top terms are
  // noise, and would let it widen only slowly.
  const Measure& measure = collocation_.measure;
  double flat = 1e6;
  for (int u = 0; u < estimated_->unknowns() && flat > factor; ++u) {
    const double* c = estimated_->piece(static_cast<int>(interval), u);
    double variation = 1e-300;
    for (int power = 1; power < estimated_->terms; ++power) variation += std::abs(c[power]);
    flat = std::min(flat, aim * measure.tolerances[u] *
                              (measure.absolute[u] * measure.scales[u] + std::abs(c[0])) / variation);
  }
  return std::max(factor, flat);
}

double Adapter::plan(std::span<const double> mesh, double most_widening) {
  const double widest = (mesh.back() - mesh.front()) / least_intervals;
  widths_.resize(errors_.size());
  for (std::size_t i = 0; i < errors_.size(); ++i) {
    widths_[i] = std::min(widest, (mesh[i + 1] - mesh[i]) * widening(i, most_widening));
  }
  return mesher().plan(mesh, widths_);
}

bool Adapter::wasteful(std::span<const double> mesh, double most_widening) {
  constexpr int rest = 6;
  const auto count = static_cast<double>(errors_.size());
  if (!options_.mesh.empty() || count <= batch_multiple || (most_widening == usual_widening && --rest_ > 0))
    return false;
  const Metered metered("mesh");
  double needed = 0;
  for (std::size_t i = 0; i < errors_.size(); ++i) needed += 1 / widening(i, most_widening);
  rest_ = rest / 2;
  if (needed > enough * enough * count) return false;
  rest_ = rest;
  return filled(plan(mesh, most_widening)) <= enough * count;
}

const std::vector<double>& Adapter::better(std::span<const double> mesh, double most_widening) {
  const Metered metered("mesh");
  const double count = plan(mesh, most_widening);
  if (count > options_.max_intervals) throw GaveUp{GaveUp::Reason::too_many_intervals};
  mesher().make(mesh, mesh_, std::min<double>(filled(count), options_.max_intervals));
  return mesh_;
}

void Adapter::remesh(std::span<const double> mesh, std::span<const double> velocity, double ahead) {
  ++statistics_.remeshes;
  better(mesh);
  velocity_.resize(mesh_.size());
  for (std::size_t j = 0, i = 0; j < mesh_.size(); ++j) {
    while (i + 2 < mesh.size() && mesh_[j] >= mesh[i + 1]) ++i;
    const double share = (mesh_[j] - mesh[i]) / (mesh[i + 1] - mesh[i]);
    velocity_[j] =
        j + 1 == mesh_.size() ? velocity.back() : velocity[i] + share * (velocity[i + 1] - velocity[i]);
    mesh_[j] -= ahead * velocity_[j];
  }
  history_.set_lines(mesh_, velocity_);
}

}  // namespace dynacol::detail
