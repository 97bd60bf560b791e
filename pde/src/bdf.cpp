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
constexpr std::array<double, 6> most_growth = {0, 100, 5, 3, 2, 2};
/// A higher order must promise a step this much longer.
constexpr double worth_raising = 1.1;

/// Backward differences of variable step and order.
class Bdf final : public Stepper {
 public:
  Bdf(const Workbench& bench, int highest, bool fixed) : bench_(bench), highest_(highest), fixed_(fixed) {}

  double attempt(double t) override {
    Frame& frame = bench_.frame;
    const int order = order_ =
        std::min({bench_.pace.order, highest_, fixed_ ? frame.known() : frame.known() - 1});
    const auto times = frame.times(order);
    // The slope at t of the polynomial through the new level and `order` old ones.
    Weights weights = value_weights(times, t);
    stage_ = {t, 0, past_.fit(bench_.collocation.size())};
    for (int j = 0; j < order; ++j) {
      const double inverse = 1 / (t - times[j]);
      stage_.alpha += inverse;
      weights[j] *= -inverse;
    }
    frame.combine(weights, order, past_.data());
    frame.prepare(bench_.next);
    frame.extrapolate(t, std::min(order + 1, frame.known()), bench_.next.samples.data());
    if (fixed_) return bench_.corrector.solve_patiently(stage_, bench_.next) ? 0 : infinity;
    if (!bench_.corrector.solve(stage_, bench_.next)) return infinity;
    return bench_.corrector.distance_from_guess() * error_share(order);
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
    bench_.frame.push(bench_.next);
    span.order = order_;
    bench_.frame.describe(order_ + 1, span);
    bench_.frame.keep(fixed_ ? highest_ + 1 : std::min(bench_.pace.order + 2, highest_ + 1));
    return factor;
  }

 private:
  static double growth(double error, int order) {
    return safety * rough_power(error + 1e-30, -1.0 / (order + 1));
  }

  /// The share of the predictor's miss that is the formula's own error.
  [[nodiscard]] double error_share(int order) const {
    const auto times = bench_.frame.times(order + 1);
    return (stage_.t - times.front()) / (stage_.t - times.back());
  }

  /// The error that another order would have made in the step just tried.
  double error_at(int order) {
    const Frame& frame = bench_.frame;
    const Collocation& collocation = bench_.collocation;
    if (order < 1 || order > highest_ || order >= frame.known()) return infinity;
    const Weights weights = value_weights(frame.times(order + 1), stage_.t);
    double* predicted = predicted_.fit(collocation.size());
    for (int u = 0; u < collocation.model().size(); ++u) {
      frame.combine(weights, order + 1, predicted, collocation.row(u), collocation.row_size());
    }
    if (!collocation.model().scalars.empty()) {
      frame.combine(weights, order + 1, predicted, collocation.tail(),
                    collocation.size() - collocation.tail());
    }
    return collocation.distance(bench_.next.samples.data(), predicted) * error_share(order);
  }

  double choose_order(double error) {
    Pace& pace = bench_.pace;
    const int order = pace.order = order_;
    ++pace.held;
    double factor = growth(error, order);
    const double lower = error_at(order - 1);
    // Differences that no longer shrink with the order are the sign of BDF 3 to 5 going unstable.
    if (growth(lower, order - 1) > factor || (order > 2 && (order + 1) * error > order * lower)) {
      factor = growth(lower, --pace.order);
    } else if (pace.held > order || pace.age < 2 * most_levels) {
      const double higher = growth(error_at(order + 1), order + 1);
      const bool held_back = factor > most_growth[std::min(order + 1, highest_)] * most_growth[highest_];
      if (higher > worth_raising * factor && !held_back) factor = higher, ++pace.order;
    }
    if (pace.order != order) pace.held = 0;
    return std::min(factor, most_growth[pace.order]);
  }

  Workbench bench_;
  int highest_;
  bool fixed_;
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
