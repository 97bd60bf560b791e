// The layout of a figure on its page: the places of its panels, and the ranges and ticks of their axes.

#pragma once

#include <string>
#include <vector>

#include <dynacol/plots/detail/figure.hpp>

namespace dynacol::plots::detail {

struct Tick {
  double at = 0;
  std::string label;  ///< In gnuplot's enhanced text.
};

/// An axis with its range and ticks chosen.
struct Scale {
  Range range;
  std::vector<Tick> ticks;
};

/// Where a panel's plotting area lies on the page, in inches from the lower left, and its axes.
struct PlotArea {
  Range across;
  Range up;
  Scale x;
  Scale y;
  Scale colour;
  double x_label = 0;  ///< How far up the page it stands.
  double y_label = 0;  ///< How far across the page it stands, like the next.
  double colour_label = 0;
};

/// A figure's page. Panels in one column line up, and keys lie outside them, where they hide no data.
struct Layout {
  double width = 0;
  double height = 0;
  std::vector<PlotArea> areas;
};

/// Whether an axis can show this value.
[[nodiscard]] bool showable(const Axis& axis, double value);

/// The range and ticks of an axis that is `inches` long.
[[nodiscard]] Scale choose_scale(const Axis& axis, const std::vector<double>& data, double inches);

[[nodiscard]] Layout lay_out(const Figure& figure);

}  // namespace dynacol::plots::detail
