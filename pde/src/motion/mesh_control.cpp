// Static regridding between time steps: the mesh is replaced when an interval's error passes the tolerance,
// when the lines squeeze it, or when a much smaller one would do.

#include "mesh_control.hpp"

#include <algorithm>
#include <cmath>

#include <dynacol/bvp/detail/options.hpp>
#include <dynacol/lib/detail/meter.hpp>

#include "steppers/gave_up.hpp"

namespace dynacol::detail {
namespace {

/// New meshes aim at this share of the tolerance, so that they last some steps.
constexpr double aim = 0.1;
/// Neighbouring intervals differ by this factor at most, so that a front may move a little on its mesh.
constexpr double grading = 2.5;
/// A mesh is replaced once this share of its intervals would do.
constexpr double enough = 0.75;
/// The mesh's size and velocity are reviewed once in so many steps, which saves 4 to 7% of the time.
constexpr int review_interval = 3;
/// A spot narrower than this share of the domain would slip out from under a moving mesh, so it is pinned.
constexpr double pinned_spot = 0.02;

std::vector<double> united(std::vector<double> points, std::span<const double> more, Range domain) {
  // Two points nearer than this would make an interval that rounding spoils.
  const double gap = least_width(std::max(std::abs(domain.from), std::abs(domain.to)), 0);
  for (const double x : more) {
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
      centres.push_back((spot.from + spot.to) / 2);
  }
  return united(fixed_points(model), centres, model.domain);
}

/// Halves the widest interval, if their number is even.
void make_odd(std::vector<double>& mesh) {
  if (mesh.size() % 2 == 0) return;
  auto widest = mesh.begin() + 1;
  for (auto end = widest; end != mesh.end(); ++end) {
    if (end[0] - end[-1] > widest[0] - widest[-1]) widest = end;
  }
  mesh.insert(widest, (widest[0] + widest[-1]) / 2);
}

}  // namespace

MeshControl::MeshControl(const StepContext& context, const Degeneracy& degeneracy, Statistics& statistics)
    : context_(context),
      history_(context.history),
      model_(context.collocation.model()),
      statistics_(statistics),
      pinned_(pinned_points(model_)),
      hinted_(united(pinned_, model_.hints, model_.domain)),
      selector_(pinned_, model_.periodic, grading),
      odd_(needs_odd_counts(model_)),
      flux_defect_(context.collocation, degeneracy) {
  if (context.collocation.moving())
    motion_.emplace(context.collocation, history_, degeneracy, pinned_, context.options.tolerance);
}

void MeshControl::keep_hints(bool keep) { selector_.set_fixed(keep ? hinted_ : pinned_); }

std::vector<double> MeshControl::first_mesh() const {
  const auto& given = context_.options.mesh;
  if (!given.empty()) return checked_mesh(model_, given);
  std::vector<double> mesh = even_mesh(model_.domain, batch_multiple - (odd_ ? 1 : 0), hinted_);
  if (odd_) make_odd(mesh);
  return mesh;
}

// What an interval cannot resolve moves a front by a share of its width. So beside a thin region the mesh is
// as fine as that region, however little the solution varies there.
void MeshControl::cap_at_fronts() {
  if (!model_.chart) return;
  const auto& anchors = model_.chart->anchors;
  const auto widths = geometry(*model_.chart, history_[0].level->pieces).widths;
  selector_.caps.resize(feature_caps_);
  for (int a = 1; a < model_.chart->regions(); ++a) {
    const int wide = widths[a] > widths[a - 1] ? a : a - 1;
    const double ratio = std::abs(widths[2 * a - 1 - wide] / widths[wide]);
    if (!anchors[a].is_front() || ratio > widest_share) continue;
    const double place = anchors[a].place;
    const double width =
        std::max(ratio * (anchors[wide + 1].place - anchors[wide].place), least_width(place, 0));
    selector_.caps.push_back(wide == a ? Cap{place, place + width / 2, width}
                                       : Cap{place - width / 2, place, width});
  }
}

// Where the equations have a feature the mesh stays fine, even while the solution shows nothing of it.
void MeshControl::watch(Range time) {
  if (!context_.options.mesh.empty()) return;
  selector_.caps.clear();
  for (const Range spot : model_.spots) selector_.caps.push_back(resolving(spot));
  for (const MovingFeature& feature : model_.moving_features) {
    if (feature.t >= time.from && feature.t <= time.to) selector_.caps.push_back(resolving(feature.x));
  }
  feature_caps_ = selector_.caps.size();
  cap_at_fronts();
  if (history_.known() == 0 || selector_.excess(history_.mesh()) <= 2) return;
  make_planned(selector_.plan(history_.mesh()));
  take_lines(history_.mesh(), history_.velocity(), 0);
}

double MeshControl::estimate(const Piecewise& pieces, std::span<const Allowance> allowances) {
  if (!context_.options.mesh.empty()) return 0;
  const Metered metered("mesh");
  double worst = top_term_errors(pieces, context_.collocation.measure, errors_, allowances);
  if (history_.known() > 1 && context_.corrector.has_iterate()) {
    // A false source calls for a new mesh, but spoils this step only by the step's share of the time so far.
    constexpr double remesh_only = 1.5;
    const double defect = flux_defect_.raise(pieces, errors_);
    const double share = 1 - history_.now() / context_.next.level->t;
    worst = std::max({worst, std::min(defect, remesh_only), share * defect});
  }
  // An interval as wide as a feature, which is twice its cap, counts as an error of one tolerance.
  const double excess = selector_.excess(pieces.mesh) / 2;
  return excess > 1 ? std::max(worst, std::pow(std::min(excess, 1e3), goal().power)) : worst;
}

double MeshControl::add_skipped_features() {
  if (!context_.options.mesh.empty()) return 0;
  const Corrector& corrector = context_.corrector;
  const Level& level = *context_.next.level;
  const double t = std::clamp(corrector.origin + level.t, corrector.window.from, corrector.window.to);
  return skipped_.raise(level.pieces, t, errors_);
}

void MeshControl::carry_skipped_features() {
  for (int u = 0; skipped_.found() && context_.carried.on() && u < model_.size(); ++u)
    skipped_.add_defect(u, context_.carried.defect(u));
}

MeshGoal MeshControl::goal() const { return {.error = aim, .power = context_.collocation.points() + 1}; }

void MeshControl::make_planned(double intervals) {
  if (intervals > context_.options.max_intervals) throw GaveUp{Failure::too_many_intervals};
  selector_.make(mesh_);
  if (odd_) make_odd(mesh_);
}

const std::vector<double>& MeshControl::better(std::span<const double> mesh) {
  const Metered metered("mesh");
  make_planned(selector_.plan(mesh, errors_, goal()));
  return mesh_;
}

bool MeshControl::wasteful() {
  const auto count = static_cast<double>(errors_.size());
  if (count <= batch_multiple) return false;
  const Metered metered("mesh");
  // The count without grading is cheap, and too low.
  double needed = 0;
  for (const double error : errors_) needed += 1 / MeshSelector::widening(error, goal());
  if (needed > enough * enough * count) return false;
  // A mesh that was graded towards a thin region can shed only a few intervals at a time.
  return selector_.plan(history_.mesh(), errors_, goal()) <= (model_.chart ? count - 2 : enough * count);
}

// Gives the history the mesh last made. It replaces `mesh`, which lies `ahead` of the history's time on lines
// of this velocity.
void MeshControl::take_lines(std::span<const double> mesh, std::span<const double> velocity, double ahead) {
  ++statistics_.remeshes;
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

void MeshControl::accept(const StepErrors& errors, int levels) {
  const bool review = context_.state.age % review_interval == 1;
  const bool squeezed = history_.longest_step() < context_.state.step / (context_.fixed_step() ? 1 : 2);
  cap_at_fronts();
  const bool remesh = errors.space > 1 || (model_.chart && selector_.excess(history_.mesh()) > 2) ||
                      squeezed || (review && wasteful());
  const bool turn = motion_ && (remesh || review || motion_->watchful()) &&
                    motion_->choose(levels, remesh, context_.state.step);
  const std::vector<double>& velocity = turn ? motion_->velocity() : history_.velocity();
  if (remesh) {
    better(history_.mesh());
    take_lines(history_.mesh(), velocity, 0);
  } else if (turn) {
    history_.set_lines(history_.mesh(), velocity);
  }
}

void MeshControl::reject(const StepErrors& errors) {
  if (errors.resolved()) return;
  const Level& tried = *context_.next.level;
  better(tried.pieces.mesh);
  take_lines(tried.pieces.mesh, history_.velocity(), tried.t - history_.now());
}

void MeshControl::start_moving() {
  if (motion_ && history_.known() > 1 && motion_->choose(history_.known(), true, context_.options.step))
    history_.set_lines(history_.mesh(), motion_->velocity());
}

}  // namespace dynacol::detail
