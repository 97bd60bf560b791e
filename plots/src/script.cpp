// Writes the gnuplot script of a figure, with its data inline, through gnuplot-iostream.

#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <locale>
#include <utility>

#include <fmt/core.h>
#include <gnuplot-iostream.h>

#include <dynacol/plots/detail/gnuplot.hpp>
#include <dynacol/plots/detail/layout.hpp>

namespace dynacol::plots::detail {
namespace {

using Curves = std::vector<std::vector<std::pair<double, double>>>;

/// Pixels to the inch: a still picture is sharp in print, and an animation stays small.
constexpr double png_resolution = 200;
constexpr double gif_resolution = 100;
/// Hundredths of a second that each frame of an animation is shown.
constexpr int frame_delay = 8;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
constexpr std::array<const char*, 6> palette = {"0072b2", "d55e00", "009e73", "cc79a7", "e69f00", "56b4e9"};

/// Colour maps darken steadily, so they survive printing in grey, and stay light enough for black lines.
constexpr const char* common_settings = R"(set encoding utf8
set palette defined (0 "#fffbe3", 1 "#fde0a0", 2 "#f9b277", 3 "#ea8079", 4 "#b9649f")
set border linewidth 0.8 front
set tics out nomirror scale 0.5
set clip two
set style line 100 linecolor rgb "#e6e6e6" linewidth 0.6
)";

std::string terminal(Format format, const Layout& layout) {
  const auto size = [&](double resolution) {
    return fmt::format("size {:.0f},{:.0f}", layout.width * resolution, layout.height * resolution);
  };
  switch (format) {
    case Format::png:
      return fmt::format(R"(pngcairo {} font "DejaVu Sans,10" fontscale {:.3} linewidth {:.3} round)",
                         size(png_resolution), png_resolution / 100, png_resolution / 100);
    case Format::svg:
      return fmt::format(R"(svg {} font "DejaVu Sans,13" background "white" round)", size(100));
    case Format::pdf:
      return fmt::format(
          R"(pdfcairo size {:.3f}in,{:.3f}in font "DejaVu Sans,10" fontscale 0.72 linewidth 0.8 round)",
          layout.width, layout.height);
    case Format::gif:
      break;
  }
  return fmt::format(R"(gif animate delay {} {} font "DejaVu Sans,10")", frame_delay, size(gif_resolution));
}

/// Terminals differ in the size of a point of size 1.
double point_size(Format format) {
  return format == Format::png ? 1.0 : format == Format::gif ? 0.9 : format == Format::svg ? 0.5 : 0.4;
}

std::string appearance(const Series& series, int place, Format format) {
  const int index = series.colour == next_colour ? place : series.colour;
  const char* colour = index == black ? "000000" : index < 0 ? "808080" : palette.at(index % palette.size());
  const double size = point_size(format);
  const std::string rgb = fmt::format(R"(linecolor rgb "#{}")", colour);
  switch (series.style) {
    case Style::line:
      return "lines linewidth 1.5 " + rgb;
    case Style::dashed:
      // The terminals' dashes differ in length too.
      return fmt::format("lines linewidth 0.9 dashtype ({0},{0}) {1}", format == Format::png ? 10 : 4, rgb);
    case Style::points:
      return fmt::format("points pointtype 7 pointsize {} {}", size, rgb);
    case Style::line_points:
      return fmt::format("linespoints linewidth 1.5 pointtype 7 pointsize {} {}", 1.3 * size, rgb);
    case Style::stairs:
      return "fsteps linewidth 1.5 " + rgb;
    case Style::hairline:
      return fmt::format(R"(lines linewidth 0.55 linecolor rgb "#50{}")", colour);
    case Style::ticks:
      break;
  }
  return "lines linewidth 0.6 " + rgb;
}

/// The unbroken runs of a series; or, for ticks, its strokes.
Curves curves(const Series& series, const Panel& panel, const PlotArea& area) {
  const double stroke = std::min(0.02 * (area.y.range.to - area.y.range.from), 0.35);
  Curves runs;
  bool broken = true;
  for (std::size_t i = 0; i < std::min(series.x.size(), series.y.size()); ++i) {
    const double x = series.x[i];
    const double y = series.y[i];
    if (!showable(panel.x, x) || !showable(panel.y, y)) {
      broken = true;
    } else if (series.style == Style::ticks) {
      runs.push_back({{x, y - stroke}, {x, y + stroke}});
    } else {
      if (std::exchange(broken, false)) runs.emplace_back();
      runs.back().emplace_back(x, y);
    }
  }
  return runs;
}

void write_axis(std::ostream& out, const char* name, const Axis& axis, const Scale& scale) {
  out << fmt::format("{}set logscale {}\n", axis.log ? "" : "un", name);
  out << fmt::format("set {}range [{:.17e}:{:.17e}]\n", name, scale.range.from, scale.range.to);
  std::string ticks;
  for (const Tick& tick : scale.ticks)
    ticks += fmt::format(R"({}"{}" {:.17e})", ticks.empty() ? "" : ", ", tick.label, tick.at);
  out << fmt::format("set {}tics ({})\n", name, ticks);
}

/// Labels an upright axis. Unlike gnuplot's own labels, those of one column line up.
void write_label(std::ostream& out, int tag, const std::string& text, double across) {
  // On its side a short name is misread: u looks like n.
  out << fmt::format("set label {} {} at screen {:.5f}, graph 0.5 center noenhanced front {}\n", tag,
                     quote(text), across, text.size() <= 2 ? "norotate" : "rotate by 90");
}

/// Sends a colour map, and gives its part of the plot command.
std::string write_map(Gnuplot& out, const ColourMap& map, const PlotArea& area) {
  write_axis(out, "cb", {}, area.colour);
  out << "set colorbox user origin graph 1.025, graph 0 size graph 0.035, graph 1\n$map << e\n";
  for (std::size_t i = 0; i < map.values.size(); ++i) {
    // Thousandths of the range are finer than the colours, and keep the script short.
    const double share =
        (map.values[i] - area.colour.range.from) / (area.colour.range.to - area.colour.range.from);
    out << fmt::format("{:.0f}{}", 1000 * share, (i + 1) % map.columns == 0 ? '\n' : ' ');
  }
  out << "e\n";
  const auto stretch = [](Range range, const char* column, std::size_t parts) {
    return fmt::format("({:.17e} + {} * {:.17e})", range.from, column,
                       (range.to - range.from) / static_cast<double>(parts));
  };
  return fmt::format("$map matrix using {}:{}:{} with image notitle, ",
                     stretch(area.x.range, "($1 + 0.5)", map.columns),
                     stretch(area.y.range, "($2 + 0.5)", map.values.size() / map.columns),
                     stretch(area.colour.range, "$3", 1000));
}

void write_panel(Gnuplot& out, const Panel& panel, const PlotArea& area, const Layout& page, Format format) {
  out << fmt::format("set margins at screen {:.5f}, at screen {:.5f}, at screen {:.5f}, at screen {:.5f}\n",
                     area.across.from / page.width, area.across.to / page.width, area.up.from / page.height,
                     area.up.to / page.height);
  out << "set title " << quote(panel.title) << " noenhanced offset 0,-0.7\n";
  out << "set key at graph 1.01, graph 1 left top Left reverse samplen 2 spacing 1.15 noenhanced\n";
  out << fmt::format("set label 4 {} at graph 0.5, screen {:.5f} center noenhanced\n", quote(panel.x.label),
                     area.x_label / page.height);
  write_label(out, 2, panel.y.label, area.y_label / page.width);
  write_label(out, 3, panel.map ? panel.map->label : "", area.colour_label / page.width);
  write_axis(out, "x", panel.x, area.x);
  write_axis(out, "y", panel.y, area.y);
  out << (panel.map ? "unset grid\n" : "set grid back linestyle 100\n");

  std::string plot = panel.map ? write_map(out, *panel.map, area) : "";
  for (int i = 0; const Series& series : panel.series) {
    const int place = i++;
    const Curves runs = curves(series, panel, area);
    if (runs.empty()) continue;
    out << fmt::format("$series{} << e\n", place);
    out.send2d(runs);
    plot += fmt::format("$series{} using 1:2 with {} title {}, ", place, appearance(series, place, format),
                        quote(series.label));
  }
  // The last curve is empty, so that a panel without data still has its axes.
  out << "plot " << plot << "NaN notitle\n";
}

}  // namespace

void write_script(std::FILE* script, const std::vector<Figure>& frames, Format format) {
  Gnuplot out(script);
  out.imbue(std::locale::classic());
  out << std::defaultfloat << std::setprecision(15);
  const Layout first = lay_out(frames.front());
  out << "set terminal " << terminal(format, first) << '\n' << common_settings;
  if (format == Format::svg) out << "set xtics offset 0,0.4\n";  // Its lines of text are taller.
  for (const Figure& figure : frames) {
    const Layout page = lay_out(figure);
    out << "set multiplot\n";
    // The title is a label of the first panel: unlike a multiplot's title, it can be centred over the panels.
    const double centre =
        (page.areas.front().across.from +
         std::ranges::max(page.areas, {}, [](const PlotArea& area) { return area.across.to; }).across.to) /
        2;
    out << fmt::format("set label 1 {} at screen {:.5f}, screen {:.5f} center noenhanced\n",
                       quote(figure.title), centre / page.width, 1 - 0.22 / page.height);
    for (std::size_t i = 0; i < figure.panels.size(); ++i) {
      write_panel(out, figure.panels[i], page.areas[i], page, format);
      out << "unset label 1\n";
    }
    out << "unset multiplot\n";
  }
  out << "unset output\n";
}

}  // namespace dynacol::plots::detail
