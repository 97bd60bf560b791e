// Richardson extrapolation in space and time: a least-squares fit of f = limit + a spacing^p + b step^q.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/core.h>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/estimators/detail/study.hpp>
#include <dynacol/estimators/richardson.hpp>
#include <dynacol/lib/types.hpp>

namespace dynacol::estimators {
namespace {

using Runs = std::vector<SpaceTimeRun<Grid>>;
using Size = double SpaceTimeRun<Grid>::*;

// The least squared sine of the angle between the two terms, over the runs, at which they can be told apart.
constexpr double least_independence = 1e-8;
// A misfit below this fraction of the results is rounding.
constexpr double rounding = 1e-14;

/// Puts the finest run first.
void check_and_sort(Runs& runs, Orders orders) {
  detail::check_order(orders.space);
  detail::check_order(orders.time);
  if (runs.size() < 3) {
    throw InputError(fmt::format("the study has {} run(s); in space and time it needs three", runs.size()));
  }
  for (const auto& run : runs) {
    detail::check_size(run.spacing);
    detail::check_size(run.step);
  }
  std::ranges::sort(runs, {}, [](const auto& run) { return std::pair(run.spacing, run.step); });
  if (const auto least = std::ranges::min_element(runs, {}, &SpaceTimeRun<Grid>::step);
      least != runs.begin()) {
    throw InputError(fmt::format("no run has both the least spacing, {}, and the least step, {}; one must",
                                 runs[0].spacing, least->step));
  }
}

/// The order in one size. The runs that share the finest one's other size observe it, or check the formal
/// one.
double order_in(std::string_view name, const Runs& runs, Size varied, Size fixed, double formal,
                std::string& doubt) {
  std::vector<Run<Grid>> line;
  for (const auto& run : runs) {
    if (run.*fixed == runs[0].*fixed) line.push_back({run.*varied, run.value});
  }
  if (line.size() < 3) {
    if (formal > 0) return formal;
    throw InputError(
        fmt::format("no order in {0} was given, and only {1} run(s) vary the finest one in {0} alone; "
                    "observing the order takes three",
                    name, line.size()));
  }
  const auto found = detail::extrapolate(std::move(line), {.order = formal});
  if (doubt.empty() && !found.holds()) doubt = fmt::format("in {}, {}", name, found.doubt);
  if (formal > 0) return formal;
  if (found.convergence != Convergence::monotone) return std::numeric_limits<double>::quiet_NaN();
  // Results that do not depend on this size have no order, and any will do.
  return std::isnan(found.observed_order) ? 1 : found.observed_order;
}

/// Least squares for `change[j] = space * growth[j][0] + time * growth[j][1]`, where `space` and `time` are
/// the two parts of the finest run's error. Each row is divided by its length, so that coarse runs do not
/// outweigh fine.
class TwoTerms {
 public:
  TwoTerms(const Runs& runs, Orders orders) {
    for (std::size_t j = 1; j < runs.size(); ++j) {
      const double a = std::pow(runs[j].spacing / runs[0].spacing, orders.space) - 1;
      const double b = std::pow(runs[j].step / runs[0].step, orders.time) - 1;
      const double length = std::hypot(a, b);
      if (length == 0) {
        throw InputError(fmt::format("two runs have the spacing {} and the step {}; each must have its own",
                                     runs[0].spacing, runs[0].step));
      }
      const Row& row = rows_.emplace_back(Row{a / length, b / length, length});
      aa_ += row.a * row.a;
      ab_ += row.a * row.b;
      bb_ += row.b * row.b;
    }
    if (aa_ * bb_ - ab_ * ab_ <= least_independence * aa_ * bb_) {
      throw InputError(
          "the runs cannot tell the error in space from that in time; add one that changes only the "
          "spacing, and one that changes only the step");
    }
  }

  /// The part in space, the part in time, and the largest misfit.
  [[nodiscard]] std::array<double, 3> solve(const std::vector<double>& changes) const {
    double af = 0;
    double bf = 0;
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      af += rows_[j].a * changes[j] / rows_[j].length;
      bf += rows_[j].b * changes[j] / rows_[j].length;
    }
    const double determinant = aa_ * bb_ - ab_ * ab_;
    const double space = (bb_ * af - ab_ * bf) / determinant;
    const double time = (aa_ * bf - ab_ * af) / determinant;
    double misfit = 0;
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      misfit =
          std::max(misfit, std::abs(changes[j] / rows_[j].length - space * rows_[j].a - time * rows_[j].b));
    }
    return {space, time, misfit};
  }

 private:
  struct Row {
    double a, b, length;
  };
  std::vector<Row> rows_;
  double aa_ = 0, ab_ = 0, bb_ = 0;
};

SpaceTimeExtrapolation<Grid> extrapolate(Runs runs, Orders formal) {
  check_and_sort(runs, formal);
  SpaceTimeExtrapolation<Grid> result;
  constexpr Size spacing = &SpaceTimeRun<Grid>::spacing;
  constexpr Size step = &SpaceTimeRun<Grid>::step;
  result.orders = {order_in("space", runs, spacing, step, formal.space, result.doubt),
                   order_in("time", runs, step, spacing, formal.time, result.doubt)};
  const TwoTerms terms(runs, result.orders);

  const Grid& finest = runs[0].value;
  const Grid base = detail::restrict_to(finest, runs.back().value.x);
  std::vector<Grid> changes;
  for (std::size_t j = 1; j < runs.size(); ++j) {
    changes.push_back(detail::difference(detail::restrict_to(runs[j].value, base.x), base));
  }
  Grid space = base;
  Grid time = base;
  Grid total = base;
  Grid sizes = base;
  Grid misfit = base;
  std::vector<double> at_node(changes.size());
  for (std::size_t u = 0; u < base.values.size(); ++u) {
    for (std::size_t i = 0; i < base.x.size(); ++i) {
      std::ranges::transform(changes, at_node.begin(),
                             [=](const Grid& change) { return change.values[u][i]; });
      const auto [in_space, in_time, left_over] = terms.solve(at_node);
      space.values[u][i] = in_space;
      time.values[u][i] = in_time;
      total.values[u][i] = in_space + in_time;
      sizes.values[u][i] = std::abs(in_space) + std::abs(in_time);
      misfit.values[u][i] = left_over;
    }
  }
  result.space_error = detail::prolong_to(space, finest.x);
  result.time_error = detail::prolong_to(time, finest.x);
  result.error = detail::prolong_to(total, finest.x);
  result.corrected = detail::difference(finest, result.error);
  const double size = detail::relative_size(sizes, finest);
  result.gci = detail::gci_safety * size;
  if (const double left_over = detail::relative_size(misfit, finest);
      result.holds() && left_over > (detail::gci_safety - 1) * size + rounding) {
    result.doubt = fmt::format(
        "the runs miss the law a*spacing^{:.3g} + b*step^{:.3g} by {:.0f}% of the estimate: "
        "they are too coarse, or an order is wrong",
        result.orders.space, result.orders.time, 100 * left_over / size);
  }
  return result;
}

}  // namespace

SpaceTimeExtrapolation<double> richardson_in_space_and_time(const std::vector<SpaceTimeRun<double>>& runs,
                                                            Orders orders) {
  Runs grids;
  for (const auto& run : runs) {
    detail::check_result(run.value);
    grids.push_back({run.spacing, run.step, detail::as_grid(run.value)});
  }
  const auto found = extrapolate(std::move(grids), orders);
  const auto number = [](const Grid& grid) { return grid.values[0][0]; };
  return {{number(found.error), number(found.corrected), found.doubt},
          number(found.space_error),
          number(found.time_error),
          found.orders,
          found.gci};
}

SpaceTimeExtrapolation<Grid> richardson_in_space_and_time(const Runs& runs, Orders orders) {
  const auto finest = std::ranges::min_element(runs, {}, &SpaceTimeRun<Grid>::spacing);
  for (const auto& run : runs) detail::check_alike(run.value, finest->value);
  return extrapolate(runs, orders);
}

}  // namespace dynacol::estimators
