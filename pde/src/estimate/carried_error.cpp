// Solves the linearised equations of each stage for the correction.

#include "carried_error.hpp"

#include <algorithm>
#include <cmath>

#include "remainder.hpp"

namespace dynacol::detail {

void CarriedError::add_defect(double t, const double* samples, const double* rates, double weight) {
  const Stage solved = corrector_.stage();
  corrector_.set_stage({t, 0, rates});
  collocation_.evaluate(samples);
  const std::size_t rows = collocation_.model().size() * collocation_.row_size();
  const double* residuals = collocation_.residual(0);
  const auto conditions = collocation_.condition_residuals();
  defect_.resize(rows + conditions.size());
  for (std::size_t p = 0; p < rows; ++p) defect_[p] += weight * residuals[p];
  for (std::size_t c = 0; c < conditions.size(); ++c) defect_[rows + c] += weight * conditions[c];
  corrector_.set_stage(solved);
}

double CarriedError::with_growth(double error, double step, int order) {
  if (!on() || !(error <= 1) || corrector_.fixed_step()) return error;
  growth.look(step);
  return std::max(error, growth.error(step, order));
}

// The error in space vanishes at the mesh points, so long as it is small against the piece itself. In a tail far
// below the tolerance it is not, and the piece's whole value is in doubt. That matters only if it grows.
void CarriedError::add_unresolved(const Level& level, double rate) {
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
      if (remainder == 0) continue;
      const double share = std::min(1.0, std::sqrt(remainder / (resolved * envelope(piece, pieces.terms))));
      for (std::size_t p = i; p < collocation_.row_size(); p += stride)
        residual[p] += capacity[p] * rate * share * std::copysign(remainder, piece[0]);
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
  if (growth.rate() > 0) add_unresolved(*next.level, growth.rate());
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
