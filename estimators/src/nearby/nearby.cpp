// Builds a nearby problem (Roy, Raju and Hopkins) from grid values: the spline fit, the source term that
// makes the fit exact, and the size of that source.

#include <dynacol/estimators/nearby.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include <fmt/core.h>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/estimators/detail/study.hpp>
#include <dynacol/estimators/detail/surface.hpp>
#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/moving_jumps.hpp>

namespace dynacol::estimators {
namespace {

using detail::Model;
using detail::Surface;

// On Roy's problem, estimates are off by a fifth and more once the source passes this fraction of the terms.
constexpr double far_source = 0.1;
// Gauss points in each zone for the source's norms: enough to come within a tenth of its peak.
constexpr int norm_points = 16;
// An estimate below this fraction of the solution is rounding.
constexpr double rounding = 1e-13;
// Tables are often printed to six digits, so their ends miss the domain's by up to this fraction.
constexpr double end_slack = 1e-5;

std::size_t rows(const Model& model) { return model.unknowns.size() + model.scalars.size(); }

/// The spline fit, continued to the ends of the domain if the nodes are the centres of cells.
Profile fit_for(const Model& model, const Grid& grid, const FitOptions& options) {
  detail::check_grid(grid, "the solution");
  if (model.hidden > 0) {
    throw InputError(
        "the problem has a second derivative in time; for a nearby problem, make the first an unknown");
  }
  if (grid.values.size() != rows(model)) {
    throw InputError(
        fmt::format("the solution has {} column(s) of values; the problem has {} unknown(s) and scalar(s)",
                    grid.values.size(), rows(model)));
  }
  const auto& x = grid.x;
  const auto [from, to] = model.domain;
  const double slack = end_slack * std::max(std::abs(from), std::abs(to));
  if (x.front() < from - slack || x.back() > to + slack || x[0] - from > (x[1] - x[0]) + slack ||
      to - x.back() > (x.back() - x[x.size() - 2]) + slack) {
    throw InputError(
        fmt::format("the solution spans x = {} to {}; it must span the domain, {} to {}, to within a cell",
                    x.front(), x.back(), from, to));
  }
  std::vector<double> scalars;
  for (std::size_t i = model.unknowns.size(); i < rows(model); ++i) scalars.push_back(grid.values[i].front());
  const Profile inner = fit({x, {grid.values.begin(), grid.values.begin() + model.size()}}, options);
  auto pieces = std::make_shared<detail::Piecewise>(inner.pieces());
  pieces->scalars = std::move(scalars);
  if (x.front() != from || x.back() != to) {
    pieces->mesh.front() = from;
    pieces->mesh.back() = to;
    detail::interpolate(
        [&](int u, double at, int d, Side side) { return inner.pieces().value(u, at, d, side); }, *pieces);
  }
  return Profile(std::move(pieces));
}

Range range_of(const std::vector<double>& times) {
  if (times.size() < 2) {
    throw InputError(
        fmt::format("the solution is given at {} time(s); a fit in time needs at least 2", times.size()));
  }
  detail::check_grid({times, {times}}, "the list of times");
  return {times.front(), times.back()};
}

std::shared_ptr<const Surface> fit_in_time(const Model& model, const std::vector<double>& times,
                                           const std::vector<Grid>& solution, const FitOptions& options) {
  if (times.size() != solution.size()) {
    throw InputError(
        fmt::format("there are {} times and {} grids; each time needs one", times.size(), solution.size()));
  }
  std::vector<Profile> levels;
  for (std::size_t n = 0; n < times.size(); ++n) {
    if (solution[n].x != solution[0].x) {
      throw InputError(
          fmt::format("the nodes at t = {} differ from those at t = {}; they must be the same at all times",
                      times[n], times[0]));
    }
    levels.push_back(fit_for(model, solution[n], options));
  }
  return std::make_shared<Surface>(times, levels, options);
}

/// The sum of the sizes of an equation's terms, each being a derivative times its input, at its largest.
std::vector<double> term_sizes(const Model& model, const std::vector<double>& x,
                               const detail::Instant& instant, const detail::Values& values) {
  const detail::Shape& shape = model.equations->shape();
  std::vector<std::vector<double>> sums(shape.outputs, std::vector<double>(x.size()));
  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const detail::Input& input = shape.inputs[shape.entries[e].input];
    const Profile& profile = input.dt ? instant.rate : instant.value;
    if (input.kind != detail::Input::Kind::field || profile.unknowns() == 0) continue;
    for (std::size_t p = 0; p < x.size(); ++p) {
      sums[shape.entries[e].output][p] +=
          std::abs(values.jacobian[e][p] * profile.value(input.index, x[p], input.dx));
    }
  }
  std::vector<double> sizes(sums.size());
  std::ranges::transform(sums, sizes.begin(), [](const auto& sum) { return detail::largest(sum); });
  return sizes;
}

Nearness measure(const Model& model, const Surface& fit, const std::vector<double>& times,
                 const std::vector<Grid>& data) {
  const auto mesh = fit.at(times.front()).mesh();
  const detail::Rule& rule = detail::gauss(norm_points);
  std::vector<double> x;
  std::vector<double> weights;
  for (std::size_t i = 0; i + 1 < mesh.size(); ++i) {
    for (int q = 0; q < norm_points; ++q) {
      x.push_back(std::lerp(mesh[i], mesh[i + 1], (rule.points[q] + 1) / 2));
      weights.push_back(rule.weights[q] / 2 * (mesh[i + 1] - mesh[i]) / (mesh.back() - mesh.front()));
    }
  }
  const auto raise = [](double& most, double value) {
    most = std::isnan(value) ? HUGE_VAL : std::max(most, value);
  };
  Nearness nearness;
  std::vector<double> sources(model.size());
  std::vector<double> terms(model.size());
  Grid gaps{{}, std::vector<std::vector<double>>(rows(model))};
  Grid sizes = gaps;
  for (std::size_t n = 0; n < times.size(); ++n) {
    const detail::Instant instant = fit.instant(times[n]);
    const Grid gap = detail::difference(detail::tabulate(instant.value, data[n].x), data[n]);
    for (std::size_t u = 0; u < rows(model); ++u) {
      gaps.values[u].push_back(detail::largest(gap.values[u]));
      sizes.values[u].push_back(detail::largest(data[n].values[u]));
    }
    const auto values = detail::evaluate(*model.equations, x, model, instant, true);
    const auto terms_now = term_sizes(model, x, instant, values);
    for (int i = 0; i < model.size(); ++i) {
      double square = 0;
      for (std::size_t p = 0; p < x.size(); ++p)
        square += weights[p] * values.outputs[i][p] * values.outputs[i][p];
      raise(nearness.rms_source, std::sqrt(square));
      raise(sources[i], detail::largest(values.outputs[i]));
      raise(terms[i], terms_now[i]);
    }
  }
  nearness.distance = detail::relative_size(gaps, sizes);
  for (int i = 0; i < model.size(); ++i) {
    raise(nearness.largest_source, sources[i]);
    if (sources[i] > 0) raise(nearness.relative_source, sources[i] / terms[i]);
  }
  return nearness;
}

std::string doubt_about(const Model& model, const FitOptions& options) {
  if (!model.breaks.empty()) {
    return fmt::format("the equations jump at x = {}, and a smooth fit hides the error that is made there",
                       model.breaks.front().x);
  }
  if (needs_fronts(model))
    return "the equations have a moving jump under dx() or dt(), which a smooth fit hides";
  if (options.every > 1 || options.degree > 5) return {};
  return "with a knot at every node the fit follows the grid's own error; put a knot at every fourth";
}

}  // namespace

NearbyProblem::NearbyProblem(const bvp::Problem& problem, const Grid& solution, const FitOptions& options)
    : NearbyProblem(problem.model(), std::make_shared<Surface>(fit_for(*problem.model(), solution, options)),
                    {0.0}, {solution}) {
  if (doubt_.empty()) doubt_ = doubt_about(*original_, options);
}

NearbyProblem::NearbyProblem(const pde::Problem& problem, const std::vector<double>& times,
                             const std::vector<Grid>& solution, const FitOptions& options)
    : NearbyProblem(problem.model(range_of(times)),
                    fit_in_time(*problem.model(range_of(times)), times, solution, options), times, solution) {
  if (doubt_.empty()) doubt_ = doubt_about(*original_, options);
}

NearbyProblem::NearbyProblem(std::shared_ptr<const Model> original, std::shared_ptr<const Surface> fit,
                             const std::vector<double>& times, const std::vector<Grid>& data)
    : original_(std::move(original)),
      fit_(std::move(fit)),
      nearness_(measure(*original_, *fit_, times, data)) {
  if (std::isinf(nearness_.largest_source)) {
    doubt_ = "the equations are not finite on the fit; it may overshoot the range where they are defined";
  } else if (const auto jump = std::ranges::upper_bound(original_->jumps, times.front());
             jump != original_->jumps.end() && *jump < times.back()) {
    doubt_ =
        fmt::format("the problem jumps at t = {}, and a smooth fit hides the error that is made then", *jump);
  } else if (nearness_.relative_source > far_source) {
    doubt_ = fmt::format(
        "the source is {:.0f}% of the equation's terms, so the problem is not near; refine the grid, "
        "or use more knots",
        100 * nearness_.relative_source);
  }
}

Profile NearbyProblem::exact(double t) const { return fit_->instant(t).value; }

Source NearbyProblem::source() const {
  const auto residual = [model = original_, fit = fit_](const detail::Function& function, int i, double x,
                                                        double t) {
    return detail::evaluate(function, std::array{x}, *model, fit->instant(t)).outputs[i][0];
  };
  const auto check = [](int i, int count, const char* what) {
    if (i < 0 || i >= count) {
      throw InputError(fmt::format("there is no {} {}: the problem has {}, counted from 0", what, i, count));
    }
  };
  return {
      [=, model = original_, outputs = detail::outputs_as_written(*original_)](int i, double x, double t) {
        check(i, model->size(), "equation");
        return residual(*model->equations, outputs[i], x, t);
      },
      [=, model = original_](int i, double t) {
        check(i, model->conditions ? model->conditions->shape().outputs : 0, "condition");
        return residual(*model->conditions, i, model->domain.from, t);
      }};
}

bvp::Problem NearbyProblem::bvp() const {
  if (fit_->degree() > 0) throw InputError("the nearby problem depends on time; ask for its pde");
  return bvp::Problem(detail::nearby_model(original_, fit_));
}

pde::Problem NearbyProblem::pde() const {
  if (fit_->degree() == 0) throw InputError("the nearby problem is steady; ask for its bvp");
  return pde::Problem(detail::nearby_model(original_, fit_));
}

Estimate<Grid> NearbyProblem::estimate(const Grid& original, const Grid& nearby, double t) const {
  detail::check_grid(original, "the solution");
  detail::check_grid(nearby, "the nearby problem's solution");
  if (original.x != nearby.x || original.values.size() != rows(*original_) ||
      nearby.values.size() != rows(*original_)) {
    throw InputError(
        "the solutions of the problem and of the nearby one must have the same nodes, and a row for "
        "each unknown and scalar");
  }
  Estimate<Grid> result{detail::difference(nearby, detail::tabulate(exact(t), nearby.x)), {}, doubt_};
  result.corrected = detail::difference(original, result.error);
  if (result.holds() && detail::relative_size(result.error, original) < rounding &&
      nearness_.relative_source > std::sqrt(rounding)) {
    result.doubt =
        "the method solves the nearby problem exactly, which shows nothing; fit with a higher degree";
  }
  return result;
}

NearbyEstimate<Grid> nearby_error(const bvp::Problem& problem, const GridSolver& solver,
                                  const std::vector<double>& nodes, const FitOptions& options) {
  const Grid solution = solver(nodes, {});
  NearbyProblem nearby(problem, solution, options);
  auto estimate = nearby.estimate(solution, solver(nodes, nearby.source()));
  return {std::move(estimate), std::move(nearby)};
}

}  // namespace dynacol::estimators
