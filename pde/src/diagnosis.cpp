// Looks behind the symptom at which a run gave up for its cause: blow-up, a value that is not finite, or
// ill-posedness.

#include "diagnosis.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "stability/symbol.hpp"

namespace dynacol::detail {
namespace {

std::string where(const Model& model, Culprit culprit) {
  return culprit.which < model.size()
             ? fmt::format("{} near x = {:.6g}", model.name(culprit.which), culprit.x)
             : model.name(culprit.which);
}

/// An unknown that has grown hugely and would double again in a tiny share of the time so far.
std::optional<std::string> blow_up(const StepContext& context, const Trajectory& trajectory) {
  constexpr double huge = 10;
  constexpr double tiny_share = 1e-6;
  const LevelHistory& history = context.history;
  const Collocation& collocation = context.collocation;
  if (history.known() < 2) return std::nullopt;
  for (int u = 0; u < std::ssize(trajectory.start_scales); ++u) {
    const double* now = history[0].samples.data();
    const double size = collocation.magnitude(now, u);
    const double rate =
        (size - collocation.magnitude(history[1].samples.data(), u)) / (history.now() - history[1].level->t);
    const bool fast = size < rate * tiny_share * history.now() || size > 1e100;
    if (size < huge * trajectory.start_scales[u] || !fast) continue;
    Culprit peak{u};
    for (std::size_t p = 0; u < collocation.model().size() && p < collocation.row_size(); ++p) {
      if (std::abs(now[collocation.row(u) + p]) == size) peak.x = collocation.x()[p];
    }
    return fmt::format(
        "{} has reached {:.3g} and grows ever faster: the solution blows up. End the run before "
        "this time, or stop it with stop_when",
        where(collocation.model(), peak), size);
  }
  return std::nullopt;
}

/// The unknown with the largest top term in the interval with the largest error.
Culprit least_resolved(const StepContext& context, const MeshControl& mesh) {
  const auto& errors = mesh.errors();
  if (!context.next.level || context.next.level->pieces.intervals() != std::ssize(errors)) return {};
  const Piecewise& pieces = context.next.level->pieces;
  const int i = static_cast<int>(std::ranges::max_element(errors) - errors.begin());
  const auto top = [&](int u) {
    return std::abs(pieces.piece(i, u)[pieces.degrees[u]]) / (context.collocation.measure.scales[u] + 1e-300);
  };
  Culprit found{0, (pieces.mesh[i] + pieces.mesh[i + 1]) / 2};
  for (int u = 1; u < pieces.unknowns(); ++u) found.which = top(u) > top(found.which) ? u : found.which;
  return found;
}

/// The advice where the symptom has no deeper cause.
std::string advice(Failure symptom, const StepContext& context, const MeshControl& mesh) {
  const Model& model = context.collocation.model();
  const pde::Options& options = context.options;
  const std::string stuck = where(
      model, context.corrector.has_iterate() ? context.corrector.culprit() : least_resolved(context, mesh));
  switch (symptom) {
    case Failure::too_many_intervals:
      return fmt::format(
          "{} needs more than {} intervals. If the solution is truly that rough, raise max_intervals or "
          "loosen the tolerance; otherwise check that the conditions suit the equations",
          where(model, least_resolved(context, mesh)), options.max_intervals);
    case Failure::unresolved:
      return fmt::format(
          "no mesh resolves {}. A shock or a singularity is the likely cause; a little diffusion "
          "would give it a width",
          where(model, least_resolved(context, mesh)));
    case Failure::too_many_steps:
      return fmt::format(
          "the run needs more than {} steps, held back by {}. If a switch goes on and off there, smooth it; "
          "if a shock has formed, add a little diffusion; otherwise raise max_steps or loosen the tolerance",
          options.max_steps, stuck);
    case Failure::no_convergence:
      return fmt::format("Newton's method finds no solution for {}. {}", stuck,
                         options.step > 0
                             ? "Try a smaller step"
                             : "Check that the equations and conditions determine every unknown, and "
                               "give a closer initial guess for any that has no time derivative");
    default:
      return fmt::format(
          "the step has shrunk to rounding level, held back by {}. The solution or its equation is "
          "likely singular there, or the tolerance too tight",
          stuck);
  }
}

GaveUp cause(const GaveUp& failure, const StepContext& context, const MeshControl& mesh,
             const Trajectory& trajectory, double end) {
  if (failure.symptom == Failure::ill_posed)
    return {Failure::ill_posed, "the problem is ill-posed: " + failure.detail};
  if (!failure.detail.empty()) return failure;
  if (context.history.known() == 0) {
    return {Failure::too_many_intervals,
            fmt::format("the initial values need more than {} intervals. Raise max_intervals, or loosen the "
                        "tolerance",
                        context.options.max_intervals)};
  }
  if (const auto found = blow_up(context, trajectory)) return {Failure::blow_up, *found};
  if (const auto& flaw = context.corrector.flaw) {
    return {Failure::not_finite,
            flaw->text(context.collocation.model()) +
                ". A square root, logarithm or power of a negative, or a division by zero, is the likely "
                "cause; if the argument only touches zero, guard it, as in sqrt(max(u, 1e-12))"};
  }
  if (context.corrector.has_iterate()) {
    if (const auto found = ill_posedness(context.collocation, end - trajectory.time.from))
      return {Failure::ill_posed, "the problem has become ill-posed: " + *found};
  }
  return {failure.symptom, advice(failure.symptom, context, mesh)};
}

}  // namespace

void diagnose(const GaveUp& failure, const StepContext& context, const MeshControl& mesh,
              const Trajectory& trajectory, double end, Outcome& outcome) {
  const auto [code, text] = cause(failure, context, mesh, trajectory, end);
  outcome.status = Status::failed;
  outcome.failure = code;
  outcome.message = fmt::format("Gave up at t = {:.10g}: {}.", trajectory.time.to, text);
}

}  // namespace dynacol::detail
