#include "planner.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dynacol::detail {
namespace {

/// The ratio of neighbouring intervals. A layer of 1e-8 joins the rest of the mesh in a dozen of them.
constexpr double grading = 4;
/// An interval that is this many times too wide for a layer spoils the errors everywhere.
constexpr double far_too_wide = 8;
/// No interval is cut into more parts than this at once: the error's law does not hold so far.
constexpr double most_parts = 16;

/// The first mesh's intervals at a narrow feature of the guess, as a share of the domain.
constexpr double hint_share = 1e-3;

}  // namespace

Planner::Planner(const Model& model) : mesher_(fixed_points(model), model.periodic, grading) {}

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
    if (std::ranges::none_of(model.spots, holds)) caps_.push_back({hint - width, hint + width, width});
  }
  plan_layers(made);
  make(made, 0);
}

void Planner::take_features(const Model& model, const Piecewise& guess) {
  features_.clear();
  find_features(model, guess, features_);
}

void Planner::reset_caps() {
  caps_ = features_;
  caps_.insert(caps_.end(), singular_.begin(), singular_.end());
}

bool Planner::pinned(double x) const {
  return std::ranges::any_of(singular_, [&](const Cap& cap) { return cap.from <= x && x < cap.to; });
}

void Planner::pin(std::span<const double> mesh, std::span<const int> intervals) {
  // Many such intervals are more likely a tail that is not yet resolved, and needs less.
  const double parts = std::max(4.0, 2 * most_parts / std::max(2.0, static_cast<double>(intervals.size())));
  for (const int i : intervals) {
    std::erase_if(singular_, [&](const Cap& old) { return mesh[i] <= old.to && old.from <= mesh[i + 1]; });
  }
  for (const int i : intervals) singular_.push_back({mesh[i], mesh[i + 1], (mesh[i + 1] - mesh[i]) / parts});
}

void Planner::make(std::vector<double>& made, int most_intervals) const {
  // The kernels take eight intervals at a time, and the halved mesh costs most.
  const double free = std::min<double>(std::max(8.0, 4 * std::ceil(count_ / 4)), most_intervals);
  mesher_.make(points_, made, std::max(count_, free));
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
  plan_layers(made);
  make(made, 0);
}

bool Planner::find_layers(const Collocation& system, double accuracy) {
  reset_caps();
  const auto lasting = std::ssize(caps_);
  layers_.find(system, accuracy, caps_);
  const auto& mesh = system.mesh();
  return std::any_of(caps_.begin() + lasting, caps_.end(), [&](const Cap& cap) {
    const auto right = std::upper_bound(mesh.begin() + 1, mesh.end() - 1, (cap.from + cap.to) / 2);
    return right[0] - right[-1] >
           far_too_wide * std::max(cap.width, least_width(cap.to, mesh.back() - mesh[0]));
  });
}

void Planner::apply_caps(std::span<const double> mesh) {
  points_.clear();
  for (const Cap& cap : caps_) {
    for (const double x : {cap.from, cap.to}) {
      if (x > mesh.front() && x < mesh.back()) points_.push_back(x);
    }
  }
  std::ranges::sort(points_);
  cuts_.resize(points_.size() + mesh.size());
  std::ranges::merge(points_, mesh, cuts_.begin());
  cuts_.erase(std::unique(cuts_.begin(), cuts_.end()), cuts_.end());
  capped_.resize(cuts_.size() - 1);
  for (std::size_t j = 0, i = 0; j < capped_.size(); ++j) {
    if (cuts_[j] >= mesh[i + 1]) ++i;
    capped_[j] = wishes_[i];
  }
  for (const Cap& cap : caps_) {
    std::size_t j = std::ranges::lower_bound(cuts_, cap.from) - cuts_.begin();
    if (cap.from == cap.to && j > 0) --j;
    for (; j < capped_.size() && cuts_[j] < cap.to; ++j) capped_[j] = std::min(capped_[j], cap.width);
  }
}

// The mesher's widths are linear between points. A point at the top of each ramp lets them rise at full
// speed.
void Planner::add_ramps() {
  const double slope = std::log(grading);
  points_.assign(1, cuts_[0]);
  widths_.clear();
  const auto add = [&](double x, double width) {
    points_.push_back(x);
    widths_.push_back(width);
  };
  for (std::size_t j = 0; j < capped_.size(); ++j) {
    const double wish = capped_[j];
    const double middle = (cuts_[j] + cuts_[j + 1]) / 2;
    if (j > 0 && wish > 2 * capped_[j - 1]) {
      const double x = std::min(middle, cuts_[j] + wish / slope);
      if (x > points_.back() && x < cuts_[j + 1]) add(x, wish);
    }
    if (j + 1 < capped_.size() && wish > 2 * capped_[j + 1]) {
      const double x = std::max(middle, cuts_[j + 1] - wish / slope);
      if (x > points_.back() && x < cuts_[j + 1]) add(x, wish);
    }
    add(cuts_[j + 1], wish);
  }
}

double Planner::plan_wishes(std::span<const double> mesh) {
  apply_caps(mesh);
  add_ramps();
  count_ = mesher_.plan(points_, widths_);
  return std::isnan(count_) ? std::numeric_limits<double>::infinity() : count_;
}

double Planner::plan_layers(std::span<const double> mesh) {
  wishes_.resize(mesh.size() - 1);
  for (std::size_t i = 0; i < wishes_.size(); ++i) wishes_[i] = mesh[i + 1] - mesh[i];
  return plan_wishes(mesh);
}

double Planner::plan(std::span<const double> mesh, std::span<const double> errors, double target, int power,
                     double growth) {
  // Wider intervals than this share of the domain save nothing, as they are solved eight at a time.
  constexpr double widest_share = 1.0 / 4;
  const double widest = widest_share * (mesh.back() - mesh.front());
  wishes_.resize(errors.size());
  for (std::size_t i = 0; i < errors.size(); ++i) {
    const double change = std::pow(static_cast<float>(target / errors[i]), 1.0F / static_cast<float>(power));
    wishes_[i] = std::min(widest, (mesh[i + 1] - mesh[i]) * std::clamp(change, 1 / most_parts, growth));
  }
  return plan_wishes(mesh);
}

}  // namespace dynacol::detail
