// Sums the adjoint-weighted residuals over a grid of cells, and draws them.

#include "quantity_picture.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/problems/detail/text.hpp>

namespace dynacol::command {
namespace {

namespace plot = plots::detail;

// Cells of a few pixels each, so that a front too thin to see still shows.
constexpr int columns = 160;
constexpr int rows = 100;
// The colour scale ends this many decades below the largest source.
constexpr double decades = 3;

// Calls `use(cell, share)` for each of `count` equal cells of `whole` that `part` overlaps. Cells wrap round.
template <class Use>
void spread(Range part, Range whole, int count, const Use& use) {
  const double from = count * (part.from - whole.from) / (whole.to - whole.from);
  const double to = count * (part.to - whole.from) / (whole.to - whole.from);
  for (int cell = static_cast<int>(std::floor(from)); cell < to; ++cell) {
    use((cell % count + count) % count,
        (std::min(to, cell + 1.0) - std::max(from, 1.0 * cell)) / (to - from));
  }
}

plot::Panel in_space(const estimators::QuantityEstimate& estimate) {
  plot::Series each{
      "", {estimate.contributions[0].x.from}, {estimate.contributions[0].error}, plot::Style::stairs};
  for (const auto& part : estimate.contributions) {
    each.x.push_back(part.x.to);
    each.y.push_back(part.error);
  }
  return {"", {"x"}, {"error made in each interval"}, {each}};
}

plot::Panel in_time(const estimators::QuantityEstimate& estimate) {
  plot::Series sum{"", {estimate.contributions[0].t.from}, {0}};
  for (const auto& part : estimate.contributions) {
    if (part.t.to != sum.x.back()) {
      sum.x.push_back(part.t.to);
      sum.y.push_back(sum.y.back());
    }
    sum.y.back() += part.error;
  }
  return {"", {"t"}, {"error made up to t"}, {sum}};
}

plot::Panel in_both(const estimators::QuantityEstimate& estimate, Range domain, Range time) {
  std::vector<double> cells(std::size_t{rows} * columns);
  for (const auto& part : estimate.contributions) {
    spread(part.t, time, rows, [&](int row, double in_t) {
      spread(part.x, domain, columns,
             [&](int column, double in_x) { cells[row * columns + column] += in_t * in_x * part.error; });
    });
  }
  double most = std::numeric_limits<double>::min();
  for (const double cell : cells) most = std::max(most, std::abs(cell));
  for (double& cell : cells) cell = std::max(std::log10(std::abs(cell) / most), -decades);
  return {"",
          {"x", false, domain},
          {"t", false, time},
          {},
          plot::ColourMap{"log10(error / largest)", columns, cells}};
}

}  // namespace

plot::Figure error_sources(const std::string& name, const estimators::QuantityEstimate& estimate,
                           const detail::Model& model) {
  const auto title =
      fmt::format("Where the error of {:.1e} in {} came from", estimate.error, detail::excerpt(name));
  const Range time{estimate.contributions.front().t.from, estimate.contributions.back().t.to};
  if (time.from == time.to) return {title, {in_space(estimate)}};
  return {title, {in_both(estimate, model.domain, time), in_time(estimate)}, 2};
}

}  // namespace dynacol::command
