#include <algorithm>
#include <cmath>
#include <limits>

#include <dynacol/lib/detail/rough.hpp>

#include "stepper.hpp"

namespace dynacol::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Steps are this much shorter than the estimate allows, so that few are rejected.
constexpr double safety = 0.8;
/// The most that a step may grow at each order. Beyond it, extrapolation makes too much of small errors.
constexpr std::array<double, 7> most_growth = {0, 100, 5, 3, 2, 2, 1.5};
/// Successive differences that shrink by no more than this are ripples, not the solution.
constexpr double slow_shrinking = 0.75;
/// Another order must promise a step this much longer.
constexpr double worth_changing = 1.1;

/// Where factors are worth keeping, the step stays as it is while its best factor lies in this range.
constexpr Range held_between = {0.96, 1.6};

/// A step that is to be held is chosen shorter by this factor, so that it lasts.
constexpr double holding_safety = 0.93;

/// Backward differences of variable step and order.
class Bdf final : public Stepper {
 public:
  Bdf(const Workbench& bench, int highest, bool fixed) : bench_(bench), highest_(highest), fixed_(fixed) {}

  double attempt(double t) override {
    LevelHistory& history = bench_.history;
    const int order = order_ =
        std::min({bench_.pace.order, highest_, fixed_ ? history.known() : history.known() - 1});
    const int count = std::min(order + 1, history.known());
    const auto times = history.times(count);
    const Weights predictor = value_weights(times, t);
    stage_ = {t, 0, past_.fit(bench_.collocation.size())};
    Weights weights{};
    // With the predictor P, the rate is P' + alpha (u - P). It has this order for any alpha: BDF's own gives
    // BDF, and that of the next order gives the next order. The alpha that the factors have serves too, if it
    // is as near as that: it at most doubles the error.
    for (int j = 0; j < order; ++j) stage_.alpha += 1 / (t - times[j]);
    const double span = count > order ? 1 / (t - times[order]) : 0;
    const double factored = bench_.corrector.factored_alpha();
    const double excess = holds() && std::abs(factored - stage_.alpha) < span ? factored - stage_.alpha : 0;
    for (int j = 0; j < order; ++j)
      weights[j] = -predictor[j] / (t - times[j]) * (count > order ? (times[j] - times[order]) * span : 1);
    for (int j = 0; j < count; ++j) weights[j] -= excess * predictor[j];
    stage_.alpha += excess;
    history.combine(weights, excess != 0 ? count : order, past_.data());
    history.prepare(bench_.next);
    history.combine(predictor, count, bench_.next.samples.data());
    if (fixed_) {
      if (bench_.corrector.solve_patiently(stage_, bench_.next)) return 0;
      // Extrapolating across a shock can give a guess that is not physical; the last level is.
      history.extrapolate(t, 1, bench_.next.samples.data());
      return bench_.corrector.solve_patiently(stage_, bench_.next) ? 0 : infinity;
    }
    if (!bench_.corrector.solve(stage_, bench_.next)) return infinity;
    return bench_.corrector.guess_miss() * error_share(order);
  }

  [[nodiscard]] Stage stage() const override { return stage_; }

  double reject(double error) override {
    Pace& pace = bench_.pace;
    pace.held = 0;
    if (std::isinf(error)) return 0.25;
    pace.order = error_at(order_ - 1) < error ? order_ - 1 : order_;
    return std::clamp(growth(error, order_), 1 / most_growth[order_] / 2, safety);
  }

  double accept(double error, Span& span) override {
    const double factor = fixed_ ? 1 : choose_order(error);
    has_moved_ = has_moved_ || bench_.history.moves();
    bench_.history.push(bench_.next);
    span.order = order_;
    bench_.history.describe(order_ + 1, span);
    bench_.history.keep(fixed_ ? highest_ + 1 : std::min(bench_.pace.order + 2, highest_ + 1));
    return factor;
  }

 private:
  static double growth(double error, int order) {
    return safety * rough_power(error + 1e-30, -1.0 / (order + 1));
  }

  /// Whether to keep the step as it is for a while, so that the factors serve again.
  [[nodiscard]] bool holds() const {
    return !fixed_ && !has_moved_ && order_ > 1 && bench_.corrector.reuse_pays();
  }

  /// A system without fronts begins with transients, whose errors die out with them. Those made later stay to
  /// the end, and count for more. That buys the same true error with a fifth less work.
  [[nodiscard]] double lasting() const {
    constexpr double most = 5;  // From the middle of the run on.
    if (has_moved_ || !bench_.corrector.reuse_pays()) return 1;
    return std::min(most, 1 + 2 * (most - 1) * stage_.t / (bench_.end - bench_.corrector.origin));
  }

  /// The share of the predictor's miss that is the formula's own error.
  [[nodiscard]] double error_share(int order) const {
    const auto times = bench_.history.times(order + 1);
    return lasting() * (stage_.t - times.front()) / (stage_.t - times.back());
  }

  /// The error that another order would have made in the step just tried.
  double error_at(int order) {
    const LevelHistory& history = bench_.history;
    const Collocation& collocation = bench_.collocation;
    if (order < 1 || order > highest_ || order >= history.known()) return infinity;
    const Weights weights = value_weights(history.times(order + 1), stage_.t);
    double* predicted = predicted_.fit(collocation.size());
    for (int u = 0; u < collocation.model().size(); ++u) {
      history.combine(weights, order + 1, predicted, collocation.row(u), collocation.row_size());
    }
    if (!collocation.model().scalars.empty()) {
      history.combine(weights, order + 1, predicted, collocation.tail(),
                      collocation.size() - collocation.tail());
    }
    return bench_.corrector.miss(bench_.next.samples.data(), predicted) * error_share(order);
  }

  double choose_order(double error) {
    Pace& pace = bench_.pace;
    const int order = pace.order = order_;
    ++pace.held;
    double factor = growth(error, order);
    const double lower = error_at(order - 1);
    // The first step at order 2 after backward Euler has a kink behind it, which flatters order 1.
    const bool settled = order > 2 || pace.held > 1;
    // Differences that no longer shrink with the order are the sign of BDF 3 and above going unstable.
    if ((settled && growth(lower, order - 1) > worth_changing * factor) ||
        (order > 2 && (order + 1) * error > slow_shrinking * order * lower)) {
      factor = growth(lower, --pace.order);
    } else if (pace.held > order || pace.age < 2 * most_levels) {
      const double higher = growth(error_at(order + 1), order + 1);
      const bool held_back = factor > most_growth[std::min(order + 1, highest_)] * most_growth[highest_];
      if (higher > worth_changing * factor && !held_back) factor = higher, ++pace.order;
    }
    if (pace.order != order) pace.held = 0;
    if (holds()) {
      if (pace.order == order && factor > held_between.from && factor < held_between.to) return 1;
      factor *= holding_safety;
    }
    return std::min(factor, most_growth[pace.order]);
  }

  Workbench bench_;
  int highest_;
  bool fixed_;
  bool has_moved_ = false;
  int order_ = 1;  ///< Of the last attempt.
  Stage stage_;
  Buffer past_;
  Buffer predicted_;
};

}  // namespace

std::unique_ptr<Stepper> make_bdf(const Workbench& bench, int highest_order, bool fixed) {
  return std::make_unique<Bdf>(bench, highest_order, fixed);
}

}  // namespace dynacol::detail
