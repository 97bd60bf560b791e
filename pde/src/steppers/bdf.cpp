// Backward differentiation formulas with variable coefficients, step and order (Brenan, Campbell and Petzold,
// Numerical Solution of Initial-Value Problems in Differential-Algebraic Equations, 1996, chapter 5). The
// error is estimated from the distance between predictor and corrector.

#include <algorithm>
#include <cmath>
#include <utility>

#include "runge_kutta.hpp"

namespace dynacol::detail {
namespace {

/// The most that a step may grow at each order. Beyond it, extrapolation makes too much of small errors.
constexpr std::array<double, 7> most_growth = {0, 100, 5, 3, 2, 2, 1.5};
/// Successive differences that shrink by no more than this show an order above 2 going unstable. DASSL has
/// a like test.
constexpr double slow_shrinking = 0.75;
/// Where factors are worth keeping, the step stays as it is while its best factor lies in this range. CVODE
/// holds it up to 1.5.
constexpr Range held_between = {0.96, 1.6};
/// Order 6 is stable only near the negative axis, and gains nothing unless the tolerance is below this.
constexpr double sixth_order_tolerance = 2e-7;

class Bdf final : public Stepper {
 public:
  explicit Bdf(const StepContext& context) : context_(context), highest_(context.options.order) {
    // A chart's motion carries the solution along, which takes the eigenvalues off the negative axis.
    const bool sixth =
        context.options.tolerance < sixth_order_tolerance && !context.collocation.model().chart;
    if (highest_ == 0) highest_ = sixth ? 6 : 5;
  }

  double attempt(double t) override {
    LevelHistory& history = context_.history;
    const int order = order_ =
        std::min({context_.state.order, highest_, history.known() - (context_.fixed_step() ? 0 : 1)});
    const int count = std::min(order + 1, history.known());
    const auto times = history.times(count);
    const Weights predictor = value_weights(times, t);
    Stage stage = {t, 0, past_.fit(context_.collocation.size())};
    Weights& weights = weights_ = {};
    // With the predictor P, the rate is P' + alpha (u - P). It has this order for any alpha: BDF's own gives
    // BDF, and that of the next order gives the next order. The alpha that the factors have serves too, if it
    // is as near as that: it at most doubles the error.
    for (int j = 0; j < order; ++j) stage.alpha += 1 / (t - times[j]);
    const double span = count > order ? 1 / (t - times[order]) : 0;
    const double factored = context_.corrector.factored_alpha();
    const double excess = holds() && std::abs(factored - stage.alpha) < span ? factored - stage.alpha : 0;
    for (int j = 0; j < order; ++j)
      weights[j] = -predictor[j] / (t - times[j]) * (count > order ? (times[j] - times[order]) * span : 1);
    for (int j = 0; j < count; ++j) weights[j] -= excess * predictor[j];
    stage.alpha += excess;
    terms_ = excess != 0 ? count : order;
    shortfall_ = (count > order ? error_share(count, t) / (t - times[0]) : 0) - excess;
    history.combine(weights, terms_, past_.data());
    history.prepare(context_.next);
    history.combine(predictor, count, context_.next.samples.data());
    if (!context_.corrector.solve(stage, context_.next)) return HUGE_VAL;
    const double error = context_.corrector.predictor_miss() * error_share(count, t);
    return context_.carried.with_growth(error, t - history.now(), order);
  }

  [[nodiscard]] int levels() const override { return order_ + 1; }

  double reject(double error) override {
    // After a kink the old levels mislead, and the estimate of a lower order is the truer one.
    context_.state.order = error_at(order_ - 1) < error ? order_ - 1 : order_;
    context_.state.held = 0;
    return std::max(step_factor(error, order_), 1 / most_growth[order_] / 2);
  }

  double accept(double error, Span& span) override {
    const double factor = context_.fixed_step() ? 1 : choose_order(error);
    has_moved_ = has_moved_ || context_.history.moves();
    if (context_.carried.on()) carry_error();
    context_.history.push(context_.next);
    span.order = order_;
    context_.history.describe(order_ + 1, span);
    context_.history.keep(std::min(context_.state.order + 2, highest_ + 1));
    return factor;
  }

 private:
  /// Whether to keep the step as it is for a while, so that the factors serve again.
  [[nodiscard]] bool holds() const {
    return !context_.fixed_step() && !has_moved_ && order_ > 1 && context_.corrector.reuse_pays();
  }

  /// The formula's error in the rate is what the next order would add to it.
  void carry_error() {
    std::array<const double*, most_levels + 1> arrays{};
    for (int j = 0; j < terms_; ++j) arrays[j] = context_.history[j].correction.data();
    std::array<double, most_levels + 1> factors{};
    std::ranges::copy(weights_, factors.begin());
    arrays[terms_] = context_.next.samples.data(), factors[terms_] = shortfall_;
    arrays[terms_ + 1] = context_.corrector.predictor(), factors[terms_ + 1] = -shortfall_;
    const std::size_t size = context_.collocation.size();
    context_.collocation.kernels().combine(predicted_.fit(size), size, factors.data(), arrays.data(),
                                           terms_ + 2);
    context_.carried.carry(predicted_.data(), context_.next);
  }

  /// The share of the miss of a predictor through `count` levels that is the formula's own error.
  [[nodiscard]] double error_share(int count, double t) const {
    const auto times = context_.history.times(count);
    // The first term is that of exact past levels, and vanishes as the step falls below those before it. The
    // second is half the step times the defect at its start. It tends to a half, as for backward Euler, which
    // is what a short step past a kink comes to.
    double defect = 0.5;
    for (int j = 1; j + 1 < count; ++j) defect *= (times.front() - times[j]) / (t - times[j]);
    return std::max((t - times.front()) / (t - times.back()), defect);
  }

  /// The error that another order would have made in the step just tried.
  double error_at(int order) {
    const LevelHistory& history = context_.history;
    const Collocation& collocation = context_.collocation;
    if (order < 1 || order > highest_ || order >= history.known()) return HUGE_VAL;
    const Weights weights = value_weights(history.times(order + 1), context_.next.level->t);
    double* predicted = predicted_.fit(collocation.size());
    for (int u = 0; u < collocation.model().size(); ++u) {
      history.combine(weights, order + 1, predicted, collocation.row(u), collocation.row_size());
    }
    if (!collocation.model().scalars.empty()) {
      history.combine(weights, order + 1, predicted, collocation.tail(),
                      collocation.size() - collocation.tail());
    }
    return std::max(context_.corrector.miss(context_.next.samples.data(), predicted) *
                        error_share(order + 1, context_.next.level->t),
                    context_.carried.growth.error(context_.next.level->t - history.now(), order));
  }

  /// Takes the neighbouring order if that allows a longer step. Returns the factor for the step.
  double choose_order(double error) {
    StepState& state = context_.state;
    const int order = state.order = order_;
    ++state.held;
    double factor = step_factor(error, order);
    const double lower = error_at(order - 1);
    // One such step may be no more than a zero of the lower difference.
    const bool rippling = order > 2 && (order + 1) * error > slow_shrinking * order * lower;
    const bool unstable = std::exchange(was_rippling_, rippling) && rippling;
    if (unstable || step_factor(lower, order - 1) > factor) {
      factor = step_factor(lower, --state.order);
    } else if (state.held > order) {
      const double higher = step_factor(error_at(order + 1), order + 1);
      if (higher > factor) factor = higher, ++state.order;
    }
    if (state.order != order) state.held = 0;
    if (holds() && state.order == order && factor > held_between.from && factor < held_between.to) return 1;
    return std::min(factor, most_growth[state.order]);
  }

  StepContext context_;
  int highest_;
  bool has_moved_ = false;
  bool was_rippling_ = false;
  // Of the last attempt.
  int order_ = 1;
  Weights weights_{};     ///< Of the past levels in the rate...
  int terms_ = 0;         ///< ...and how many count.
  double shortfall_ = 0;  ///< The next order's alpha less the one taken.
  Buffer past_;
  Buffer predicted_;
};

std::unique_ptr<Stepper> make_bdf(const StepContext& context) {
  std::unique_ptr<Stepper> bdf = std::make_unique<Bdf>(context);
  const bool free =
      context.options.method == pde::Method::automatic && context.options.order == 0 && !context.fixed_step();
  return free ? with_esdirk_spells(context, std::move(bdf)) : std::move(bdf);
}

}  // namespace

extern const StepperKind bdf{.name = "bdf", .make = make_bdf, .one_step = false};

}  // namespace dynacol::detail
