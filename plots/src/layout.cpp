// Chooses the ranges and ticks of axes, and places the panels and their labels on the page.

#include <dynacol/plots/detail/layout.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

namespace dynacol::plots::detail {
namespace {

// Lengths in inches, for 10-point type.
constexpr double letter_width = 0.088;
constexpr double line_height = 0.22;
constexpr double gap = 0.15;
constexpr double key_sample_width = 0.55;
constexpr double colour_bar_width = 0.35;

/// The free share of a fitted axis at each end, so that no curve hides under the border.
constexpr double padding = 0.05;
/// Data that vary by less than this share of their size are constant but for rounding.
constexpr double least_variation = 1e-11;
/// Values beyond this are left out, so that the length of a range cannot overflow.
constexpr double largest_value = 1e300;

Range extent(const Axis& axis, const std::vector<double>& data) {
  Range range{largest_value, -largest_value};
  for (const double value : data)
    if (showable(axis, value)) range = {std::min(range.from, value), std::max(range.to, value)};
  return range.from <= range.to ? range : Range{1, 1};
}

std::size_t longest_label(const Scale& scale) {
  std::size_t longest = 0;
  // A power of ten is set in about four letters' width, however long its markup.
  for (const Tick& tick : scale.ticks)
    longest = std::max(longest, tick.label.starts_with("10^") ? 4 : tick.label.size());
  return longest;
}

/// At most `count` + 1 ticks, at the multiples of 1, 2 or 5 times a power of ten.
std::vector<Tick> even_ticks(Range range, double count, bool whole) {
  const double least = std::max((range.to - range.from) / count, whole ? 1.0 : 0.0);
  const double power = std::pow(10.0, std::floor(std::log10(least)));
  const double step = power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
  const double size = std::max(std::abs(range.from), std::abs(range.to));
  const int digits = std::clamp(static_cast<int>(std::log10(size / step)) + 2, 5, 15);
  const double first = std::ceil(range.from / step - 1e-9);
  std::vector<Tick> ticks;
  for (int i = 0; i <= count && first + i <= range.to / step + 1e-9; ++i) {
    const double at = (first + i) * step;
    ticks.push_back({at, fmt::format("{:.{}g}", at, digits)});
  }
  return ticks;
}

Scale log_scale(const Axis& axis, Range range, double count) {
  if (!axis.range || !(range.from < range.to)) {
    const double slack = std::log10(1 + padding);
    range = {std::pow(10.0, std::floor(std::log10(range.from) - slack)),
             std::pow(10.0, std::ceil(std::log10(range.to) + slack))};
  }
  const int first = static_cast<int>(std::ceil(std::log10(range.from) - 1e-9));
  const int last = static_cast<int>(std::floor(std::log10(range.to) + 1e-9));
  if (last <= first) return {range, even_ticks(range, count, axis.whole)};
  const int stride = static_cast<int>(std::ceil((last - first) / count));
  Scale scale{range, {}};
  for (int power = first; power <= last; ++power)
    scale.ticks.push_back(
        {std::pow(10.0, power), power % stride == 0 ? fmt::format("10^{{{}}}", power) : ""});
  return scale;
}

std::vector<double> gather(const Panel& panel, std::vector<double> Series::*coordinate) {
  std::vector<double> all;
  for (const Series& series : panel.series)
    all.insert(all.end(), (series.*coordinate).begin(), (series.*coordinate).end());
  return all;
}

double left_margin(const PlotArea& area) {
  return gap + 1.5 * line_height + letter_width * static_cast<double>(longest_label(area.y));
}

double right_margin(const Panel& panel, const PlotArea& area) {
  double margin = letter_width * static_cast<double>(longest_label(area.x)) / 2;
  if (panel.map)
    margin =
        colour_bar_width + 1.5 * line_height + letter_width * static_cast<double>(longest_label(area.colour));
  for (const Series& series : panel.series)
    if (!series.label.empty())
      margin = std::max(margin, key_sample_width + letter_width * static_cast<double>(series.label.size()));
  return margin + gap;
}

PlotArea choose_scales(const Panel& panel, double width, double height) {
  PlotArea area;
  // Labels side by side need more room than labels one above the other.
  area.x = choose_scale(panel.x, gather(panel, &Series::x), width * 0.6);
  const auto fitting = width / (letter_width * static_cast<double>(longest_label(area.x) + 2));
  if (static_cast<double>(area.x.ticks.size()) > fitting + 1 && !panel.x.log)
    area.x.ticks = even_ticks(area.x.range, fitting, panel.x.whole);
  area.y = choose_scale(panel.y, gather(panel, &Series::y), height);
  if (panel.map) area.colour = choose_scale({.range = extent({}, panel.map->values)}, {}, height);
  return area;
}

}  // namespace

bool showable(const Axis& axis, double value) {
  return (axis.log ? value * largest_value >= 1 : value >= -largest_value) && value <= largest_value;
}

Scale choose_scale(const Axis& axis, const std::vector<double>& data, double inches) {
  const double count = 3.5 + 1.5 * inches;
  Range range = axis.range ? extent(axis, {axis.range->from, axis.range->to}) : extent(axis, data);
  if (axis.log) return log_scale(axis, range, count);
  const double size = std::max(std::abs(range.from), std::abs(range.to));
  double pad = axis.range ? 0 : padding * (range.to - range.from);
  if (size * largest_value < 1) {
    pad = 1;
  } else if (range.to - range.from <=
             (axis.range ? 16 * std::numeric_limits<double>::epsilon() : least_variation) * size) {
    pad = axis.whole ? 1 : 2 * padding * size;
  }
  range = {range.from - pad, range.to + pad};
  return {range, even_ticks(range, count, axis.whole)};
}

Layout lay_out(const Figure& figure) {
  const int panels = static_cast<int>(figure.panels.size());
  const int columns = std::clamp(figure.columns, 1, panels);
  const int rows = (panels + columns - 1) / columns;
  const double width = columns == 1 ? 5.0 : 3.2;
  const double height = rows == 1 ? 0.68 * width : rows == 2 ? 2.0 : 1.5;

  Layout layout;
  std::vector<double> left(columns), right(columns), above(rows), below(rows);
  for (int i = 0; i < panels; ++i) {
    const Panel& panel = figure.panels[i];
    const PlotArea& area = layout.areas.emplace_back(choose_scales(panel, width, height));
    const int row = i / columns;
    const int column = i % columns;
    left[column] = std::max(left[column], left_margin(area));
    right[column] = std::max(right[column], right_margin(panel, area));
    above[row] = std::max(above[row], gap + (panel.title.empty() ? 0 : line_height));
    below[row] = std::max(below[row], line_height * (panel.x.label.empty() ? 1.1 : 2.5));
  }
  for (int column = 0; column < columns; ++column) {
    layout.width += left[column] + width;
    for (int i = column; i < panels; i += columns) {
      PlotArea& area = layout.areas[i];
      area.across = {layout.width - width, layout.width};
      area.y_label = area.across.from - left[column] + gap + line_height / 4;
      area.colour_label = layout.width + right_margin(figure.panels[i], area) - gap - line_height / 4;
    }
    layout.width += right[column];
  }
  for (int row = rows - 1; row >= 0; --row) {
    layout.height += below[row] + height;
    for (int i = row * columns; i < std::min(panels, (row + 1) * columns); ++i) {
      layout.areas[i].up = {layout.height - height, layout.height};
      layout.areas[i].x_label = layout.height - height - 1.85 * line_height;
    }
    layout.height += above[row];
  }
  if (!figure.title.empty()) layout.height += 1.4 * line_height;
  return layout;
}

}  // namespace dynacol::plots::detail
