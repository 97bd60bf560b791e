// Checks a solution against an independent one by distributed approximating functionals (DAF), on grids that
// are refined until two of them agree.

#include <dynacol/estimators/cross_check.hpp>

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/lib/detail/periodic.hpp>

#include "implicit.hpp"

namespace dynacol::detail::daf {
namespace {

using estimators::CrossCheck;

// Grids grow by half: the error then falls enough for two of them to show the coarser one's.
constexpr int first_intervals = 16;
constexpr double refinement = 1.5;
// The matrices are dense. These keep a check within some tens of seconds.
constexpr int most_values = 1300;
constexpr int most_intervals = 620;
constexpr double most_multiplications = 4e10;
// A grid is worth a solve if it holds the solution to this many tolerances...
constexpr double worth_solving = 30;
// ...and no grid is, if the finest misses the solution or the initial values by this share of their scale.
constexpr double unresolved = 1e-3;
// Rounding in the fourth derivatives of a mapped grid allows no less.
constexpr double least_tolerance = 1e-11;
constexpr std::size_t most_times = 20;

// What the DAF solution is compared with.
struct Subject {
  const Model& model;
  std::optional<double> start;  // Empty for a steady problem.
  Vector times;
  std::vector<Profile> profiles;
  Vector scales;
};

// The largest difference, in the tolerance's measure, and where it is.
struct Worst {
  double size = 0;
  int unknown = 0;
  double x = 0;
  double t = 0;
};

Sampler sampler(const Model& model, const Profile& profile) {
  return [&model, &profile](int unknown, double x, int /*derivative*/, Side side) {
    // A periodic mesh may have drifted.
    if (model.periodic) x = wrapped(x, {profile.mesh().front(), profile.mesh().back()});
    return profile.pieces().value(unknown, x, 0, side);
  };
}

Sampler initial_values(const Subject& subject) {
  return [&subject](int unknown, double x, int /*derivative*/, Side side) {
    // At a break, or an end, the value that counts is the one just inside.
    const double inside =
        std::nextafter(x, side == Side::after ? subject.model.domain.to : subject.model.domain.from);
    return evaluate(*subject.model.start, Vector{inside}, *subject.start).outputs[unknown][0];
  };
}

Vector initial_state(const Subject& subject, const Nodal& nodal) {
  Vector scalars;
  for (int s = subject.model.size(); s < std::ssize(subject.scales); ++s) {
    scalars.push_back(initial_values(subject)(s, subject.model.domain.from, 0, Side::after));
  }
  return nodal.sample(initial_values(subject), scalars, *subject.start);
}

// Compares a grid's states with other solutions, between its nodes and wherever the solver's mesh is fine.
class Probe {
 public:
  Probe(const Subject& subject, const Nodal& nodal) : subject_(subject), nodal_(nodal) {}

  void compare(const Vector& state, const Vector& points, const Sampler& other, double t) {
    for (const double x : points) {
      const auto weights = nodal_.weights(x);
      for (int u = 0; u < subject_.model.size() - subject_.model.hidden; ++u) {
        note(nodal_.apply(weights, u, state), other(u, x, 0, Side::after), u, x, t);
      }
    }
  }

  void compare_scalars(const Vector& state, const Vector& scalars, double t) {
    const int count = static_cast<int>(subject_.model.scalars.size());
    for (int s = 0; s < count; ++s) {
      note(state[nodal_.solved_for() - count + s], scalars[scalars.size() - count + s],
           subject_.model.size() + s, subject_.model.domain.from, t);
    }
  }

  Worst worst;

 private:
  void note(double value, double other, int unknown, double x, double t) {
    const double size = std::abs(value - other) / (subject_.scales[unknown] + std::abs(value));
    if (!std::isnan(worst.size) && !(size <= worst.size)) worst = {size, unknown, x, t};
  }

  const Subject& subject_;
  const Nodal& nodal_;
};

// Points that resolve both a profile and a grid, without the breaks, where the sides could be confused.
Vector points_of(const Model& model, const Profile& profile, const Vector& nodes) {
  constexpr std::size_t most = 400;
  const auto fine = resolving_points(profile, 3);
  Vector points;
  for (std::size_t i = 0; i < fine.size(); i += fine.size() / most + 1) points.push_back(fine[i]);
  for (std::size_t i = 1; i < nodes.size(); i += 3) points.push_back((nodes[i - 1] + nodes[i]) / 2);
  std::erase_if(points, [&](double x) {
    return x < model.domain.from || x > model.domain.to ||
           std::ranges::find(model.breaks, x, &Break::x) != model.breaks.end();
  });
  return points;
}

// How far a grid is from holding the solver's last and middle profiles; or, with `initial`, the initial
// values.
Worst misfit(const Subject& subject, const Nodal& nodal, bool initial) {
  Probe probe(subject, nodal);
  if (initial) {
    auto points = points_of(subject.model, subject.profiles.front(), nodal.nodes());
    for (const double x : subject.model.hints) {
      if (std::ranges::find(subject.model.breaks, x, &Break::x) == subject.model.breaks.end())
        points.push_back(x);
    }
    probe.compare(initial_state(subject, nodal), points, initial_values(subject), *subject.start);
    return probe.worst;
  }
  for (std::size_t n = (subject.times.size() - 1) / 2; n < subject.times.size();
       n += std::max<std::size_t>(1, subject.times.size() / 2)) {
    const auto& profile = subject.profiles[n];
    const auto function = sampler(subject.model, profile);
    probe.compare(nodal.sample(function, profile.scalars(), subject.times[n]),
                  points_of(subject.model, profile, nodal.nodes()), function, subject.times[n]);
  }
  return probe.worst;
}

struct Solved {
  Nodal nodal;
  std::vector<Vector> states = {};  // At the subject's times.
  double worst_step = 0;
};

// False if the solve fails.
bool solve(const Subject& subject, double tolerance, double& budget, Solved& solved) {
  const Nodal& nodal = solved.nodal;
  Implicit implicit(nodal, subject.scales, tolerance, budget);
  if (!subject.start) {
    auto state = nodal.sample(sampler(subject.model, subject.profiles[0]), subject.profiles[0].scalars(), 0);
    return implicit.settle(solved.states.emplace_back(std::move(state)));
  }
  Vector stops = subject.times;
  for (const auto& events : {subject.model.jumps, subject.model.kinks}) {
    std::ranges::copy_if(events, std::back_inserter(stops),
                         [&](double t) { return t > *subject.start && t < subject.times.back(); });
  }
  std::ranges::sort(stops);
  stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
  auto state = initial_state(subject, nodal);
  double t = *subject.start;
  for (const double stop : stops) {
    if (!implicit.advance(state, {t, stop}, std::ranges::binary_search(subject.model.jumps, t))) return false;
    t = stop;
    if (std::ranges::binary_search(subject.times, t)) solved.states.push_back(state);
  }
  solved.worst_step = implicit.worst_step();
  return true;
}

CrossCheck compare(const Subject& subject, const Solved& fine, const Solved& coarse) {
  const Model& model = subject.model;
  const auto& nodes = fine.nodal.nodes();
  Probe solver(subject, fine.nodal);
  Probe own(subject, fine.nodal);
  for (std::size_t n = 0; n < subject.times.size(); ++n) {
    const auto& profile = subject.profiles[n];
    const auto points = points_of(model, profile, nodes);
    solver.compare(fine.states[n], points, sampler(model, profile), subject.times[n]);
    solver.compare_scalars(fine.states[n], profile.scalars(), subject.times[n]);
    const auto& state = coarse.states[n];
    own.compare(
        fine.states[n], points,
        [&](int u, double x, int, Side) { return coarse.nodal.apply(coarse.nodal.weights(x), u, state); }, 0);
    own.compare_scalars(fine.states[n], {state.begin(), state.begin() + coarse.nodal.solved_for()}, 0);
  }
  CrossCheck result;
  result.difference = solver.worst.size;
  // Two grids may take the same steps, and so share their error in time.
  result.uncertainty = std::max(own.worst.size, fine.worst_step);
  result.unknown = model.name(solver.worst.unknown);
  result.x = solver.worst.x;
  result.t = solver.worst.t;
  const auto ours = fine.nodal.sample(sampler(model, subject.profiles.back()),
                                      subject.profiles.back().scalars(), subject.times.back());
  result.corrected = fine.nodal.grid(fine.states.back());
  result.error = fine.nodal.grid(algebra::plus(ours, -1, fine.states.back()));
  for (auto* grid : {&result.corrected, &result.error}) grid->values.resize(model.size() - model.hidden);
  return result;
}

// The sizes of the grids that are worth a solve; or none, and the reason.
std::vector<int> choose_grids(const Subject& subject, double tolerance, std::string& reason) {
  const int lines = subject.model.size() * static_cast<int>(subject.model.breaks.size() + 1);
  std::vector<int> sizes;
  for (int n = first_intervals; n <= most_intervals && n * lines <= most_values;
       n = static_cast<int>(n * refinement))
    sizes.push_back(n);
  if (sizes.size() < 2) {
    reason = fmt::format("its {} unknowns and {} interfaces are too many for dense matrices",
                         subject.model.size(), subject.model.breaks.size());
    return {};
  }
  for (;; sizes.erase(sizes.begin())) {
    const auto nodal = discretise(subject.model, sizes[0]);
    const Worst start = subject.start ? misfit(subject, nodal, true) : Worst();
    const Worst later = misfit(subject, nodal, false);
    const double limit = sizes.size() > 2 ? std::min(unresolved, worth_solving * tolerance) : unresolved;
    if (start.size <= limit && later.size <= limit) return sizes;
    if (sizes.size() > 2) continue;
    const bool at_start = !(start.size <= limit);
    const Worst& worst = at_start ? start : later;
    reason = fmt::format(
        "{}{} has a jump, a corner or a layer near x = {:.4g}, which {} nodes miss by {:.1e} of its size",
        at_start ? "the initial " : "", subject.model.name(worst.unknown), worst.x, nodal.nodes().size(),
        worst.size);
    return {};
  }
}

CrossCheck check(Subject subject, double tolerance) {
  if (!(tolerance > 0 && tolerance < 1))
    throw InputError(fmt::format("the tolerance is {}; it must be between 0 and 1", tolerance));
  tolerance = std::max(tolerance, least_tolerance);
  std::ranges::replace(subject.scales, 0.0, 1.0);
  CrossCheck result;
  std::string reason;
  std::optional<Solved> coarse;
  double budget = most_multiplications;
  int failures = 0;
  for (const int intervals : choose_grids(subject, tolerance, reason)) {
    Solved fine{discretise(subject.model, intervals), {}};
    // Finer grids get tighter steps, so that two grids differ by their errors in time too.
    if (!solve(subject, tolerance * std::sqrt(double{first_intervals} / intervals), budget, fine)) {
      if (reason.empty())
        reason = fmt::format("on {} nodes, {}", fine.nodal.nodes().size(),
                             budget < 0      ? "it needs too many steps"
                             : subject.start ? "its steps shrink to nothing"
                                             : "Newton's method does not converge");
      if (budget < 0 || ++failures == 2) break;
      continue;
    }
    if (coarse) {
      auto next = compare(subject, fine, *coarse);
      if (next.uncertainty <= tolerance) return next;
      if (!(next.uncertainty >= result.uncertainty)) result = std::move(next);
      reason = fmt::format("its grids agree only to {:.1e}, so the solution is too steep or not smooth",
                           result.uncertainty);
    } else {
      reason.clear();
    }
    coarse.emplace(std::move(fine));
  }
  result.doubt =
      "the problem does not suit the DAF: " + (reason.empty() ? "only one grid could be solved on" : reason);
  return result;
}

void require_solved(const Outcome& outcome, const std::shared_ptr<const Model>& model) {
  if (!outcome.ok())
    throw InputError("a cross-check needs a solve that succeeded; this one says: " + outcome.message);
  if (!model || !model->equations)
    throw InputError("a cross-check needs the equations, which a loaded solution lacks");
}

}  // namespace
}  // namespace dynacol::detail::daf

namespace dynacol::estimators {

CrossCheck cross_check(const bvp::Solution& solution, double tolerance) {
  detail::daf::require_solved(solution, solution.model);
  const auto& model = *solution.model;
  std::vector<double> scales;
  for (int u = 0; u < model.size(); ++u)
    scales.push_back(std::max(model.unknowns[u].scale, solution.pieces().magnitude(u)));
  for (std::size_t s = 0; s < model.scalars.size(); ++s)
    scales.push_back(std::max(model.scalars[s].scale, std::abs(solution.scalars()[s])));
  return detail::daf::check({model, {}, {0}, {static_cast<const Profile&>(solution)}, scales}, tolerance);
}

CrossCheck cross_check(const pde::Solution& solution, double tolerance) {
  const auto model = solution.model();
  detail::daf::require_solved(solution, model);
  const Range time = solution.time();
  detail::daf::Subject subject{*model, time.from, {}, {}, solution.scales(time.to)};
  // Times are spread over the run, and not over the steps, which crowd where the solution is least smooth.
  const double gap = (time.to - time.from) / detail::daf::most_times;
  double last = time.from;
  for (const double t : solution.times()) {
    if (t < last + 0.999 * gap || t >= time.to) continue;
    subject.times.push_back(last = t);
  }
  subject.times.push_back(time.to);
  for (const double t : subject.times) subject.profiles.push_back(solution.at(t));
  return detail::daf::check(std::move(subject), tolerance);
}

}  // namespace dynacol::estimators
