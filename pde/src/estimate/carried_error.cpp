// Solves the linearised equations of each stage for the correction.

#include "carried_error.hpp"

#include <algorithm>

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
