// Assembles and solves the condensed system. Scalars, integrals and non-separated conditions get extra states
// (c' = 0 or c' = integrand), which keep the matrix almost block diagonal.
#include <dynacol/bvp/detail/condensed_system.hpp>

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

double power(double base, int exponent) {
  double result = 1;
  for (int i = 0; i < exponent; ++i) result *= base;
  return result;
}

}  // namespace

CondensedSystem::CondensedSystem(const Model& model, const Pattern& pattern, Blocks& blocks)
    : units(pattern.globals.size(), 1),
      conditions_(model.conditions ? &model.conditions->shape() : nullptr),
      pattern_(pattern),
      blocks_(blocks),
      domain_(model.domain),
      own_(blocks.shape().states),
      sums_(own_ + pattern.constants),
      total_(sums_ + blocks.shape().integrals),
      first_integral_(static_cast<int>(model.scalars.size())),
      stairs_(blocks.kernels()),
      points_(pattern.globals.size()),
      condition_places_(pattern.homes.size()),
      condition_scales_(pattern.homes.size()),
      reading_places_(blocks.shape().readings == 0 ? 0 : points_.size()) {
  for (const Break& place : model.breaks) {
    if (!place.released.empty()) interfaces_.push_back({&place});
  }
}

/// The first stage at a mesh point: its interface's, if it has one.
int CondensedSystem::stage_at(int point) const {
  const auto before =
      std::ranges::lower_bound(interfaces_, point, {}, &Interface::point) - interfaces_.begin();
  return point + static_cast<int>(before);
}

bool CondensedSystem::at_interface(int point) const {
  return std::ranges::binary_search(interfaces_, point, {}, &Interface::point);
}

/// The column of a point value that is a state, in the first stage at its point.
int CondensedSystem::own_column(int global) const {
  const Input& what = pattern_.globals[global].what;
  const bool beyond = what.side == Side::after && at_interface(points_[global]);
  return (beyond ? total_ : 0) + blocks_.shape().unknown[what.index].first_state + what.dx;
}

/// The interval in which a point value is read.
int CondensedSystem::interval_of(int global) const {
  return points_[global] - (pattern_.globals[global].what.side == Side::before ? 1 : 0);
}

CondensedSystem::Place CondensedSystem::add_row(int stage) { return {stage, own_rows_[stage]++}; }

bool CondensedSystem::set_mesh(std::span<const double> mesh) {
  const int intervals = blocks_.intervals();
  const auto point_at = [&](double x) {
    if (x == domain_.from || x == domain_.to) return x == domain_.from ? 0 : intervals;
    return static_cast<int>(std::ranges::lower_bound(mesh, x) - mesh.begin());
  };
  for (auto& interface : interfaces_) interface.point = point_at(interface.place->x);
  const int last = intervals + static_cast<int>(interfaces_.size());
  own_rows_.assign(last + 1, total_);
  own_rows_[last] = 0;
  for (const auto& interface : interfaces_) {
    own_rows_[stage_at(interface.point)] -= static_cast<int>(interface.place->released.size());
  }
  links_.clear();
  for (int g = 0; g < std::ssize(points_); ++g) {
    const Global& global = pattern_.globals[g];
    if (global.what.kind == Input::Kind::integral) {
      links_.push_back({add_row(0), -1, sums_ + global.what.index});
      links_.push_back({add_row(last), own_ + global.state, sums_ + global.what.index});
    }
    if (global.what.kind != Input::Kind::point) continue;
    points_[g] = point_at(global.what.x);
    if (global.reading >= 0) {
      reading_places_[g] = add_row(stage_at(interval_of(g) + 1) - 1);
    } else if (global.state >= 0) {
      links_.push_back({add_row(stage_at(points_[g])), own_ + global.state, own_column(g)});
    }
  }
  for (int s = 0; s < std::ssize(pattern_.wrapped); ++s) {
    links_.push_back({add_row(last), own_ + pattern_.globals[pattern_.wrapped[s]].state, s});
  }
  for (std::size_t c = 0; c < pattern_.homes.size(); ++c) {
    condition_places_[c] = add_row(pattern_.homes[c] < 0 ? 0 : stage_at(points_[pattern_.homes[c]]));
  }
  return stairs_.reshape(total_, own_rows_);
}

void CondensedSystem::set_point_units(const double* scales) {
  for (int g = 0; g < std::ssize(points_); ++g) {
    const Global& global = pattern_.globals[g];
    if (global.what.kind != Input::Kind::point) continue;
    const double half = blocks_.half(global.reading >= 0 ? interval_of(g) : points_[g]);
    units[g] = scales[global.what.index] / power(half, global.what.dx);
  }
}

template <class Action>
void CondensedSystem::each_interval(Action action) const {
  int interval = 0;
  for (int passed = 0; passed <= std::ssize(interfaces_); ++passed) {
    const int end = passed < std::ssize(interfaces_) ? interfaces_[passed].point : blocks_.intervals();
    for (; interval < end; ++interval) action(interval, interval + passed);
  }
}

double* CondensedSystem::row_at(Place place) const {
  return stairs_.rows(place.stage) + static_cast<std::ptrdiff_t>(place.row) * 2 * total_;
}

void CondensedSystem::copy_block_row(int interval, int row, double factor, double* to) const {
  const Lane from = blocks_.reduced(interval);
  const int globals = blocks_.shape().globals;
  const int first = row * blocks_.shape().columns;
  for (int s = 0; s < own_; ++s) {
    to[s] = factor * from[first + s];
    to[total_ + s] = factor * from[first + own_ + globals + s];
  }
  for (int c = 0; c < globals; ++c) {
    to[own_ + pattern_.globals[pattern_.of_columns[c]].state] = factor * from[first + own_ + c];
  }
}

void CondensedSystem::set_interval_rows(int interval, double* rows) const {
  const std::ptrdiff_t width = 2 * total_;
  if (total_ == own_) {
    const Lane from = blocks_.reduced(interval);
    const std::ptrdiff_t columns = blocks_.shape().columns;
    for (std::ptrdiff_t r = 0; r < own_; ++r) {
      for (std::ptrdiff_t c = 0; c < width; ++c) rows[r * width + c] = from[r * columns + c];
    }
    return;
  }
  std::fill_n(rows, total_ * width, 0.0);
  for (int r = 0; r < total_; ++r, rows += width) {
    if (r < own_) {
      copy_block_row(interval, r, 1, rows);
      continue;
    }
    if (r >= sums_) {
      copy_block_row(interval, own_ + blocks_.shape().readings + r - sums_,
                     1 / units[first_integral_ + r - sums_], rows);
    }
    rows[r] = 1;
    rows[total_ + r] = -1;
  }
}

void CondensedSystem::set_interface_rows(const Interface& interface, double* rows) const {
  for (int s = 0; s < total_; ++s) {
    const bool released = std::ranges::any_of(interface.place->released, [&](const Break::Released& one) {
      return blocks_.shape().unknown[one.unknown].first_state + one.dx == s;
    });
    if (released) continue;
    std::fill_n(rows, 2 * total_, 0.0);
    rows[s] = 1;
    rows[total_ + s] = -1;
    rows += static_cast<std::ptrdiff_t>(2) * total_;
  }
}

void CondensedSystem::set_condition_rows(std::span<const double> coefficients) {
  if (conditions_ == nullptr) return;
  for (const Place place : condition_places_) std::fill_n(row_at(place), 2 * total_, 0.0);
  for (std::size_t e = 0; e < coefficients.size(); ++e) {
    const auto [condition, input] = conditions_->entries[e];
    const int g = pattern_.of_conditions[input];
    const Global& global = pattern_.globals[g];
    const int home = pattern_.homes[condition];
    const bool local =
        global.what.kind == Input::Kind::point && global.reading < 0 && points_[g] == points_[home];
    row_at(condition_places_[condition])[local ? own_column(g) : own_ + global.state] +=
        coefficients[e] * units[g];
  }
  for (int c = 0; c < std::ssize(condition_places_); ++c) {
    const std::span row(row_at(condition_places_[c]), static_cast<std::size_t>(2) * total_);
    double size = 1e-300;
    for (const double entry : row) size = std::max(size, std::abs(entry));
    condition_scales_[c] = 1 / size;
    for (double& entry : row) entry *= condition_scales_[c];
  }
}

void CondensedSystem::set_link_rows() {
  const std::size_t first_wrapped = links_.size() - pattern_.wrapped.size();
  for (std::size_t i = 0; i < links_.size(); ++i) {
    const Link& link = links_[i];
    double ratio = 1;
    if (i >= first_wrapped) {
      const int dx = pattern_.globals[pattern_.wrapped[i - first_wrapped]].what.dx;
      ratio = power(blocks_.half(blocks_.intervals()) / blocks_.half(0), dx);
    }
    double* row = row_at(link.place);
    std::fill_n(row, 2 * total_, 0.0);
    row[link.column] = -1 / std::max(1.0, ratio);
    if (link.constant >= 0) row[link.constant] = std::min(1.0, ratio);
  }
  for (int g = 0; g < std::ssize(reading_places_); ++g) {
    const Global& global = pattern_.globals[g];
    if (global.reading < 0) continue;
    double* row = row_at(reading_places_[g]);
    std::fill_n(row, 2 * total_, 0.0);
    copy_block_row(interval_of(g), own_ + global.reading, 1, row);
    row[own_ + global.state] -= 1;
  }
}

void CondensedSystem::factor(std::span<const double> coefficients) {
  if (total_ == 0) return;
  each_interval([&](int interval, int stage) { set_interval_rows(interval, stairs_.rows(stage)); });
  for (const auto& interface : interfaces_)
    set_interface_rows(interface, stairs_.rows(stage_at(interface.point)));
  set_condition_rows(coefficients);
  set_link_rows();
  stairs_.factor();
}

void CondensedSystem::solve(std::span<const double> sides) {
  if (total_ == 0) return;
  const int first_sum_row = own_ + blocks_.shape().readings;
  each_interval([&](int interval, int stage) {
    const Lane from = blocks_.values(interval);
    double* to = stairs_.sides(stage);
    for (int r = 0; r < own_; ++r) to[r] = from[r];
    for (int r = own_; r < sums_; ++r) to[r] = 0;
    for (int j = 0; j < total_ - sums_; ++j)
      to[sums_ + j] = from[first_sum_row + j] / units[first_integral_ + j];
  });
  for (const auto& interface : interfaces_) {
    std::fill_n(stairs_.sides(stage_at(interface.point)), total_ - interface.place->released.size(), 0.0);
  }
  const auto side = [&](Place place) -> double& { return stairs_.sides(place.stage)[place.row]; };
  for (const Link& link : links_) side(link.place) = 0;
  for (int g = 0; g < std::ssize(reading_places_); ++g) {
    const int reading = pattern_.globals[g].reading;
    if (reading >= 0) side(reading_places_[g]) = blocks_.values(interval_of(g))[own_ + reading];
  }
  for (std::size_t c = 0; c < sides.size(); ++c) side(condition_places_[c]) = sides[c] * condition_scales_[c];
  stairs_.solve();
  scatter_states();
}

void CondensedSystem::scatter_states() {
  const int globals = blocks_.shape().globals;
  each_interval([&](int interval, int stage) {
    const Lane to = blocks_.values(interval);
    const double* from = stairs_.states(stage);
    for (int s = 0; s < own_; ++s) {
      to[s] = from[s];
      to[own_ + globals + s] = from[total_ + s];
    }
    for (int c = 0; c < globals; ++c)
      to[own_ + c] = from[own_ + pattern_.globals[pattern_.of_columns[c]].state];
  });
}

double CondensedSystem::value(int global) const {
  const int state = pattern_.globals[global].state;
  if (state >= 0) return stairs_.states(0)[own_ + state] * units[global];
  return stairs_.states(stage_at(points_[global]))[own_column(global)] * units[global];
}

}  // namespace dynacol::detail
