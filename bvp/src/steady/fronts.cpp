// Each solution shows where the fronts are, and gives the chart and the guess for the next, until one fits
// its own chart. Where Newton's method fails, the fronts are held still for one solve, which moves them
// nearer.

#include "fronts.hpp"

#include <algorithm>
#include <utility>

#include <dynacol/model/detail/survey.hpp>

namespace dynacol::detail {
namespace {

/// Fronts that are held still converge linearly, and the corners of a table may come in one by one.
constexpr int most_charts = 40;

void add_cost(const Statistics& more, Statistics& sum) {
  sum.remeshes += more.remeshes;
  sum.iterations += more.iterations;
  sum.factorizations += more.factorizations;
  sum.evaluations += more.evaluations;
}

class FrontSearch {
 public:
  FrontSearch(std::shared_ptr<const Model> model, const MovingJumps& jumps, bvp::Options options)
      : model_(std::move(model)), jumps_(jumps), options_(std::move(options)) {}

  /// Nothing if the first solution needs no front. Throws InputError, with the reason, if none can be found.
  std::optional<CheckedSolution> run(const bvp::Solution& first) {
    spent_ = first.statistics;
    ChartedSolution latest{jumps_.plain, first.pieces()};
    const Phase plain = jumps_.phase(latest.chart);
    const Survey at_first = survey(plain, latest.pieces);
    if (const std::string obstacle = at_first.obstacle(true); !obstacle.empty()) throw InputError(obstacle);
    auto revisions = at_first.first_revisions();
    if (first.ok() && revised(jumps_, latest, revisions, false).chart.plain()) return std::nullopt;
    if (!options_.mesh.empty()) throw InputError("the mesh is fixed");
    for (int count = 0; count < most_charts; ++count) {
      auto [phase, found] = attempt(revised(jumps_, latest, revisions, false));
      const bool free = usable(phase, found.solution);
      if (!free) std::tie(phase, found) = attempt(revised(jumps_, latest, revisions, true));
      if (found.solution.status == Status::cancelled) return in_x(phase, std::move(found));
      if (!usable(phase, found.solution)) break;
      latest = {*phase.chart, found.solution.pieces()};
      const Survey seen = survey(phase, latest.pieces);
      if (free && seen.urgency() < 1) return in_x(phase, std::move(found));
      revisions = seen.revisions();
    }
    throw InputError("no place is found at which the flux is continuous");
  }

 private:
  static bool usable(const Phase& phase, const bvp::Solution& solution) {
    return (solution.ok() || solution.failure == Failure::rounding) &&
           std::ranges::min(geometry(*phase.chart, solution.pieces()).widths) > 0;
  }

  std::pair<Phase, CheckedSolution> attempt(const ChartedSolution& guess) {
    Phase phase = jumps_.phase(guess.chart);
    bvp::Options options = options_;
    options.guess = profile_of(guess.pieces);
    CheckedSolution found = search(phase.model, options);
    const Statistics before = std::exchange(spent_, found.solution.statistics);
    add_cost(before, spent_);
    return {std::move(phase), std::move(found)};
  }

  [[nodiscard]] Survey survey(const Phase& phase, const Piecewise& pieces) const {
    Precision precision{options_.tolerance, magnitudes(pieces)};
    precision.errors.resize(precision.errors.size() - phase.chart->fronts());
    for (double& error : precision.errors) error *= options_.tolerance;
    return {jumps_, phase, {0, profile_of(pieces)}, precision};
  }

  [[nodiscard]] CheckedSolution in_x(const Phase& phase, CheckedSolution found) const {
    bvp::Solution& solution = found.solution;
    static_cast<Profile&>(solution) = profile_of(detail::in_x(*phase.chart, solution.pieces()));
    if (!found.coarse.mesh.empty()) found.coarse = detail::in_x(*phase.chart, std::move(found.coarse));
    solution.model = model_;
    solution.statistics = spent_;
    solution.statistics.intervals = solution.pieces().intervals();
    if (!solution.interval_errors.empty()) solution.interval_errors.resize(solution.statistics.intervals);
    return found;
  }

  std::shared_ptr<const Model> model_;
  const MovingJumps& jumps_;
  bvp::Options options_;
  Statistics spent_;
};

}  // namespace

CheckedSolution search_with_fronts(const std::shared_ptr<const Model>& model, const bvp::Options& options) {
  const auto jumps = moving_jumps(*model);
  CheckedSolution typed = search(model, options);
  bvp::Solution& first = typed.solution;
  if (!jumps) return typed;
  if (first.status == Status::cancelled || first.unknowns() == 0) return typed;
  try {
    if (auto found = FrontSearch(model, *jumps, options).run(first)) return *std::move(found);
  } catch (const InputError& error) {
    // A mesh can close in on any other jump.
    if (!first.ok() || !jumps->any(&MovingJump::conserved)) return typed;
    first.status = Status::failed;
    first.failure = Failure::unresolved;
    first.message = std::string("the solution passes a jump under dx(), and no front can stand there, as ") +
                    error.what();
    first.error_estimate = HUGE_VAL;
  }
  return typed;
}

}  // namespace dynacol::detail
