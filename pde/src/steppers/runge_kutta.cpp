// ESDIRK steps (Kennedy and Carpenter, Diagonally Implicit Runge-Kutta Methods for Ordinary Differential
// Equations, 2016). A step leaves four levels: its ends and two between. Their cubic is its dense output,
// predicts the next step's stages, and has the rate that the next step starts from, on whatever lines that
// one takes.

#include "runge_kutta.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <dynacol/lib/detail/gauss.hpp>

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

struct Hermite {
  Weights value;
  Weights slope;
};

/// The solution or its correction. The formula treats them alike.
struct Track {
  Buffer Sampled::*samples;
  Piecewise Level::*pieces;
  std::vector<const double*> parts = {};
  Buffer rate = {};
  Buffer past = {};
};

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
    end_rate_ = rates.back();
    for (int i = 0; i < 2; ++i) thirds_[i] = hermite((i + 1) / 3.0).value;
  }

  double attempt(double t) override {
    LevelHistory& history = context_.history;
    const std::size_t size = context_.collocation.size();
    const double step = t - history.now();
    const int count = history.known();
    rate_weights_ = add({}, step, slope_weights(history.times(count), history.now()));
    begin(solution_);
    if (context_.carried.on()) begin(correction_);
    for (std::size_t i = 0; i < known_.size(); ++i) {
      const auto& row = tableau_.rows[i];
      const double time =
          i == stages_.size() ? t : history.now() + std::reduce(row.begin(), row.end()) * step;
      Stage stage = {time, 1 / (row.back() * step)};
      stage.past = past(solution_, i, stage.alpha);
      Sampled& own = result(i);
      history.prepare(own);
      history.extrapolate(time, std::min(count, cubic), own.samples.data());
      if (!context_.corrector.solve(stage, own, tableau_.error_margin)) {
        std::swap(own, context_.next);
        return HUGE_VAL;
      }
      solution_.parts.push_back(own.samples.data());
      if (context_.carried.on() && i < stages_.size()) carry_error(i);
    }
    combine(solution_, embedded_, lower_.fit(size));
    const double error =
        tableau_.error_margin * context_.corrector.miss(solution_.parts.back(), lower_.data());
    return context_.carried.with_growth(error, step, tableau_.order);
  }

  double reject(double error) override { return factor(error); }

  double accept(double error, Span& span) override {
    LevelHistory& history = context_.history;
    for (int i = 0; i < 2; ++i) {
      history.prepare(inner_[i]);
      inner_[i].level->t = history.now() + (i + 1) * (context_.next.level->t - history.now()) / 3;
    }
    fill_inner(solution_);
    if (context_.carried.on()) {
      measure_defect();
      carry_error(stages_.size());
      fill_inner(correction_);
    }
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

  void combine(const Track& track, const Weights& sum, double* out) const {
    context_.collocation.kernels().combine(out, context_.collocation.size(), sum.data(), track.parts.data(),
                                           static_cast<int>(track.parts.size()));
  }

  /// Sets the first two parts.
  void begin(Track& track) const {
    const LevelHistory& history = context_.history;
    history.combine(rate_weights_, history.known(), track.rate.fit(context_.collocation.size()),
                    track.samples);
    track.parts = {(history[0].*track.samples).data(), track.rate.data()};
  }

  const double* past(Track& track, std::size_t stage, double alpha) const {
    combine(track, add({}, -alpha, known_[stage]), track.past.fit(context_.collocation.size()));
    return track.past.data();
  }

  void carry_error(std::size_t stage) {
    context_.carried.carry(past(correction_, stage, context_.corrector.stage().alpha), result(stage));
    correction_.parts.push_back(result(stage).correction.data());
  }

  /// The cubic through the step's ends and their rates, and its slope, at a share s of the step.
  [[nodiscard]] Hermite hermite(double s) const {
    const auto sum = [&](double start, double end, double start_rate, double end_rate) {
      return add(add(add(add({}, start, part(0)), end, part(known_.size() + 1)), start_rate, part(1)),
                 end_rate, end_rate_);
    };
    const double rise = s * s * (3 - 2 * s);
    const double slope = 6 * s * (1 - s);
    return {sum(1 - rise, rise, s * (1 - s) * (1 - s), -s * s * (1 - s)),
            sum(-slope, slope, (1 - s) * (1 - 3 * s), s * (3 * s - 2))};
  }

  // The embedded formula only bounds the error. Its size and sign are the integral of the defect of a curve
  // of higher order: the quintic that also has the value and the rate at the start of the step before. That
  // is the cubic plus s^2 (1 - s)^2 (a + b (s - back)), where that start lies at s = back.
  void measure_defect() {
    // After a step shorter than this share, the quintic would magnify its errors, and the cubic must do.
    constexpr double least_share = 0.2;
    const LevelHistory& history = context_.history;
    const std::size_t size = context_.collocation.size();
    const double step = context_.next.level->t - history.now();
    const double before = history.known() < cubic ? history.now() : history[cubic - 1].level->t;
    const double back = (before - history.now()) / step;
    const bool quintic = -back > least_share;
    const auto bump = [](double s) {
      return std::pair(s * s * (1 - s) * (1 - s), 2 * s * (1 - s) * (1 - 2 * s));
    };
    std::vector<const double*>& arrays = defect_parts_ = solution_.parts;
    const std::size_t parts = arrays.size();
    for (int j = 0; quintic && j < cubic; ++j) arrays.push_back(history[j].samples.data());
    using Sum = std::array<double, most_levels + cubic>;
    Sum a{};
    Sum b{};
    if (quintic) {
      const auto [height, rise] = bump(back);
      const Hermite there = hermite(back);
      const Weights slope = slope_weights(history.times(cubic), before);
      for (std::size_t j = 0; j < arrays.size(); ++j) {
        a[j] = (j < parts ? -there.value[j] : j + 1 == arrays.size() ? 1 : 0) / height;
        b[j] = ((j < parts ? -there.slope[j] : step * slope[j - parts]) - rise * a[j]) / height;
      }
    }
    // The forcing of the last stage acts again as the next step's first rate.
    const double stage_weight = tableau_.rows.back().back() + tableau_.rows.back().front();
    const Rule& rule = gauss(3);
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      const double s = (rule.points[q] + 1) / 2;
      const auto [height, rise] = bump(s);
      const Hermite here = hermite(s);
      Sum value{};
      Sum rate{};
      for (std::size_t j = 0; j < arrays.size(); ++j) {
        const double factor = a[j] + b[j] * (s - back);
        value[j] = (j < parts ? here.value[j] : 0) + height * factor;
        rate[j] = ((j < parts ? here.slope[j] : 0) + rise * factor + height * b[j]) / step;
      }
      for (auto [sum, out] : {std::pair(&value, &lower_), std::pair(&rate, &correction_.past)})
        context_.collocation.kernels().combine(out->fit(size), size, sum->data(), arrays.data(),
                                               static_cast<int>(arrays.size()));
      context_.carried.add_defect(history.now() + s * step, lower_.data(), correction_.past.data(),
                                  rule.weights[q] / 2 / stage_weight);
    }
  }

  /// The first two parts as pieces on the present lines.
  void set_start_pieces(const Track& track) {
    const LevelHistory& history = context_.history;
    const int count = history.known();
    if (std::ranges::all_of(std::span(&history[0], count), &Sampled::on_lines)) {
      start_ = start_rate_ = (*history[0].level).*track.pieces;
      start_rate_.clear();
      for (int j = 0; j < count; ++j) start_rate_.add(rate_weights_[j], (*history[j].level).*track.pieces);
      return;
    }
    Span span;
    history.describe(count, span);
    if (&track == &correction_) span = corrections(span);
    const Lines lines{history.mesh(), history.velocity(), history.now()};
    const Model& model = context_.collocation.model();
    start_ = sum_along(lines, history.now(), std::span(span.levels).first(1), {1}, model);
    // As a rate, with no drift to take off: its slope jumps where that of the velocity does.
    const Weights no_drift{};
    start_rate_ = sum_along(lines, history.now(), span.levels, rate_weights_, model, &no_drift);
  }

  /// Fills in the levels at one and two thirds of the step.
  void fill_inner(const Track& track) {
    set_start_pieces(track);
    const Level& end = *context_.next.level;
    for (int i = 0; i < 2; ++i) {
      Level& inner = *inner_[i].level;
      combine(track, thirds_[i], (inner_[i].*track.samples).fit(context_.collocation.size()));
      Piecewise& pieces = inner.*track.pieces = end.*track.pieces;
      for (std::size_t p = 0; p < pieces.mesh.size(); ++p)
        pieces.mesh[p] -= (end.t - inner.t) * context_.history.velocity()[p];
      pieces.clear();
      pieces.add(thirds_[i][0], start_);
      pieces.add(thirds_[i][1], start_rate_);
      for (std::size_t j = 0; j < known_.size(); ++j)
        pieces.add(thirds_[i][j + 2], (*result(j).level).*track.pieces);
    }
  }

  StepContext context_;
  Tableau tableau_;
  std::vector<Weights> known_;  ///< Each implicit stage, less its own implicit term.
  Weights embedded_ = part(0);
  Weights end_rate_{};               ///< Times the step.
  std::array<Weights, 2> thirds_{};  ///< The cubic Hermite interpolant at the inner levels.
  Weights rate_weights_{};           ///< Of the history's levels.
  Track solution_{&Sampled::samples, &Level::pieces};
  Track correction_{&Sampled::correction, &Level::correction};
  std::vector<Sampled> stages_;  ///< The implicit ones but the last.
  std::array<Sampled, 2> inner_;
  Buffer lower_;
  std::vector<const double*> defect_parts_;
  Piecewise start_, start_rate_;
};

}  // namespace

std::unique_ptr<Stepper> make_runge_kutta(const StepContext& context, const Tableau& tableau) {
  return std::make_unique<RungeKutta>(context, tableau);
}

}  // namespace dynacol::detail
