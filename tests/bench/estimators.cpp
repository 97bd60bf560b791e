// The estimators side by side, each asked for the largest error of the same solutions.

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include <dynacol/estimators/adjoint.hpp>
#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/estimators/detail/surface.hpp>
#include <dynacol/estimators/nearby.hpp>
#include <dynacol/estimators/richardson.hpp>
#include <dynacol/model/detail/evaluate.hpp>

#include "bench.hpp"

namespace dynacol::bench {
namespace {

using estimators::Grid;
using estimators::Quantity;
using F = Formula;

// The adjoint takes seconds, so only quick work is repeated.
double shortest_time(const std::function<void()>& work) {
  return processor_time({.seconds = 0.005, .folder = {}}, work);
}

/// A solution of one unknown, with its true error.
struct Subject {
  Subject(const detail::Model& model, const Profile& profile, double t, double solve_seconds)
      : values(detail::tabulate(profile, detail::resolving_points(profile, 16))), seconds(solve_seconds) {
    const auto errors =
        detail::difference(values, {{}, detail::evaluate(*model.exact, values.x, t).outputs}).values[0];
    const auto worst = std::ranges::max_element(errors, {}, [](double e) { return std::abs(e); });
    error = std::abs(*worst);
    place = values.x[worst - errors.begin()];
  }
  [[nodiscard]] double distance(const Profile& other) const {
    return detail::difference(values, detail::tabulate(other, values.x)).largest();
  }

  Grid values;
  double seconds;
  double error = 0;
  double place = 0;  // Of that error. The adjoint, which judges one number, is told it.
};

class Scores {
 public:
  template <class Estimator>
  void add(const std::string& name, const Subject& subject, Estimator estimator) {
    auto row = std::ranges::find(rows_, name, &Row::name);
    if (row == rows_.end()) row = rows_.insert(row, {name});
    double ratio = 0;
    row->log_cost +=
        std::log(shortest_time([&] { ratio = std::abs(estimator()) / subject.error; }) / subject.seconds);
    row->ratios.push_back(std::isnan(ratio) ? 0 : ratio);
  }

  void print(const std::string& title, const std::string& note) const {
    print_heading(title, note, {"estimator", "within 2", "least", "greatest", "cost"});
    for (const Row& row : rows_) {
      const auto near =
          std::ranges::count_if(row.ratios, [](double ratio) { return ratio > 0.5 && ratio < 2; });
      print_row({row.name, fmt::format("{} of {}", near, row.ratios.size()),
                 fmt::format("{:.2g}", std::ranges::min(row.ratios)),
                 fmt::format("{:.3g}", std::ranges::max(row.ratios)),
                 fmt::format("{:.1f}", std::exp(row.log_cost / static_cast<double>(row.ratios.size())))});
    }
  }

 private:
  struct Row {
    std::string name;
    std::vector<double> ratios = {};
    double log_cost = 0;
  };
  std::vector<Row> rows_;
};

/// Richardson's estimate for the coarser of two solutions, whose spacings are 2 to 1.
double extrapolated(const Subject& subject, const Profile& finer, int order) {
  const std::vector<estimators::Run<Grid>> runs{{2, subject.values},
                                                {1, detail::tabulate(finer, subject.values.x)}};
  return detail::difference(subject.values, richardson(runs, {.order = 1.0 * order}).corrected).largest();
}

void adaptive() {
  Scores scores;
  for (const auto& chosen : problems::catalogue()) {
    if (!chosen.problem.model()->exact) continue;
    const double end = chosen.time.to;
    for (const double tolerance : {1e-4, 1e-5, 1e-6, 1e-7}) {
      const auto solve = [&](double factor, bool keep = false) {
        return pde::solve(chosen.problem, chosen.time,
                          {.tolerance = factor * tolerance, .times = {end}, .keep_steps = keep});
      };
      const auto solution = solve(1, true);
      const Subject subject(*solution.model(), solution.at(end), end,
                            shortest_time([&] { return solve(1); }));
      scores.add("the tolerance itself", subject, [&] { return tolerance * solution.scales(end)[0]; });
      scores.add("a solve 10 times looser", subject, [&] { return subject.distance(solve(10).at(end)) / 6; });
      scores.add("a solve 3 times tighter", subject,
                 [&] { return subject.distance(solve(1.0 / 3).at(end)) / 0.6; });
      scores.add("a solve 10 times tighter", subject,
                 [&] { return subject.distance(solve(0.1).at(end)) / 0.8; });
      scores.add("adjoint, at one point", subject,
                 [&] { return adjoint(solution, Quantity::value(0, subject.place)).error; });
    }
  }
  scores.print("Estimators: adaptive solves",
               "The catalogue's problems with exact solutions, at tolerances 1e-4 to 1e-7.");
}

void fixed() {
  Scores scores;
  for (const auto& chosen :
       {problems::burgers_step(0.05), problems::burgers_sine(0.05), problems::burgers_front(0.02),
        problems::burgers_merge(0.02), problems::thermal_wave()}) {
    const auto [from, end] = chosen.time;
    const Range domain = chosen.problem.model()->domain;
    for (const int steps : {25, 50, 100, 200}) {
      constexpr int order = 2;
      const auto options = [&](int refinement) {
        return pde::Options{.tolerance = 1e-8,
                            .step = (end - from) / (refinement * steps),
                            .order = order,
                            .mesh = estimators::uniform_nodes(domain.from, domain.to, 40 * refinement + 1),
                            .collocation_points = 3};
      };
      const auto solve = [&](int refinement) {
        return pde::solve(chosen.problem, chosen.time, options(refinement));
      };
      const auto solution = solve(1);
      const Subject subject(*solution.model(), solution.at(end), end,
                            shortest_time([&] { return solve(1); }));
      scores.add("Richardson, both halved", subject,
                 [&] { return extrapolated(subject, solve(2).at(end), order); });
      scores.add("nearby problem", subject,
                 [&] { return estimators::nearby_error(solution, options(1)).error.back().largest(); });
      scores.add("adjoint, at one point", subject,
                 [&] { return adjoint(solution, Quantity::value(0, subject.place)).error; });
    }
  }
  scores.print("Estimators: a fixed mesh and step",
               "The same with wider fronts: 40 intervals, and 25 to 200 steps of BDF 2.");
}

/// A boundary layer, a corner layer, a turning point, a nonlinear layer and oscillations.
std::vector<bvp::Problem> steady_problems() {
  const auto with = [](auto equation, auto exact) {
    const auto held = [=](F x, F u) { return u == exact(x); };
    return bvp::Problem({.unknowns = {{"u"}}, .domain = {-1, 1}})
        .equations(equation)
        .left(held)
        .right(held)
        .exact(exact);
  };
  return {
      with([](F u) { return 1e-3 * u.xx() + u.x(); }, [](F x) { return exp(-(x + 1) / 1e-3); }),
      with([](F x, F u) { return 1e-4 * u.xx() + x * u.x() == u; },
           [](F x) {
             return x * erf(x / sqrt(F(2e-4))) + sqrt(F(2e-4 / std::numbers::pi)) * exp(-x * x / 2e-4);
           }),
      with([](F x, F u) { return 1e-4 * u.xx() + x * u.x(); }, [](F x) { return erf(x / sqrt(F(2e-4))); }),
      with([](F u) { return 1e-3 * u.xx() == u * u; },
           [](F x) { return 6 / pow((x + 1) / sqrt(F(1e-3)) + 2, 2); }),
      with([](F u) { return u.xx() + 900 * u; }, [](F x) { return sin(30 * x + 1); })};
}

void steady() {
  Scores scores;
  for (const auto& problem : steady_problems()) {
    for (const double tolerance : {1e-3, 1e-5, 1e-7, 1e-9}) {
      const auto solve = [&] { return bvp::solve(problem, {.tolerance = tolerance}); };
      const auto solution = solve();
      const int points = solution.statistics.collocation_points;
      const Subject subject(*solution.model, solution, 0, shortest_time(solve));
      const auto on_halved_mesh = [&](int count) {
        return bvp::solve(problem, {.tolerance = tolerance / 100,
                                    .guess = solution,
                                    .mesh = detail::resolving_points(solution, 2),
                                    .collocation_points = count});
      };
      scores.add("the solver's own", subject, [&] {
        return solution.error_estimate * (subject.values.largest() + std::abs(solution(subject.place)[0]));
      });
      scores.add("halved, 2 more points", subject,
                 [&] { return subject.distance(on_halved_mesh(std::min(points + 2, 10))) / 0.8; });
      scores.add("Richardson, mesh halved", subject,
                 [&] { return extrapolated(subject, on_halved_mesh(points), points + 2); });
      scores.add("nearby problem", subject,
                 [&] { return estimators::nearby_error(solution).error.largest(); });
      scores.add("adjoint, at one point", subject,
                 [&] { return adjoint(solution, Quantity::value(0, subject.place)).error; });
    }
  }
  scores.print("Estimators: boundary value problems",
               "Five with layers or oscillations, at tolerances 1e-3 to 1e-9.");
}

}  // namespace

void compare_estimators(const Settings& /*settings*/) {
  fmt::print(
      "\nEach estimate is divided by the true largest error; 0 means that there was none. Cost is the "
      "estimate's time over the solve's, as a geometric mean.\n");
  adaptive();
  fixed();
  steady();
}

}  // namespace dynacol::bench
