// Keeps each past level on its own mesh, and samples it where the present mesh lines meet it. So a new mesh
// adds no error of interpolation to the history.

#include "level_history.hpp"

#include <algorithm>

namespace dynacol::detail {
namespace {

/// The cubic Hermite or the linear interpolant of some pieces, on the union of their mesh and another.
Piecewise simplified(const Piecewise& pieces, std::span<const double> mesh, int order) {
  Piecewise simple = pieces;
  simple.mesh = with_points(mesh, pieces.mesh);
  simple.terms = 2 * order;
  std::ranges::fill(simple.orders, order);
  std::ranges::fill(simple.degrees, simple.terms - 1);
  interpolate([&](int u, double x, int dx, Side side) { return pieces.value(u, x, dx, side); }, simple);
  return simple;
}

/// The interpolant of some pieces in the splines that the collocation has on its mesh.
Piecewise as_spline(const Piecewise& pieces, const Collocation& collocation) {
  const Model& model = collocation.model();
  Piecewise spline = pieces;
  spline.mesh = collocation.mesh();
  spline.breaks.clear();
  for (const Break& place : model.breaks) spline.breaks.push_back(place.x);
  for (int u = 0; u < model.size(); ++u) {
    spline.orders[u] = model.unknowns[u].order;
    spline.degrees[u] = collocation.points() + spline.orders[u] - 1;
  }
  interpolate([&](int u, double x, int dx, Side side) { return pieces.value(u, x, dx, side); }, spline);
  return spline;
}

bool has_mixed_derivative(const Model& model) {
  return std::ranges::any_of(model.equations->shape().inputs, [](const Input& input) {
    return input.kind == Input::Kind::field && input.dt && input.dx > 0;
  });
}

}  // namespace

void LevelHistory::set_lines(std::span<const double> mesh, std::span<const double> velocity) {
  ++changes_;
  if (mesh.data() != mesh_.data()) mesh_.assign(mesh.begin(), mesh.end());
  if (velocity.empty()) {
    velocity_.assign(mesh_.size(), 0);
  } else if (velocity.data() != velocity_.data()) {
    velocity_.assign(velocity.begin(), velocity.end());
  }
  moves_ = std::ranges::any_of(velocity_, [](double w) { return w != 0; });
  collocation_.set_mesh(mesh_, velocity_);
  nodes_.resize(mesh_.size());
  for (int j = 0; j < known_; ++j) trace(past_[j]);
}

void LevelHistory::trace(Sampled& past) {
  const double ago = now() - past.level->t;
  for (std::size_t i = 0; i < mesh_.size(); ++i) nodes_[i] = mesh_[i] - ago * velocity_[i];
  double* samples = past.samples.fit(collocation_.size());
  past.on_lines = false;
  if (interpolation_ == pde::History::direct && has_mixed_derivative(collocation_.model())) {
    // The samples of u and of its derivatives must be those of one spline on this mesh. Otherwise the step
    // would make them so, and u would jump however short the step is.
    collocation_.sample(as_spline(past.level->pieces, collocation_), samples);
  } else if (interpolation_ == pde::History::direct) {
    collocation_.sample(past.level->pieces, samples, nodes_);
  } else {
    collocation_.sample(simplified(past.level->pieces, mesh_, interpolation_ == pde::History::cubic ? 2 : 1),
                        samples, nodes_);
  }
  if (!corrected_) return;
  double* correction = past.correction.fit(collocation_.size());
  if (past.level->correction.mesh.empty()) {
    std::fill_n(correction, collocation_.size(), 0.0);
  } else {
    collocation_.sample(past.level->correction, correction, nodes_);
  }
}

void LevelHistory::aim(double t) {
  if (!moves_) return;
  const double ahead = t - now();
  for (std::size_t i = 0; i < mesh_.size(); ++i) nodes_[i] = mesh_[i] + ahead * velocity_[i];
  const Model& model = collocation_.model();
  // Rounding must not change the length of a ring that drifts.
  if (velocity_[0] != 0) nodes_.back() = nodes_[0] + (model.domain.to - model.domain.from);
  collocation_.move_mesh(nodes_);
}

double LevelHistory::longest_step(std::span<const double> velocity) const {
  double fastest = 0;
  for (std::size_t i = 0; i + 1 < mesh_.size(); ++i)
    fastest = std::max(fastest, (velocity[i] - velocity[i + 1]) / (mesh_[i + 1] - mesh_[i]));
  return fastest > 0 ? 0.5 / fastest : HUGE_VAL;
}

void LevelHistory::prepare(Sampled& next) {
  next.samples.fit(collocation_.size());
  if (next.level.use_count() == 1) return;
  // The last step's span holds on to a level or two for a step longer than the history does.
  const auto free = std::ranges::find_if(spare_, [](const auto& level) { return level.use_count() == 1; });
  if (free != spare_.end()) {
    std::swap(*free, next.level);
    return;
  }
  if (std::ssize(spare_) == most_levels) spare_.erase(spare_.begin());
  if (next.level) spare_.push_back(std::move(next.level));
  next.level = std::make_shared<Level>();
}

/// Brings the first spare storage, or the oldest level's, to the front.
void LevelHistory::rotate_in(double t) {
  known_ = std::min(known_ + 1, most_levels);
  for (int j = known_ - 1; j > 0; --j) {
    std::swap(past_[j], past_[j - 1]);
    times_[j] = times_[j - 1];
  }
  times_[0] = t;
}

void LevelHistory::push(Sampled& next) {
  rotate_in(next.level->t);
  std::swap(past_[0], next);
  past_[0].on_lines = true;
  if (moves_) mesh_ = past_[0].level->pieces.mesh;
  if (interpolation_ != pde::History::direct) trace(past_[0]);
}

void LevelHistory::push(Level level) {
  rotate_in(level.t);
  past_[0].level = std::make_shared<Level>(std::move(level));
}

void LevelHistory::keep(int count) { known_ = std::min(known_, count); }

void LevelHistory::restart() {
  known_ = 1;
  past_[0].level = std::make_shared<Level>(Level{0, past_[0].level->pieces, past_[0].level->correction});
  times_[0] = 0;
}

void LevelHistory::combine(const Weights& weights, int count, double* out, std::size_t first,
                           std::size_t size, Buffer Sampled::*of) const {
  std::array<const double*, most_levels> arrays;  // NOLINT: only the first `count` are read.
  for (int j = 0; j < count; ++j) arrays[j] = (past_[j].*of).data() + first;
  collocation_.kernels().combine(out + first, size, weights.data(), arrays.data(), count);
}

void LevelHistory::describe(int count, Span& span) const {
  span.levels.resize(count);
  for (int j = 0; j < count; ++j) span.levels[j] = past_[j].level;
  span.velocity = velocity_;
}

}  // namespace dynacol::detail
