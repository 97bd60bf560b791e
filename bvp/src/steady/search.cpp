// Globalisation: Newton's method from the guess, then a homotopy, a finer mesh, and other guesses.

#include "search.hpp"

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// The kernels take this many intervals at once, so fewer would cost no less.
constexpr int first_intervals = batch_multiple;
/// The second try has this many, should the first mesh have been the trouble. It shares few points with it.
constexpr int finer_intervals = 101;

bool newton_failed(Ending ending) { return ending <= Ending::diverged; }

}  // namespace

Search::Search(std::shared_ptr<const Model> model, const bvp::Options& options, Statistics& statistics)
    : model_(std::move(model)),
      options_(options),
      statistics_(statistics),
      refiner_(model_, options, statistics) {}

// None stands for the earlier solution in the options.
std::optional<Guess> Search::first_guess() const {
  if (options_.guess) return std::nullopt;
  if (model_->linear()) return Guess::zero;
  return model_->start ? Guess::given : Guess::conditions;
}

void Search::start(const Model& model, std::optional<Guess> guess, int intervals) {
  auto& mesh = refiner_.mesh;
  intervals = std::min(intervals, options_.max_intervals / 2);
  refiner_.reset();

  if (!guess) {
    refiner_.solution = options_.guess->pieces();
    refiner_.planner.adopt(model, refiner_.solution, mesh);
    while (std::ssize(mesh) <= intervals / 2) mesh = halved(mesh);
    if (std::ssize(mesh) - 1 > options_.max_intervals / 2)
      mesh = even_mesh(model.domain, intervals, refiner_.planner.fixed());
    return;
  }

  mesh = even_mesh(model.domain, intervals, refiner_.planner.fixed());
  make_guess(model, *guess, mesh, refiner_.solution);
  if (model.hints.empty() && model.spots.empty()) return;
  refiner_.planner.first_mesh(model, refiner_.solution, intervals, mesh);
  make_guess(model, *guess, mesh, refiner_.solution);
}

Ending Search::directly(std::optional<Guess> guess, int intervals, int most_intervals) {
  refiner_.system.set_model(model_);
  start(*model_, guess, intervals);
  const Demand demand = refiner_.final_demand(full_effort, most_intervals);
  if (!model_->linear()) refiner_.foresee_layers(demand.target);
  return refiner_.finish(demand);
}

Ending Search::after(Homotopy homotopy) {
  refiner_.system.set_model(model_);
  if (homotopy.ending == Ending::cancelled) return homotopy.ending;
  if (homotopy.ending != Ending::done)
    return homotopy.share > 0 || !newton_failed(homotopy.ending) ? Ending::diverged : homotopy.ending;
  const Demand demand = refiner_.final_demand(full_effort, options_.max_intervals);
  if (!refiner_.remesh(demand.target, demand.intervals)) return Ending::crowded;
  return refiner_.finish(demand);
}

double Search::decades_of_stiffness(const std::shared_ptr<const Model>& model) {
  refiner_.system.set_model(model);
  refiner_.linearize(refiner_.mesh);
  return std::log10(std::ranges::max(stiffness(refiner_.system)));
}

Ending Search::by_continuation() {
  const auto easy = model_->continuation(0);
  start(*easy, easy->start ? Guess::given : Guess::conditions, first_intervals);
  const double decades = std::abs(decades_of_stiffness(model_) - decades_of_stiffness(easy));
  const Homotopy homotopy = follow_homotopy(refiner_, model_->continuation, decades, statistics_);
  continued_ = homotopy.share;
  return after(homotopy);
}

Ending Search::by_softening(std::optional<Guess> guess) {
  start(*model_, guess, first_intervals);
  const double decades = decades_of_stiffness(model_);
  auto factors = stiffness(refiner_.system);
  // The guess may understate the stiffness, and a softer start costs only a step.
  constexpr double margin = 4;
  for (double& factor : factors) factor = factor > 1 || decades == 0 ? margin * factor : 1;
  return after(
      follow_homotopy(refiner_, softened(model_, factors), decades + std::log10(margin), statistics_));
}

// Keeps the attempt if it is the best so far. True if no other is worth making.
bool Search::settles(Ending ending) {
  // A solution whose condition does not settle may be a false one, and another way may find a true one.
  const bool last = ending >= Ending::done || (ending == Ending::rounding && refiner_.estimate.settled);
  // A later attempt may have been allowed more intervals.
  if (last || !best_ || ending > best_->ending || (ending == Ending::crowded && ending == best_->ending)) {
    best_ = {
        .ending = ending, .solution = std::move(refiner_.solution), .estimate = std::move(refiner_.estimate)};
    if (std::ranges::max(refiner_.newton.floors()) > 0) best_->floors = refiner_.newton.floors();
    if (ending == Ending::done || ending == Ending::rounding) best_->other = std::move(refiner_.coarse);
    if (ending == Ending::undefined) best_->flaw = refiner_.system.flaw();
    const auto& errors = refiner_.errors();
    if ((ending == Ending::stalled || ending == Ending::crowded) &&
        std::ssize(errors) == best_->solution.intervals()) {
      best_->worst_x = best_->solution.mesh[std::ranges::max_element(errors) - errors.begin()];
    }
  }
  return last;
}

bool Search::from_other_guesses(std::optional<Guess> first) {
  // The user's guess picks a solution. Another takes its place only if not one step can be made from it.
  const bool own = !first || first == Guess::given;
  if (own && best_->ending != Ending::singular && best_->ending != Ending::undefined) return false;
  for (const Guess other : {Guess::conditions, Guess::arch, Guess::zero, Guess::one}) {
    if (other == first) continue;
    if (settles(directly(other, first_intervals, modest_intervals)) || settles(by_softening(other))) {
      best_->left_guess = own;
      return true;
    }
  }
  return false;
}

Attempt Search::solve() {
  const auto guess = first_guess();
  if (model_->linear()) {
    const Ending ending = directly(guess, first_intervals, options_.max_intervals);
    // A matrix can be singular by an accident of the mesh.
    if (!settles(ending) && newton_failed(ending))
      (void)settles(directly(guess, finer_intervals, options_.max_intervals));
    return std::move(*best_);
  }
  const bool offered = static_cast<bool>(model_->continuation);

  (void)((offered && guess && settles(by_continuation())) ||
         settles(directly(guess, first_intervals, modest_intervals)) ||
         (offered && !guess && settles(by_continuation())) || settles(by_softening(guess)) ||
         settles(directly(guess, finer_intervals, options_.max_intervals)) || from_other_guesses(guess));
  return std::move(*best_);
}

Attempt Search::solve_on(const std::vector<double>& mesh) {
  // Newton's method leaves next to nothing, since the mesh's own error is what the user is after.
  const NewtonPolicy policy = {least_tolerance / refiner_.tolerance(), full_effort.jacobians,
                               full_effort.least_damping};
  if (const auto guess = first_guess()) {
    make_guess(*model_, *guess, mesh, refiner_.solution);
  } else {
    refiner_.solution = options_.guess->pieces();
  }
  refiner_.mesh = mesh;
  Ending ending = refiner_.solve_here(policy);
  if (newton_failed(ending) && !model_->linear()) {
    Attempt found = solve();
    best_.reset();
    if (found.ending != Ending::done && found.ending != Ending::rounding) return found;
    refiner_.solution = std::move(found.solution);
    refiner_.mesh = mesh;
    ending = refiner_.solve_here(policy);
  }
  const bool solved = ending == Ending::done;
  if (solved) ending = refiner_.confirm();
  // Where the halved mesh has no solution, this one's stands, with no estimate.
  if (solved && newton_failed(ending)) {
    ending = Ending::done;
  } else if (ending == Ending::done) {
    std::swap(refiner_.solution, refiner_.coarse);
    // The coarse solution's error is the change and the finer one's, which is at most as much again.
    constexpr double whole = 2;
    auto& errors = refiner_.estimate.intervals;
    for (std::size_t i = 0; i + 1 < mesh.size(); ++i)
      errors[i] = whole * std::max(errors[2 * i], errors[2 * i + 1]);
    errors.resize(mesh.size() - 1);
    refiner_.estimate.truncation *= whole;
    refiner_.estimate.kept = 1;
  }
  (void)settles(ending);
  return std::move(*best_);
}

}  // namespace dynacol::detail
