// Dense output: finds the step that holds a time, and interpolates along its mesh lines.

#include <dynacol/pde/solution.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {
namespace {

/// Times that differ by no more than this are one time, rounded in two ways.
double rounding(double t) { return 4 * std::numeric_limits<double>::epsilon() * std::abs(t); }

}  // namespace

const Span& span_at(const Trajectory& trajectory, double t) {
  const Range time = trajectory.time;
  if (!(t >= time.from && t <= time.to + rounding(t)) || trajectory.spans.empty()) {
    throw InputError(fmt::format("the solution was asked for at t = {}; it is known from {} to {}{}", t,
                                 time.from, time.to,
                                 t == time.from ? ", and has no rate without a step" : ""));
  }
  auto found = std::ranges::lower_bound(trajectory.spans, t - rounding(t), {}, &Span::end);
  if (found == trajectory.spans.end()) --found;
  if (t < found->begin() - rounding(t)) {
    throw InputError(
        fmt::format("the solution was asked for at t = {}, which was not kept; add it to Options::times, or "
                    "leave those empty",
                    t));
  }
  return *found;
}

double time_in(const Span& span, double t) {
  return t >= span.end() - rounding(t) ? span.levels.front()->t : std::max(t - span.origin, span.from);
}

}  // namespace dynacol::detail

namespace dynacol::pde {
namespace {

using detail::Span;
using detail::Trajectory;

Profile profile_at(const Trajectory& trajectory, double t, bool rate) {
  const Span& span = span_at(trajectory, t);
  return detail::profile_of(interpolate(span, *trajectory.model, time_in(span, t), rate));
}

/// Callers loop over x at one time, so each thread keeps the last profile that it was asked for.
const Profile& cached_profile(const std::shared_ptr<const Trajectory>& trajectory, double t) {
  thread_local struct {
    std::weak_ptr<const Trajectory> of;
    double t = 0;
    Profile profile;
  } last;
  if (last.t != t || last.of.lock() != trajectory) last = {trajectory, t, Solution(trajectory).at(t)};
  return last.profile;
}

}  // namespace

Solution::Solution(std::shared_ptr<const Trajectory> trajectory, Outcome outcome)
    : Outcome(std::move(outcome)), trajectory_(std::move(trajectory)) {}

std::vector<std::string> Solution::names() const { return model()->names(); }

Variable Solution::operator[](const std::string& name) const { return {trajectory_, model()->index(name)}; }

double Variable::operator()(double x, double t, int derivative) const {
  return bvp::Variable{cached_profile(trajectory, t), index}(x, derivative);
}

std::vector<double> Solution::operator()(double x, double t, int derivative) const {
  return cached_profile(trajectory_, t)(x, derivative);
}

Profile Solution::at(double t) const {
  if (t != time().from) return profile_at(*trajectory_, t, false);
  const auto& start = trajectory_->start;
  return start ? Profile(std::shared_ptr<const detail::Piecewise>(start, &start->pieces)) : Profile();
}

Profile Solution::rate(double t) const { return profile_at(*trajectory_, t, true); }

Range Solution::time() const { return trajectory_->time; }

std::vector<double> Solution::times() const {
  std::vector<double> reached = trajectory_->times;
  std::erase_if(reached, [&](double t) { return t > time().to; });
  if (!trajectory_->times.empty()) return reached;
  reached.push_back(time().from);
  for (const Span& span : trajectory_->spans) {
    const double end = &span == &trajectory_->spans.back() ? time().to : std::min(span.end(), time().to);
    if (end > reached.back()) reached.push_back(end);
  }
  return reached;
}

std::vector<Step> Solution::steps() const {
  std::vector<Step> kept;
  kept.reserve(trajectory_->spans.size());
  for (const Span& span : trajectory_->spans) {
    auto [mesh, velocity] = moving_mesh(span);
    kept.push_back(
        {span.end(), span.levels.front()->t - span.from, span.order, std::move(mesh), std::move(velocity)});
  }
  return kept;
}

std::vector<double> Solution::scales(double t) const {
  if (t == time().from) return trajectory_->start_scales;
  std::vector<double> own = span_at(*trajectory_, t).scales;
  own.resize(model()->unknowns.size() + model()->scalars.size());
  return own;
}

Checkpoint Solution::checkpoint() const {
  if (!trajectory_->last) return {};
  detail::State state = *trajectory_->last;
  state.trajectory = *trajectory_;
  state.trajectory.last = nullptr;
  return {std::make_shared<const detail::State>(std::move(state))};
}

std::shared_ptr<const detail::Model> Solution::model() const { return trajectory_->model; }

}  // namespace dynacol::pde
