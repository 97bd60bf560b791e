// Solves the linearised equations of each stage for the correction.

#include "carried_error.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <dynacol/bvp/detail/columns.hpp>
#include <dynacol/bvp/detail/tightening.hpp>

#include <dynacol/bvp/detail/remainder.hpp>

namespace dynacol::detail {

double* CarriedError::defect(int equation) {
  const std::size_t size = collocation_.row_size();
  defect_.resize(collocation_.model().size() * size + collocation_.condition_residuals().size());
  return &defect_[equation * size];
}

void CarriedError::add_defect(double t, const double* samples, const double* rates, double weight) {
  const Stage solved = corrector_.stage();
  corrector_.set_stage({t, 0, rates});
  collocation_.evaluate(samples);
  const std::size_t rows = collocation_.model().size() * collocation_.row_size();
  const double* residuals = collocation_.residual(0);
  const auto conditions = collocation_.condition_residuals();
  double* sums = defect(0);
  for (std::size_t p = 0; p < rows; ++p) sums[p] += weight * residuals[p];
  for (std::size_t c = 0; c < conditions.size(); ++c) sums[rows + c] += weight * conditions[c];
  corrector_.set_stage(solved);
}

double CarriedError::with_growth(double error, double step, int order) {
  if (!(error <= 1) || corrector_.fixed_step()) return error;
  if (const double missed = growth.missed_growth(step); missed > 1) return missed;
  growth.look(step);
  return std::max(error, growth.error(step, order));
}

// Once an error has grown so large that its square counts, the run may settle in another state than the true
// solution, and the correction then decays as if all were well. A mere shift in time does no such harm.
double CarriedError::excursion(double elapsed) const {
  // On a chart, that shift is no small change where a region ends.
  if (!on() || !growth.has_grown() || collocation_.model().chart) return 0;
  if (const double size = growth.regrowth(); size > 0 || collocation_.model().linear()) return size;
  const Shape& shape = collocation_.model().equations->shape();
  const Measure& measure = collocation_.measure;
  double size = 0;
  double speed = 0;
  for (int i = 0; i < std::ssize(shape.inputs); ++i) {
    if (!shape.inputs[i].dt) continue;
    const int u = place_of(shape.inputs[i], collocation_.model());
    if (measure.scales[u] == 0) continue;
    size = std::max(size, collocation_.magnitude(history_[0].correction.data(), u) / measure.scales[u]);
    if (shape.inputs[i].dx > 0) continue;
    const double rate = collocation_.kernels().largest(collocation_.input(i), collocation_.row_size());
    speed = std::max(speed, rate / measure.scales[u]);
  }
  const double tolerance = std::ranges::max(measure.tolerances) / tightening_;
  return size * size > tolerance && size > trusted_tolerances * tolerance * speed * elapsed
             ? std::min(size, 1.0)
             : 0;
}

// Two errors matter only if they grow. One is rounding. The other is the error in space, which vanishes at
// the mesh points so long as it is small against the piece itself. In a tail far below the tolerance it is
// not, and the piece's whole value is in doubt.
void CarriedError::add_seeds(const Level& level, double rate) {
  // What the steps of one e-fold leave of rounding errors, as a share of the value.
  constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();
  // Below this share of a piece, its remainder acts on the rest with a higher power.
  constexpr double resolved = 1e-3;
  const Piecewise& pieces = level.pieces;
  const std::size_t stride = collocation_.blocks().stride();
  for (const LeadingTerms& terms : collocation_.pattern().leading) {
    if (terms.rate < 0) continue;
    const double height = remainder_height(pieces, terms.unknown);
    double* residual = collocation_.residual(terms.unknown);
    const double* capacity = collocation_.jacobian(terms.rate);
    for (int i = 0; i < pieces.intervals(); ++i) {
      const double* piece = pieces.piece(i, terms.unknown);
      const double remainder = height * next_term(pieces, i, terms.unknown);
      const double share =
          remainder > 0 ? std::min(1.0, std::sqrt(remainder / (resolved * envelope(piece, pieces.terms))))
                        : 0;
      // Rounding keeps no symmetry.
      const double tilt = 2.0 * i / pieces.intervals();
      const double seed = share * std::copysign(remainder, piece[0]) + tilt * rounding * piece[0];
      for (std::size_t p = i; p < collocation_.row_size(); p += stride)
        residual[p] += capacity[p] * rate * seed;
    }
  }
}

void CarriedError::carry(const double* past, Sampled& next) {
  double* correction = next.correction.fit(collocation_.size());
  // Old factors serve for one step of Newton's method on the true Jacobian, from a predictor. The residuals
  // that come with that Jacobian are what the corrector left.
  const bool stale = corrector_.stale();
  if (stale) {
    collocation_.differentiate(next.samples.data());
    // A higher order would magnify what the old factors miss.
    const int count = std::min(history_.known(), 2);
    history_.combine(value_weights(history_.times(count), next.level->t), count, correction,
                     &Sampled::correction);
  } else {
    collocation_.clear_residuals();
  }
  for (const auto& undo : regularisations) undo(next.samples.data());
  if (growth.rate() > 0) add_seeds(*next.level, growth.rate());
  if (!defect_.empty()) {
    const auto conditions = collocation_.condition_residuals();
    const std::size_t rows = defect_.size() - conditions.size();
    double* residuals = collocation_.residual(0);
    for (std::size_t p = 0; p < rows; ++p) residuals[p] += defect_[p];
    for (std::size_t c = 0; c < conditions.size(); ++c) conditions[c] += defect_[rows + c];
    defect_.clear();
  }
  collocation_.respond(past, stale, correction, next.level->correction);
}

}  // namespace dynacol::detail
