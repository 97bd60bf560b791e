// Solutions as JSON, with each unknown in B-form. The time-dependent solver's files share these parts.

#include <dynacol/bvp/storage.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include <dynacol/bvp/detail/stored.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

/// Version 2 adds charts. A file without any is written as version 1.
constexpr FileKind solution_file{"solution", 2};

/// In the order of Status.
constexpr std::array<std::string_view, 4> status_names = {"solved", "stopped", "cancelled", "failed"};
/// In the order of Failure.
const std::array failure_names = {
    "none",     "no_convergence", "not_finite",     "singular",           "ill_posed",
    "blow_up",  "step_too_small", "too_many_steps", "too_many_intervals", "unresolved",
    "rounding", "not_verified",   "other"};

BSpline read_spline(const Field& field, Range domain) {
  BSpline spline{field["knots"].ascending(), field["coefficients"].numbers(),
                 field["degree"].integer(0, max_terms - 1)};
  const std::size_t count = spline.coefficients.size();
  const std::size_t terms = spline.degree + 1;
  field.require(count >= terms && spline.knots.size() == count + terms,
                fmt::format("has {} knots and {} coefficients; degree {} needs at least {} coefficients, and "
                            "that many more knots",
                            spline.knots.size(), count, spline.degree, terms));
  field["knots"].require(spline.knots[spline.degree] == domain.from && spline.knots[count] == domain.to,
                         fmt::format("must span the domain [{}, {}]", domain.from, domain.to));
  return spline;
}

/// Reads a break, which must lie after the model's other breaks.
Break read_break(const Field& field, const Model& model) {
  Break place{field["x"].number(), {}};
  const double before = model.breaks.empty() ? model.domain.from : model.breaks.back().x;
  field["x"].require(before < place.x && place.x < model.domain.to,
                     "must be inside the domain, and ascending");
  for (const Field& item : field["released"].items())
    place.released.push_back(
        {item["unknown"].integer(0, model.size() - 1), item["dx"].integer(0, max_order - 1)});
  return place;
}

}  // namespace

Document solution_head(const Model& model, const Outcome& outcome, bool time_dependent, bool charted) {
  std::vector<std::string> unknowns;
  std::vector<std::string> scalars;
  for (const Unknown& unknown : model.unknowns) unknowns.push_back(unknown.name);
  for (const Scalar& scalar : model.scalars) scalars.push_back(scalar.name);
  std::vector<Document> breaks;
  for (const Break& place : model.breaks) {
    std::vector<Document> released;
    for (const auto& [unknown, dx] : place.released)
      released.emplace_back().set("unknown", unknown).set("dx", dx);
    breaks.emplace_back().set("x", place.x).set("released", std::move(released));
  }
  Document file({solution_file.name, charted ? 2 : 1});
  file.set("kind", time_dependent ? "pde" : "bvp")
      .set("title", model.title)
      .set("domain", std::vector{model.domain.from, model.domain.to})
      .set("periodic", model.periodic)
      .set("breaks", std::move(breaks))
      .set("unknowns", unknowns)
      .set("hidden", model.hidden)
      .set("scalars", scalars)
      .set("status", std::string(status_names.at(static_cast<std::size_t>(outcome.status))))
      .set("message", outcome.message)
      .set("warnings", outcome.warnings)
      .set("statistics", to_document(outcome.statistics));
  if (outcome.status == Status::failed)
    file.set("failure", std::string(failure_names.at(static_cast<std::size_t>(outcome.failure))));
  if (model.hidden_scalars > 0) file.set("hidden_scalars", model.hidden_scalars);
  return file;
}

Field open_solution(const std::string& path, bool time_dependent) {
  Field file = Field::from_json(read_file(path), path, &solution_file);
  const std::string kind = file["kind"].text();
  file["kind"].require(kind == "pde" || kind == "bvp", R"(must be "pde" or "bvp")");
  file.require((kind == "pde") == time_dependent,
               fmt::format("is the solution of a {}; read it with {}::load",
                           time_dependent ? "boundary value problem" : "time-dependent problem", kind));
  return file;
}

std::shared_ptr<const Model> read_model(const Field& file) {
  auto model = std::make_shared<Model>();
  model->title = file["title"].text();
  const std::vector<double> ends = file["domain"].numbers();
  file["domain"].require(ends.size() == 2 && ends[0] < ends[1], "must be two numbers, in ascending order");
  model->domain = {ends[0], ends[1]};
  model->periodic = file["periodic"].boolean();
  for (const std::string& name : file["unknowns"].texts()) model->unknowns.push_back({name});
  for (const std::string& name : file["scalars"].texts()) model->scalars.push_back({name});
  file["unknowns"].require(model->size() >= 1 && model->size() <= max_unknowns,
                           fmt::format("must hold 1 to {} names", max_unknowns));
  model->hidden = file["hidden"].integer(0, model->size() - 1);
  if (file.has("hidden_scalars"))
    model->hidden_scalars = file["hidden_scalars"].integer(0, static_cast<int>(model->scalars.size()));
  for (const Field& item : file["breaks"].items()) model->breaks.push_back(read_break(item, *model));
  return model;
}

Outcome read_outcome(const Field& file) {
  const auto* const status = std::ranges::find(status_names, file["status"].text());
  file["status"].require(status != status_names.end(), "must be solved, stopped, cancelled or failed");
  Outcome outcome{static_cast<Status>(status - status_names.begin()), file["message"].text(),
                  file["warnings"].texts(), read_statistics(file["statistics"])};
  if (outcome.status != Status::failed) return outcome;
  // A file may have no code, or one from a later release.
  const auto* const code =
      std::ranges::find(failure_names, file.has("failure") ? file["failure"].text() : "");
  outcome.failure =
      code == failure_names.end() ? Failure::other : static_cast<Failure>(code - failure_names.begin());
  return outcome;
}

Document to_document(const Statistics& statistics) {
  Document record;
  record.set("steps", statistics.steps)
      .set("rejected_steps", statistics.rejected_steps)
      .set("remeshes", statistics.remeshes)
      .set("iterations", statistics.iterations)
      .set("factorizations", statistics.factorizations)
      .set("evaluations", statistics.evaluations)
      .set("collocation_points", statistics.collocation_points)
      .set("intervals", statistics.intervals)
      .set("mean_intervals", statistics.mean_intervals)
      .set("seconds", statistics.seconds);
  return record;
}

Statistics read_statistics(const Field& field) {
  return {.steps = field["steps"].count(),
          .rejected_steps = field["rejected_steps"].count(),
          .remeshes = field["remeshes"].count(),
          .iterations = field["iterations"].count(),
          .factorizations = field["factorizations"].count(),
          .evaluations = field["evaluations"].count(),
          .collocation_points = field["collocation_points"].integer(0, max_terms),
          .intervals = field["intervals"].integer(0, std::numeric_limits<int>::max()),
          .mean_intervals = field["mean_intervals"].number(),
          .seconds = field["seconds"].number()};
}

Document to_document(const Profile& profile, const Model& model) {
  Document record;
  for (int i = 0; i < profile.unknowns(); ++i) {
    const BSpline spline = profile.bspline(i);
    Document form;
    form.set("knots", spline.knots).set("coefficients", spline.coefficients).set("degree", spline.degree);
    record.set(model.name(i), std::move(form));
  }
  for (std::size_t i = 0; i < profile.scalars().size(); ++i)
    record.set(model.scalars.at(i).name, profile.scalars()[i]);
  return record;
}

Profile read_profile(const Field& field, const Model& model) {
  std::vector<BSpline> splines;
  std::vector<double> scalars;
  for (const Unknown& unknown : model.unknowns)
    splines.push_back(read_spline(field[unknown.name], model.domain));
  for (const Scalar& scalar : model.scalars) scalars.push_back(field[scalar.name].number());
  return Profile(splines, std::move(scalars));
}

}  // namespace dynacol::detail

namespace dynacol::bvp {

void save(const Solution& solution, const std::string& path) {
  if (!solution.model || solution.unknowns() == 0)
    throw InputError(fmt::format("cannot write '{}': the solution is empty", path));
  detail::Document file = detail::solution_head(*solution.model, solution, false);
  file.set("error_estimate", solution.error_estimate)
      .set("interval_errors", solution.interval_errors)
      .set("value", detail::to_document(solution, *solution.model));
  detail::write_file(path, file.json());
}

Solution load(const std::string& path) {
  const detail::Field file = detail::open_solution(path, false);
  const auto model = detail::read_model(file);
  Solution solution{detail::read_profile(file["value"], *model), detail::read_outcome(file),
                    file["error_estimate"].number(), file["interval_errors"].numbers(), model};
  // JSON has no infinity.
  if (std::isnan(solution.error_estimate)) solution.error_estimate = std::numeric_limits<double>::infinity();
  const std::size_t intervals = solution.mesh().size() - 1;
  file["interval_errors"].require(
      solution.interval_errors.empty() || solution.interval_errors.size() == intervals,
      fmt::format("has {} values, but the mesh has {} intervals", solution.interval_errors.size(),
                  intervals));
  return solution;
}

}  // namespace dynacol::bvp
