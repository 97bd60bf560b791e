// ESDIRK steps (Kennedy and Carpenter, Diagonally Implicit Runge-Kutta Methods for Ordinary Differential
// Equations, 2016). A step leaves four levels: its ends and two between. Their cubic is its dense output,
// predicts the next step's stages, and has the rate that the next step starts from, on whatever lines that
// one takes.

#include "runge_kutta.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dynacol::detail {
namespace {

/// The levels of a cubic.
constexpr int cubic = 4;
/// The most that a step may grow or shrink. The cubic predicts nothing farther off.
constexpr double most_change = 20;

// Everything in a step is a weighted sum of its *parts*: the old level, the step times its rate, and the
// implicit stages.
Weights part(std::size_t j) {
  Weights sum{};
  sum.at(j) = 1;
  return sum;
}
Weights add(Weights a, double factor, const Weights& b) {
  for (std::size_t j = 0; j < a.size(); ++j) a[j] += factor * b[j];
  return a;
}

void clear(Piecewise& pieces) {
  std::ranges::fill(pieces.coefficients, 0);
  std::ranges::fill(pieces.scalars, 0);
}
void accumulate(Piecewise& sum, double weight, const Piecewise& term) {
  for (std::size_t c = 0; c < sum.coefficients.size(); ++c)
    sum.coefficients[c] += weight * term.coefficients[c];
  for (std::size_t s = 0; s < sum.scalars.size(); ++s) sum.scalars[s] += weight * term.scalars[s];
}

class RungeKutta final : public Stepper {
 public:
  RungeKutta(const StepContext& context, const Tableau& tableau)
      : context_(context), tableau_(tableau), stages_(tableau.rows.size() - 1) {
    std::vector<Weights> rates = {part(1)};  // Times the step.
    for (const auto& row : tableau.rows) {
      Weights& known = known_.emplace_back(part(0));
      for (std::size_t j = 0; j < rates.size(); ++j) known = add(known, row.at(j), rates[j]);
      rates.push_back(add({}, 1 / row.back(), add(part(rates.size() + 1), -1, known)));
    }
    for (std::size_t j = 0; j < rates.size(); ++j)
      embedded_ = add(embedded_, tableau.embedded.at(j), rates[j]);
    for (int i = 0; i < 2; ++i) {
      const double s = (i + 1) / 3.0;
      const double rise = s * s * (3 - 2 * s);
      const Weights ends = add(add({}, 1 - rise, part(0)), rise, part(rates.size()));
      hermite_[i] = add(add(ends, s * (1 - s) * (1 - s), rates.front()), -s * s * (1 - s), rates.back());
    }
  }

  double attempt(double t) override {
    LevelHistory& history = context_.history;
    const std::size_t size = context_.collocation.size();
    const double step = t - history.now();
    const int count = history.known();
    rate_weights_ = add({}, step, slope_weights(history.times(count), history.now()));
    history.combine(rate_weights_, count, rate_.fit(size));
    parts_ = {history[0].samples.data(), rate_.data()};
    for (std::size_t i = 0; i < known_.size(); ++i) {
      const auto& row = tableau_.rows[i];
      const double time =
          i == stages_.size() ? t : history.now() + std::reduce(row.begin(), row.end()) * step;
      const Stage stage = {time, 1 / (row.back() * step), past_.fit(size)};
      combine(add({}, -stage.alpha, known_[i]), past_.data());
      Sampled& own = result(i);
      history.prepare(own);
      history.extrapolate(time, std::min(count, cubic), own.samples.data());
      if (!context_.corrector.solve(stage, own)) {
        std::swap(own, context_.next);
        return HUGE_VAL;
      }
      parts_.push_back(own.samples.data());
    }
    combine(embedded_, lower_.fit(size));
    return tableau_.error_margin * context_.corrector.miss(parts_.back(), lower_.data());
  }

  double reject(double error) override { return factor(error); }

  double accept(double error, Span& span) override {
    LevelHistory& history = context_.history;
    set_start_pieces();
    for (int i = 0; i < 2; ++i) make_inner(i);
    for (Sampled& inner : inner_) history.push(inner);
    history.push(context_.next);
    history.keep(cubic);
    span.order = tableau_.order;
    history.describe(cubic, span);
    return factor(error);
  }

 private:
  [[nodiscard]] double factor(double error) const {
    return std::clamp(step_factor(error, tableau_.order - 1), 1 / most_change, most_change);
  }

  Sampled& result(std::size_t stage) { return stage == stages_.size() ? context_.next : stages_[stage]; }

  void combine(const Weights& sum, double* out) const {
    context_.collocation.kernels().combine(out, context_.collocation.size(), sum.data(), parts_.data(),
                                           static_cast<int>(parts_.size()));
  }

  /// The first two parts as pieces on the present lines.
  void set_start_pieces() {
    const LevelHistory& history = context_.history;
    const int count = history.known();
    start_ = history[0].level->pieces;
    start_rate_ = start_;
    if (std::ranges::all_of(std::span(&history[0], count), &Sampled::on_lines)) {
      clear(start_rate_);
      for (int j = 0; j < count; ++j) accumulate(start_rate_, rate_weights_[j], history[j].level->pieces);
      return;
    }
    Span span;
    history.describe(count, span);
    const Lines lines{history.mesh(), history.velocity(), history.now()};
    const Model& model = context_.collocation.model();
    start_ = sum_along(lines, history.now(), std::span(span.levels).first(1), {1}, model);
    // As a rate, with no drift to take off: its slope jumps where that of the velocity does.
    const Weights no_drift{};
    start_rate_ = sum_along(lines, history.now(), span.levels, rate_weights_, model, &no_drift);
  }

  /// Makes the level at one or two thirds of the step.
  void make_inner(int i) {
    LevelHistory& history = context_.history;
    const Level& end = *context_.next.level;
    Sampled& inner = inner_[i];
    history.prepare(inner);
    combine(hermite_[i], inner.samples.data());
    inner.level->t = history.now() + (i + 1) * (end.t - history.now()) / 3;
    Piecewise& pieces = inner.level->pieces = end.pieces;
    for (std::size_t p = 0; p < pieces.mesh.size(); ++p)
      pieces.mesh[p] -= (end.t - inner.level->t) * history.velocity()[p];
    clear(pieces);
    accumulate(pieces, hermite_[i][0], start_);
    accumulate(pieces, hermite_[i][1], start_rate_);
    for (std::size_t j = 0; j < known_.size(); ++j)
      accumulate(pieces, hermite_[i][j + 2], result(j).level->pieces);
  }

  StepContext context_;
  Tableau tableau_;
  std::vector<Weights> known_;  ///< Each implicit stage, less its own implicit term.
  Weights embedded_ = part(0);
  std::array<Weights, 2> hermite_{};  ///< The cubic Hermite interpolant at the inner levels.
  Weights rate_weights_{};            ///< Of the history's levels.
  std::vector<const double*> parts_;
  std::vector<Sampled> stages_;  ///< The implicit ones but the last.
  std::array<Sampled, 2> inner_;
  Buffer rate_, past_, lower_;
  Piecewise start_, start_rate_;
};

}  // namespace

std::unique_ptr<Stepper> make_runge_kutta(const StepContext& context, const Tableau& tableau) {
  return std::make_unique<RungeKutta>(context, tableau);
}

}  // namespace dynacol::detail
