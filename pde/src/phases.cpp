// Each phase is a run of its own, which resumes from the end of the one before. Where fronts cannot go on,
// the rest of the run takes the equations as they were typed, and its mesh closes in on the jumps.

#include "phases.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "integrator.hpp"

namespace dynacol::detail {
namespace {

/// A run may have so many phases at once, as a table's corners or a window's sides come in together...
constexpr double phases_at_once = 100;
/// ...and so many over its whole time. More than that is a jump that chatters.
constexpr double most_phases = 5000;
/// A phase that fails is started anew so many times.
constexpr int most_restarts = 2;
/// An impulse lasts this share of the tolerance of the run's time, in which nothing else happens.
constexpr double impulse_share = 1e-4;

class Phases {
 public:
  Phases(std::shared_ptr<const Model> model, const MovingJumps& jumps, Range time, pde::Options options,
         int points, double tightening)
      : model_(std::move(model)),
        jumps_(jumps),
        time_(time),
        options_(std::move(options)),
        points_(points),
        tightening_(tightening) {}

  pde::Solution run(bool goes_on) {
    const auto first = options_.resume.state
                           ? options_.resume.state
                           : Integrator(model_, time_, options_, points_, tightening_).first_state();
    if (!first) return Integrator(model_, time_, options_, points_, tightening_).run();
    state_ = *first;
    check_chart();
    std::string obstacle;
    try {
      if (!state_.chart) find_first_chart();
      return follow();
    } catch (const InputError& error) {
      if (observing_) throw;
      obstacle = error.what();
    }
    if (!goes_on) {
      Outcome outcome;
      outcome.status = Status::failed;
      outcome.failure = Failure::unresolved;
      outcome.message = fmt::format("Gave up at t = {:.10g}: no front can follow a jump, as {}.",
                                    state_.trajectory.time.to, obstacle);
      outcome.statistics = state_.statistics;
      return pde::Solution(std::make_shared<const Trajectory>(state_.trajectory), std::move(outcome));
    }
    leave_chart();
    if (!state_.trajectory.lost)
      state_.trajectory.lost = {state_.trajectory.time.to, jumps_.any(&MovingJump::conserved), obstacle};
    return finish(Integrator(model_, time_, resuming(), points_, tightening_).run());
  }

 private:
  void check_chart() const {
    const auto fits = [&](const std::vector<bool>& above) { return above.size() == jumps_.list.size(); };
    if (state_.chart && !std::ranges::all_of(state_.chart->above, fits))
      throw InputError("the checkpoint is of another problem: its moving jumps differ");
  }

  /// Throws InputError, with the reason, where fronts cannot go on.
  pde::Solution follow() {
    const double begun = state_.trajectory.time.to;
    for (int count = 0, failures = 0; true; ++count) {
      if (count > phases_at_once + most_phases * (state_.trajectory.time.to - begun) / (time_.to - begun))
        throw InputError("it switches back and forth without end");
      Phase phase = jumps_.phase(*state_.chart);
      phase.model = with_hints(phase.model);
      if (!new_regions_.empty()) {
        auto level = std::make_shared<Level>(*state_.levels.front());
        fit_new_regions(*phase.model, std::exchange(new_regions_, {}), state_.origin, level->pieces);
        state_.levels = {std::move(level)};
      }
      FrontWatch watch(jumps_, std::move(phase), model_, state_.levels.front()->pieces, options_.tolerance);
      watch.set_floors(state_.floors);
      const pde::Solution solution =
          Integrator(watch.phase.model, time_, resuming(), points_, tightening_, &watch).run();
      const bool as_typed = state_.chart->plain() && !jumps_.any(&MovingJump::bare);
      if (!watch.ended && (solution.status != Status::failed || as_typed)) return finish(solution);
      if (solution.statistics.steps > state_.statistics.steps) hints_.clear();
      state_ = *solution.checkpoint().state;
      // Counting the time anew lets the steps shrink further, as they must where a region ends in a point.
      failures = watch.ended ? 0 : failures + 1;
      if (failures > most_restarts || solution.failure == Failure::too_many_steps)
        throw InputError("the steps fail at its front");
      keep_warnings(solution);
      if (!watch.obstacle.empty()) throw InputError(watch.obstacle);
      turn(watch.revisions);
    }
  }

  [[nodiscard]] std::shared_ptr<const Model> with_hints(const std::shared_ptr<const Model>& model) const {
    auto hinted = std::make_shared<Model>(*model);
    hinted->hints = hints_;
    return hinted;
  }

  [[nodiscard]] std::vector<double> scales() const {
    std::vector<double> found(state_.scales.size());
    std::ranges::transform(state_.scales, state_.floors, found.begin(), std::ranges::max);
    return found;
  }

  pde::Options resuming() {
    pde::Options options = options_;
    options.resume.state = std::make_shared<const State>(state_);
    if (options_.observer) {
      options.observer = [this](const pde::Progress& progress) {
        observing_ = true;
        const bool goes_on = options_.observer(progress);
        observing_ = false;
        return goes_on;
      };
    }
    return options;
  }

  [[nodiscard]] ChartedSolution newest() const {
    const Level& level = *state_.levels.front();
    return {*state_.chart, on_domain(level.pieces, model_->domain),
            level.correction.mesh.empty() ? Piecewise() : on_domain(level.correction, model_->domain),
            hints_};
  }

  /// Makes a solution the whole history, and counts the time from it.
  void go_on_from(ChartedSolution next) {
    const std::size_t own = model_->unknowns.size() + model_->scalars.size();
    const auto sizes = magnitudes(next.pieces);
    for (auto* list : {&state_.scales, &state_.floors}) {
      list->resize(own);
      list->insert(list->end(), sizes.begin() + static_cast<std::ptrdiff_t>(own), sizes.end());
    }
    state_.origin = state_.trajectory.time.to;
    state_.mesh = tidy_mesh(next);
    state_.velocity.assign(state_.mesh.size(), 0);
    state_.stepping = {};
    state_.levels = {
        std::make_shared<const Level>(Level{0, std::move(next.pieces), std::move(next.correction)})};
    state_.chart = std::make_shared<const Chart>(std::move(next.chart));
    hints_ = std::move(next.hints);
    new_regions_ = std::move(next.new_regions);
  }

  void revise(std::span<const Revision> revisions, bool first) {
    ChartedSolution next = revised(jumps_, newest(), revisions, first);
    if (!next.chart.plain() && (options_.step > 0 || !options_.mesh.empty()))
      throw InputError("the step or the mesh is fixed");
    if (first && next.chart.plain()) {
      state_.chart = std::make_shared<const Chart>(std::move(next.chart));
    } else {
      go_on_from(std::move(next));
    }
  }

  void find_first_chart() {
    state_.chart = std::make_shared<const Chart>(jumps_.plain);
    if (state_.statistics.steps == 0) hints_ = model_->hints;
    const Piecewise pieces = newest().pieces;
    Precision precision{options_.tolerance, scales()};
    for (double& error : precision.errors) error *= options_.tolerance;
    Schedule schedule(*model_, time_);
    schedule.look_from(state_.trajectory.time.to);
    const Instant instant{std::max(state_.trajectory.time.to, schedule.window().from), profile_of(pieces)};
    const Phase phase = jumps_.phase(jumps_.plain);
    const Survey survey(jumps_, phase, instant, precision);
    if (const std::string obstacle = survey.obstacle(true); !obstacle.empty()) throw InputError(obstacle);
    revise(survey.first_revisions(), true);
    if (state_.statistics.steps == 0 && !jumps_.plain.melting_points.empty())
      state_.trajectory.start = std::make_shared<const Level>(Level{0, in_x(*state_.chart, newest().pieces)});
  }

  void turn(std::vector<Revision> revisions) {
    const auto local = [&](const Revision& revision) {
      return !jumps_.list[revision.jump].uniform || !jumps_.list[revision.jump].conserved;
    };
    if (std::ranges::all_of(revisions, local)) return revise(revisions, false);
    std::erase_if(revisions, local);
    pass_impulse(revisions);
  }

  /// What stands under dt() is continuous in time, so the unknowns must jump to make up for its change.
  void pass_impulse(std::span<const Revision> revisions) {
    const auto before = state_.chart;
    ChartedSolution next = newest();
    for (const auto& [jump, range] : revisions)
      next.chart.above[before->region_at(range.from)][jump] =
          !before->above[before->region_at(range.from)][jump];
    go_on_from(next);
    const Phase impulse = jumps_.impulse(*before, next.chart, state_.trajectory.time.to,
                                         impulse_share * options_.tolerance * (time_.to - time_.from));
    State alone = state_;
    alone.origin = 0;
    alone.trajectory = {impulse.model, {0, 0}, alone.levels.front(), alone.scales, {}, {}};
    const pde::Options options{.tolerance = options_.tolerance,
                               .times = {1},
                               .resume = {std::make_shared<const State>(std::move(alone))},
                               .estimate = options_.estimate};
    const pde::Solution passed = Integrator(impulse.model, {0, 1}, options, points_, tightening_).run();
    if (!passed.ok()) throw InputError("no solution keeps what stands under dt() as it was");
    const State& last = *passed.trajectory().last;
    state_.statistics = last.statistics;
    state_.scales = last.scales;
    state_.levels = last.levels;
    go_on_from(newest());
  }

  void leave_chart() {
    if (state_.chart && !state_.chart->plain()) {
      const ChartedSolution old = newest();
      go_on_from({jumps_.plain, in_x(old.chart, old.pieces),
                  old.correction.mesh.empty() ? Piecewise() : in_x(old.chart, old.pieces, old.correction)});
    }
    state_.chart = nullptr;
  }

  void keep_warnings(const Outcome& outcome) {
    for (const std::string& warning : outcome.warnings) {
      if (std::ranges::count(warnings_, warning) == 0) warnings_.push_back(warning);
    }
  }

  pde::Solution finish(pde::Solution solution) {
    keep_warnings(solution);
    solution.warnings = warnings_;
    return solution;
  }

  std::shared_ptr<const Model> model_;
  const MovingJumps& jumps_;
  Range time_;
  pde::Options options_;
  int points_;
  double tightening_;
  State state_;
  std::vector<double> hints_;  // The model's, on the chart, until a step has smoothed the initial values.
  std::vector<int> new_regions_;
  std::vector<std::string> warnings_;
  bool observing_ = false;  // What the user's observer throws is no obstacle to a front.
};

}  // namespace

pde::Solution run_in_phases(const std::shared_ptr<const Model>& model, const MovingJumps& jumps, Range time,
                            const pde::Options& options, int points, double tightening, bool goes_on) {
  return Phases(model, jumps, time, options, points, tightening).run(goes_on);
}

}  // namespace dynacol::detail
