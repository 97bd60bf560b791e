// Chooses what a picture shows, its quantities and its range of x, and samples the curves to be drawn.

#include <dynacol/plots/detail/view.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>
#include <dynacol/lib/detail/periodic.hpp>

namespace dynacol::plots::detail {
namespace {

/// More panels than this do not fit on a page.
constexpr int default_panels = 6;
/// Even points along a curve, beside those that follow the mesh.
constexpr int even_samples = 300;
/// More points along a curve than any screen or printer resolves.
constexpr std::size_t most_samples = 6000;
/// A change of less than this share of a quantity's range is a pixel or two, and counts as flat.
constexpr double visible_change = 0.005;
/// The flat part that is shown on each side of the action, as a share of the action's width.
constexpr double zoom_margin = 0.15;
/// A zoom that keeps more than this share of the domain gains too little to be worth the reader's doubt.
constexpr double widest_zoom = 0.6;

/// From the first point where the values leave the first value, to the last where they leave the last.
Range active_part(const std::vector<double>& x, const std::vector<double>& values, double threshold) {
  std::size_t first = 0;
  std::size_t last = x.size() - 1;
  while (first < last && !(std::abs(values[first + 1] - values.front()) > threshold)) ++first;
  while (last > 0 && !(std::abs(values[last - 1] - values.back()) > threshold)) --last;
  return {x[first], x[last]};
}

}  // namespace

std::vector<double> spread(Range range, int count) {
  std::vector<double> points(count);
  for (int i = 0; i < count; ++i)
    points[i] = std::lerp(range.from, range.to, count > 1 ? i / (count - 1.0) : 1.0);
  return points;
}

View::View(std::shared_ptr<const Model> model, const Options& options)
    : model_(std::move(model)),
      title_(options.title),
      exact_label_(options.exact_label),
      quantities_(options.quantities),
      fixed_(options.x) {
  if (!model_) throw InputError("there is nothing to draw: the solution is empty");
  if (title_.empty()) title_ = model_->title;
  const Range domain = model_->domain;
  window_ = options.x.value_or(domain);
  if (!(domain.from <= window_.from && window_.from < window_.to && window_.to <= domain.to))
    throw InputError(fmt::format("the picture's x, [{}, {}], must be a part of the domain [{}, {}]",
                                 window_.from, window_.to, domain.from, domain.to));
  const int shown = model_->size() - model_->hidden;
  if (quantities_.empty()) {
    for (int i = 0; i < std::min(shown, default_panels); ++i) quantities_.push_back({model_->name(i)});
    if (shown > default_panels)
      title_ += fmt::format(" (the first {} of {} unknowns)", default_panels, shown);
  }
  for (const Quantity& quantity : quantities_) {
    int unknown = quantity.value ? -1 : shown - 1;
    while (unknown >= 0 && model_->name(unknown) != quantity.name) --unknown;
    if (unknown < 0 && !quantity.value)
      throw InputError(fmt::format("the quantity '{}' has no value, and names no unknown", quantity.name));
    unknowns_.push_back(unknown);
  }
}

void View::zoom(const std::vector<Instant>& instants) {
  if (fixed_ || model_->periodic) return;
  const Range domain = model_->domain;
  Range action{domain.to, domain.from};
  for (const Instant& instant : instants) {
    const std::vector<double> x = samples(instant.value);
    for (int quantity = 0; quantity < size(); ++quantity) {
      const std::vector<double> y = values(quantity, instant, x);
      const auto [low, high] = std::ranges::minmax(y);
      const Range part = active_part(x, y, visible_change * (high - low));
      action = {std::min(action.from, part.from), std::max(action.to, part.to)};
    }
  }
  const double margin = zoom_margin * (action.to - action.from);
  action = {std::max(action.from - margin, domain.from), std::min(action.to + margin, domain.to)};
  if (margin > 0 && action.to - action.from < widest_zoom * (domain.to - domain.from)) window_ = action;
}

Axis View::axis() const {
  const Range domain = model_->domain;
  const bool part = window_.from > domain.from || window_.to < domain.to;
  return {.label = part ? fmt::format("x  (part of [{:g}, {:g}])", domain.from, domain.to) : "x",
          .range = window_};
}

std::vector<double> View::values(int quantity, const Instant& instant, const std::vector<double>& x) const {
  const int unknown = unknowns_[quantity];
  std::vector<double> y;
  y.reserve(x.size());
  for (const double at : x)
    y.push_back(unknown >= 0 ? instant.value.value(unknown, at)
                             : quantities_[quantity].value(at, instant.t, instant.value(at)));
  return y;
}

std::vector<double> View::exact(int quantity, double t, const std::vector<double>& x) const {
  std::vector<double> y;
  if (quantities_[quantity].exact) {
    for (const double at : x) y.push_back(quantities_[quantity].exact(at, t));
  } else if (unknowns_[quantity] >= 0 && model_->exact) {
    y = dynacol::detail::evaluate(*model_->exact, x, t).outputs[unknowns_[quantity]];
  }
  if (std::ranges::none_of(y, [](double value) { return std::isfinite(value); })) y.clear();
  return y;
}

std::vector<double> View::mesh(const Profile& profile) const {
  std::vector<double> points;
  for (double x : profile.mesh()) {
    if (model_->periodic) x = dynacol::detail::wrapped(x, model_->domain);
    if (window_.from <= x && x <= window_.to) points.push_back(x);
  }
  std::ranges::sort(points);
  return points;
}

std::vector<double> View::samples(const Profile& profile) const {
  std::vector<double> points = mesh(profile);
  points.insert(points.begin(), window_.from);
  points.push_back(window_.to);
  const std::size_t stride = 1 + points.size() / most_samples;
  const int parts = std::clamp(static_cast<int>(most_samples / points.size()), 1, 8);
  std::vector<double> x = spread(window_, even_samples);
  for (std::size_t i = 0; i + 1 < points.size(); i += stride)
    for (int part = 0; part < parts; ++part)
      x.push_back(std::lerp(points[i], points[i + 1], static_cast<double>(part) / parts));
  std::ranges::sort(x);
  x.erase(std::unique(x.begin(), x.end()), x.end());
  return x;
}

Figure View::profiles(const std::vector<Instant>& instants, const std::vector<std::string>& labels) const {
  Figure figure{.title = title_, .columns = size() > 3 ? 2 : 1};
  for (int quantity = 0; quantity < size(); ++quantity) {
    Panel panel{.x = axis(), .y = {.label = name(quantity)}};
    if (quantity < size() - figure.columns) panel.x.label.clear();
    std::vector<Series> references;
    for (int i = 0; const Instant& instant : instants) {
      const std::vector<double> x = samples(instant.value);
      std::vector<double> points = mesh(instant.value);
      if (points.size() > most_samples) points.clear();  // They would be a thick line.
      panel.series.push_back({labels[i], x, values(quantity, instant, x), Style::line, i});
      panel.series.push_back({"", points, values(quantity, instant, points), Style::points, i++});
      if (std::vector<double> y = exact(quantity, instant.t, x); !y.empty())
        references.push_back({references.empty() ? exact_label_ : "", x, std::move(y), Style::dashed, black});
    }
    panel.series.back().label = "mesh points";
    panel.series.insert(panel.series.end(), references.begin(), references.end());
    // One key serves all the panels.
    if (quantity != figure.columns - 1)
      for (Series& series : panel.series) series.label.clear();
    figure.panels.push_back(std::move(panel));
  }
  return figure;
}

std::string picture_in(const std::string& folder, const std::string& name, const std::string& format) {
  if (format != "png" && format != "svg" && format != "pdf" && format != "gif")
    throw InputError(fmt::format("the pictures' format is '{}', but must be png, svg, pdf or gif", format));
  dynacol::detail::make_folder(folder);
  return fmt::format("{}{}{}.{}", folder, folder.ends_with('/') ? "" : "/", name, format);
}

}  // namespace dynacol::plots::detail
