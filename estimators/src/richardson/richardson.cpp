// Richardson extrapolation in one spacing h, with a formal or an observed order p in f = limit + a h^p, or
// with the mixed law f = limit + a h + b h^2.

#include <dynacol/estimators/richardson.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <utility>

#include <fmt/core.h>

#include <dynacol/estimators/detail/grid.hpp>
#include <dynacol/estimators/detail/study.hpp>
#include <dynacol/lib/detail/parallel.hpp>
#include <dynacol/lib/types.hpp>

namespace dynacol::detail {

using estimators::Convergence;
using estimators::Grid;
using estimators::Law;
using Runs = std::span<const estimators::Run<Grid>>;

namespace {

constexpr double not_known = std::numeric_limits<double>::quiet_NaN();
// Results that differ by less than this fraction differ by rounding alone.
constexpr double rounding = 8 * std::numeric_limits<double>::epsilon();
// An observed order is sought between minus and plus this, far beyond any scheme's.
constexpr double order_bracket = 64;
// Below this order the differences hardly shrink, so the sequence has no limit to extrapolate to.
constexpr double least_order = 1e-6;
// Where the error changes sign, a local order is noise. The global order replaces one that is this many times
// larger or smaller.
constexpr double local_order_range = 2;

/// Three runs on the coarsest one's nodes, as the differences f2 - f1 and f3 - f2, with f1 the finest.
struct Triple {
  double r21, r32;  // h2/h1 and h3/h2
  Grid finest, fine_change, coarse_change;

  explicit Triple(Runs runs)
      : r21(runs[1].spacing / runs[0].spacing),
        r32(runs[2].spacing / runs[1].spacing),
        finest(restrict_to(runs[0].value, runs[2].value.x)) {
    const Grid middle = restrict_to(runs[1].value, finest.x);
    fine_change = difference(middle, finest);
    coarse_change = difference(runs[2].value, middle);
  }

  /// The p at which (h3^p - h2^p) / (h2^p - h1^p), which rises with p, equals `ratio`.
  [[nodiscard]] double order(double ratio) const {
    double low = -order_bracket;
    double high = order_bracket + 1;  // Off centre, so that p = 0, where the quotient is 0/0, is never tried.
    for (int halving = 0; halving < std::numeric_limits<double>::digits + 8; ++halving) {
      const double p = (low + high) / 2;
      (std::expm1(p * std::log(r32)) / -std::expm1(-p * std::log(r21)) < ratio ? low : high) = p;
    }
    return (low + high) / 2;
  }

  /// The error of f1, from `law(f2 - f1, f3 - f2)` at each node.
  template <class Formula>
  [[nodiscard]] Grid error(Formula law) const {
    Grid result = fine_change;
    for (std::size_t u = 0; u < result.values.size(); ++u) {
      std::ranges::transform(fine_change.values[u], coarse_change.values[u], result.values[u].begin(), law);
    }
    return result;
  }
};

struct Trend {
  Convergence convergence = Convergence::monotone;
  double order = not_known;
  bool settled = false;   // The two finest runs agree to rounding.
  bool constant = false;  // So do all three.
};

Trend observe(const Triple& triple) {
  double fine = 0;
  double coarse = 0;
  double product = 0;
  for (std::size_t u = 0; u < triple.finest.values.size(); ++u) {
    const auto& a = triple.fine_change.values[u];
    const auto& b = triple.coarse_change.values[u];
    const double scale = std::max({largest(triple.finest.values[u]), largest(a), largest(b)});
    for (std::size_t i = 0; scale > 0 && i < a.size(); ++i) {
      fine += (a[i] / scale) * (a[i] / scale);
      coarse += (b[i] / scale) * (b[i] / scale);
      product += (a[i] / scale) * (b[i] / scale);
    }
  }
  const double noise = rounding * rounding * static_cast<double>(triple.finest.x.size());
  if (fine <= noise) return {.settled = true, .constant = coarse <= noise};
  if (coarse <= noise) return {.convergence = Convergence::divergent};
  if (product < 0) return {.convergence = Convergence::oscillatory};
  const double order = triple.order(std::sqrt(coarse / fine));
  return {order > least_order ? Convergence::monotone : Convergence::divergent, order};
}

/// (f2 - f1) / (r^p - 1), on the second run's nodes.
Grid power_error(Runs runs, double order) {
  Grid error = difference(runs[1].value, restrict_to(runs[0].value, runs[1].value.x));
  const double divisor = std::pow(runs[1].spacing / runs[0].spacing, order) - 1;
  for (auto& unknown : error.values) {
    for (double& value : unknown) value /= divisor;
  }
  return error;
}

Grid local_power_error(const Triple& triple, double global_order) {
  return triple.error([&](double fine, double coarse) {
    const double local = fine != 0 && coarse / fine > 0 ? triple.order(coarse / fine) : not_known;
    const bool credible =
        local > global_order / local_order_range && local < global_order * local_order_range;
    return fine / (std::pow(triple.r21, credible ? local : global_order) - 1);
  });
}

/// f1 less the value at h = 0 of the parabola through the three runs. In units of h1 that is
/// f[h1, h2] - h2 f[h1, h2, h3].
Grid mixed_error(const Triple& triple) {
  const double h2 = triple.r21;
  const double h3 = triple.r21 * triple.r32;
  return triple.error([=](double fine, double coarse) {
    const double slope = fine / (h2 - 1);
    return slope - h2 * (coarse / (h3 - h2) - slope) / (h3 - 1);
  });
}

bool orders_agree(Runs runs, double p, double q) {
  const double ratio = runs[1].spacing / runs[0].spacing;
  const double quotient = (std::pow(ratio, p) - 1) / (std::pow(ratio, q) - 1);
  return quotient <= gci_safety && quotient >= 1 / gci_safety;
}

std::string power_doubt(Runs runs, const Trend& trend, double formal) {
  if (trend.convergence == Convergence::oscillatory) {
    return "the results oscillate as the grid is refined, so the estimate does not hold; refine further, and "
           "check "
           "that rounding and iteration errors are smaller than the differences";
  }
  if (trend.convergence == Convergence::divergent) {
    return "the results diverge as the grid is refined, so the estimate does not hold; refine further, or "
           "look for "
           "a singularity";
  }
  if (trend.constant) return {};
  if (trend.settled) return "the two finest results are equal, so no order can be observed; give more digits";
  if (formal > 0 && !orders_agree(runs, trend.order, formal)) {
    return fmt::format(
        "the observed order is {:.3g}, not {:g}: the grids are too coarse, or the order is wrong",
        trend.order, formal);
  }
  if (formal == 0 && runs.size() > 3) {
    const Trend before = observe(Triple(runs.subspan(1)));
    if (!orders_agree(runs, trend.order, before.order)) {
      return fmt::format(
          "the observed order, {:.3g}, has not settled: without the finest run it is {}; refine further",
          trend.order, std::isnan(before.order) ? "undefined" : fmt::format("{:.3g}", before.order));
    }
  }
  return {};
}

/// The mixed law allows results that are not monotone, so it takes a fourth run to test it.
std::string mixed_doubt(Runs runs, const Grid& error) {
  if (runs.size() < 4) return {};
  const Triple coarser(runs.subspan(1));
  const Grid own_error = restrict_to(error, coarser.finest.x);
  const Grid limit = difference(restrict_to(runs[0].value, coarser.finest.x), own_error);
  const double shift = difference(limit, difference(coarser.finest, mixed_error(coarser))).largest();
  if (shift <= own_error.largest() + rounding * limit.largest()) return {};
  return fmt::format(
      "without the finest run the limit moves by {:.2g}, which is more than the estimated error, so "
      "the error is not a sum of first- and second-order terms",
      shift);
}

void check_study(Runs runs, const estimators::RichardsonOptions& options) {
  check_order(options.order);
  if (options.order > 0 && options.law != Law::power) {
    throw InputError("a formal order was given, but the local and the mixed law take none");
  }
  if (runs.size() < (options.order > 0 ? 2U : 3U)) {
    throw InputError(
        fmt::format("the study has {} run(s); it needs three, or two and the formal order", runs.size()));
  }
  for (std::size_t i = 1; i < runs.size(); ++i) {
    if (runs[i].spacing <= runs[i - 1].spacing * (1 + rounding)) {
      throw InputError(fmt::format("two runs have the spacing {}; each must have its own", runs[i].spacing));
    }
  }
}

}  // namespace

estimators::Extrapolation<Grid> extrapolate(std::vector<estimators::Run<Grid>> runs,
                                            const estimators::RichardsonOptions& options) {
  for (const auto& run : runs) check_size(run.spacing);
  std::ranges::sort(runs, {}, &estimators::Run<Grid>::spacing);
  check_study(runs, options);

  estimators::Extrapolation<Grid> result;
  Grid error;
  if (options.order > 0) error = power_error(runs, options.order);
  if (runs.size() > 2) {
    const Triple triple(runs);
    const Trend trend = observe(triple);
    result.convergence = trend.convergence;
    result.observed_order = trend.order;
    if (options.law == Law::mixed) {
      error = mixed_error(triple);
    } else if (options.order == 0) {
      double order = trend.convergence == Convergence::monotone ? trend.order : not_known;
      if (trend.settled) order = order_bracket;
      error = options.law == Law::power ? power_error(runs, order) : local_power_error(triple, order);
    }
    result.doubt =
        options.law == Law::mixed ? mixed_doubt(runs, error) : power_doubt(runs, trend, options.order);
  }
  const Grid& finest = runs[0].value;
  result.error = prolong_to(error, finest.x);
  result.corrected = difference(finest, result.error);
  if (result.convergence == Convergence::monotone || options.law == Law::mixed) {
    result.gci = gci_safety * relative_size(result.error, finest);
  }
  return result;
}

}  // namespace dynacol::detail

namespace dynacol::estimators {

Extrapolation<double> richardson(const std::vector<Run<double>>& runs, const RichardsonOptions& options) {
  std::vector<Run<Grid>> grids;
  for (const auto& run : runs) {
    detail::check_result(run.value);
    grids.push_back({run.spacing, detail::as_grid(run.value)});
  }
  const auto found = detail::extrapolate(std::move(grids), options);
  return {{found.error.values[0][0], found.corrected.values[0][0], found.doubt},
          found.convergence,
          found.observed_order,
          found.gci};
}

Extrapolation<Grid> richardson(const std::vector<Run<Grid>>& runs, const RichardsonOptions& options) {
  const auto finest = std::ranges::min_element(runs, {}, &Run<Grid>::spacing);
  for (const auto& run : runs) detail::check_alike(run.value, finest->value);
  return detail::extrapolate(runs, options);
}

Extrapolation<Grid> richardson(const GridSolver& solver, const std::vector<double>& nodes,
                               const RichardsonOptions& options) {
  if (nodes.size() < 5 || nodes.size() % 4 != 1) {
    throw InputError(fmt::format(
        "the grid has {} nodes; to be coarsened twice it needs a multiple of 4, plus 1", nodes.size()));
  }
  std::vector<Run<Grid>> runs(3);
  const auto solve = [&](int first, int last) {
    for (int run = first; run < last; ++run) {
      const std::size_t stride = 1U << run;
      std::vector<double> kept;
      for (std::size_t i = 0; i < nodes.size(); i += stride) kept.push_back(nodes[i]);
      runs[run] = {static_cast<double>(stride), solver(kept, {})};
    }
  };
  options.parallel ? detail::parallel_ranges(3, 1, solve) : solve(0, 3);
  return richardson(runs, options);
}

}  // namespace dynacol::estimators
