// A figure as plain data (panels, axes, curves and colour maps), and the calls that draw one.

#pragma once

#include <optional>
#include <string>
#include <vector>

#include <dynacol/lib/types.hpp>
#include <dynacol/plots/result.hpp>

/// Figures as plain data. All text is shown as it stands: write Greek letters in UTF-8.
namespace dynacol::plots::detail {

enum class Style {
  line,
  dashed,
  points,
  line_points,
  stairs,    ///< y[i] holds from x[i - 1] to x[i].
  hairline,  ///< Thin and translucent, for many curves.
  ticks,     ///< A short upright stroke at each point.
};

/// Colours beside those of the palette, which count from 0.
inline constexpr int next_colour = -1;  ///< The palette's colour for the series' place in its panel.
inline constexpr int black = -2;
inline constexpr int grey = -3;

/// A curve, or a set of points. A point that is not finite, or not positive on a log axis, leaves a gap.
struct Series {
  std::string label = {};  ///< Its entry in the key; empty for none.
  std::vector<double> x = {};
  std::vector<double> y = {};
  Style style = Style::line;
  int colour = next_colour;
};

struct Axis {
  std::string label = {};
  bool log = false;
  std::optional<Range> range = {};  ///< Empty fits the data.
  bool whole = false;               ///< Ticks at whole numbers only.
};

/// Colours under a panel's series. The cells are equal, and fill the ranges of the axes, which must be given.
struct ColourMap {
  std::string label = {};
  int columns = 0;
  std::vector<double> values = {};  ///< Indexed [row][column], from the lower left.
};

struct Panel {
  std::string title = {};
  Axis x = {};
  Axis y = {};
  std::vector<Series> series = {};
  std::optional<ColourMap> map = {};
};

/// Panels in a grid, filled row by row.
struct Figure {
  std::string title = {};
  std::vector<Panel> panels = {};
  int columns = 1;
};

/// Draws a figure, in the format of the file's extension. The file is written whole or not at all.
Result draw(const Figure& figure, const std::string& file);

/// Draws an animated GIF. The frames have one layout.
Result animate(const std::vector<Figure>& frames, const std::string& file);

/// Adds the result of one more picture to that of several.
void merge(Result& total, const Result& next);

}  // namespace dynacol::plots::detail
