// Gathers the caps that a boundary value problem's next mesh must keep to.

#include "planner.hpp"

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// The ratio of neighbouring intervals. A layer of 1e-8 joins the rest of the mesh in a dozen of them.
constexpr double grading = 4;
/// An interval that is this many times too wide for a layer spoils the errors everywhere.
constexpr double far_too_wide = 8;
/// The first mesh's intervals at a narrow feature of the guess, as a share of the domain.
constexpr double hint_share = 1e-3;

}  // namespace

Planner::Planner(const Model& model) : MeshSelector(fixed_points(model), model.periodic, grading) {}

void Planner::first_mesh(const Model& model, const Piecewise& guess, int intervals,
                         std::vector<double>& made) {
  made = even_mesh(model.domain, intervals, fixed());
  singular_.clear();
  if (model.hints.empty() && model.spots.empty()) return;
  if (features_.empty()) find_features(model, guess, features_);
  reset_caps();
  // A feature of the guess alone need not be kept.
  const double width = hint_share * (model.domain.to - model.domain.from);
  for (const double hint : model.hints) {
    const auto holds = [&](Range spot) { return spot.from <= hint && hint <= spot.to; };
    if (std::ranges::none_of(model.spots, holds)) caps.push_back({hint - width, hint + width, width});
  }
  plan(made);
  make(made);
}

void Planner::take_features(const Model& model, const Piecewise& guess) {
  features_.clear();
  find_features(model, guess, features_);
}

void Planner::reset_caps() {
  caps = features_;
  caps.insert(caps.end(), singular_.begin(), singular_.end());
}

bool Planner::pinned(double x) const {
  return std::ranges::any_of(singular_, [&](const Cap& cap) { return cap.from <= x && x < cap.to; });
}

void Planner::pin(std::span<const double> mesh, std::span<const int> intervals) {
  // Many such intervals are more likely a tail that is not yet resolved, and needs less.
  const double parts = std::clamp(32 / static_cast<double>(intervals.size()), 4.0, 16.0);
  for (const int i : intervals) {
    std::erase_if(singular_, [&](const Cap& old) { return mesh[i] <= old.to && old.from <= mesh[i + 1]; });
  }
  for (const int i : intervals) singular_.push_back({mesh[i], mesh[i + 1], (mesh[i + 1] - mesh[i]) / parts});
}

void Planner::fill(std::vector<double>& made, double count, int most_intervals) const {
  // The kernels take eight intervals at a time, and the halved mesh costs most.
  make(made, std::max(count, std::min<double>(std::max(8.0, 4 * std::ceil(count / 4)), most_intervals)));
}

void Planner::adopt(const Model& model, const Piecewise& guess, std::vector<double>& made) {
  first_mesh(model, guess, 1, made);
  // A solution comes on a halved mesh, so every other point of it will do.
  std::vector<double> mesh = {model.domain.from};
  for (std::size_t i = 2; i + 1 < guess.mesh.size(); i += 2) {
    if (guess.mesh[i] > model.domain.from && guess.mesh[i] < model.domain.to) mesh.push_back(guess.mesh[i]);
  }
  mesh.push_back(model.domain.to);
  made = with_points(mesh, fixed());
  if (features_.empty()) return;
  reset_caps();
  plan(made);
  make(made);
}

bool Planner::find_layers(const Collocation& system, double accuracy) {
  reset_caps();
  const std::size_t others = caps.size();
  layers_.find(system, accuracy, caps);
  return excess(system.mesh(), others) > far_too_wide;
}

}  // namespace dynacol::detail
