// The largest scaled difference between two solutions on different meshes, over all x and all columns.

#include <dynacol/estimators/detail/compare.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

using estimators::Grid;

// Samples in an interval, for each coefficient of its polynomial. Two miss the error's peak by under a tenth.
constexpr double samples_a_term = 2;
// A column that is below this fraction of its terms is zero but for rounding.
constexpr double rounding = 1e-13;

/// Points that resolve two profiles.
std::vector<double> sample_points(const Piecewise& solution, const Piecewise& reference) {
  std::vector<double> cuts;
  cuts.reserve(solution.mesh.size() + reference.mesh.size());
  std::ranges::set_union(solution.mesh, reference.mesh, std::back_inserter(cuts));
  const double to_an_interval = samples_a_term * solution.terms;
  std::vector<double> x;
  x.reserve(static_cast<std::size_t>(to_an_interval + 1) * solution.mesh.size() + 3 * cuts.size());
  for (std::size_t c = 0, i = 0; c + 1 < cuts.size(); ++c) {
    while (i + 2 < solution.mesh.size() && solution.mesh[i + 1] <= cuts[c]) ++i;
    // A column may jump at a mesh point, so each side is sampled just short of it.
    const double from = c == 0 ? cuts[c] : std::nextafter(cuts[c], HUGE_VAL);
    const double to = c + 2 == cuts.size() ? cuts[c + 1] : std::nextafter(cuts[c + 1], -HUGE_VAL);
    if (from >= to) continue;
    const double share = std::min((to - from) / (solution.mesh[i + 1] - solution.mesh[i]), 1.0);
    const int parts = std::max(2, static_cast<int>(share * to_an_interval));
    const double step = (to - from) / parts;
    for (int j = 0; j < parts; ++j) x.push_back(from + step * j);
    x.push_back(to);
  }
  return x;
}

/// An unknown or its derivative at ascending points. Horner's rule runs over an interval's points together.
std::vector<double> values_at(const Piecewise& pieces, int unknown, int derivative,
                              const std::vector<double>& x) {
  std::vector<double> values(x.size(), 0.0);
  std::vector<double> local(x.size());
  std::array<double, max_terms> terms{};
  std::size_t end = 0;
  for (int i = 0; i < pieces.intervals(); ++i) {
    const double left = pieces.mesh[i];
    const double right = i + 1 < pieces.intervals() ? pieces.mesh[i + 1] : HUGE_VAL;
    const double stretch = 2 / (pieces.mesh[i + 1] - left);
    const std::size_t first = end;
    for (; end < x.size() && x[end] < right; ++end) local[end] = (x[end] - left) * stretch - 1;
    int count = pieces.terms;
    std::copy_n(pieces.piece(i, unknown), count, terms.begin());
    for (int d = 0; d < derivative; ++d, --count) {
      for (int p = 1; p < count; ++p) terms[p - 1] = p * stretch * terms[p];
    }
    for (int p = count - 1; p >= 0; --p) {
      const double term = terms[p];
      for (std::size_t j = first; j < end; ++j) values[j] = values[j] * local[j] + term;
    }
  }
  return values;
}

Grid read(const std::vector<Column>& columns, const std::vector<double>& x, const Instant& instant) {
  Grid grid{x, {}};
  const Function* evaluated = nullptr;
  Values values;
  for (const Column& column : columns) {
    if (column.function) {
      if (std::exchange(evaluated, column.function.get()) != column.function.get()) {
        values = evaluate(*column.function, x, *column.host, instant);
      }
      grid.values.push_back(values.outputs[column.output]);
    } else if (column.input.kind == Input::Kind::scalar) {
      grid.values.emplace_back(x.size(), instant.value.scalars()[column.input.index]);
    } else {
      grid.values.push_back(values_at(instant.value.pieces(), column.input.index, column.input.dx, x));
    }
  }
  return grid;
}

/// The place of an input's unknown among the unknowns, then the scalars.
int place_of(const Input& input, const Model& model) {
  return input.index + (input.kind == Input::Kind::scalar ? model.size() : 0);
}

bool is_unknown(const Column& column) { return !column.function && column.input.dx == 0; }

double largest_finite(const std::vector<double>& values) {
  double result = 0;
  for (const double value : values) {
    if (std::abs(value) > result && !std::isinf(value)) result = std::abs(value);
  }
  return result;
}

}  // namespace

std::vector<Column> plain_columns(const Model& model, int derivatives) {
  if (derivatives < 0 || derivatives > max_order) {
    throw InputError(
        fmt::format("{} derivatives are to be verified; that must be 0 to {}", derivatives, max_order));
  }
  std::vector<Column> columns;
  for (int i = 0; i < model.size() - model.hidden; ++i) {
    for (int d = 0; d <= derivatives; ++d) {
      columns.push_back({model.name(i) + (d > 0 ? "_" : "") + std::string(d, 'x'), {.index = i, .dx = d}});
    }
  }
  for (int i = 0; i < std::ssize(model.scalars); ++i) {
    columns.push_back({model.scalars[i].name, {.kind = Input::Kind::scalar, .index = i}});
  }
  return columns;
}

std::vector<Column> columns_of(const std::shared_ptr<const Model>& host,
                               const std::vector<std::string>& names,
                               const std::shared_ptr<const Function>& function) {
  const auto plain = plain_columns(*host);
  std::vector<Column> columns;
  for (int i = 0; i < std::ssize(names); ++i) {
    const auto found = std::ranges::find(plain, names[i], &Column::name);
    columns.push_back(found != plain.end() ? *found : Column{names[i], {}, function, i, host});
  }
  return columns;
}

DiscrepancyMeter::DiscrepancyMeter(const Model& model, const std::vector<Column>& columns, double tolerance,
                                   double duration)
    : model_(model), columns_(columns), tolerance_(tolerance), duration_(duration), sizes_(columns.size()) {
  for (const Column& column : columns) discrepancy_.detail.columns.push_back(column.name);
}

bool DiscrepancyMeter::needs_rates() const {
  return std::ranges::any_of(columns_, [](const Column& column) {
    return column.function && std::ranges::any_of(column.function->shape().inputs, &Input::dt);
  });
}

/// What a column would be if nothing in it cancelled, and each unknown varied by its scale over the domain.
double DiscrepancyMeter::size_of_terms(const Column& column, const std::vector<double>& x,
                                       const Instant& instant, const std::vector<double>& reached) const {
  const double length = model_.domain.to - model_.domain.from;
  const auto size = [&](const Input& input) {
    if (input.kind == Input::Kind::integral) return 0.0;
    return reached[place_of(input, model_)] / std::pow(length, input.dx) / (input.dt ? duration_ : 1);
  };
  if (!column.function) return size(column.input);
  const Shape& shape = column.function->shape();
  const auto slopes = evaluate(*column.function, x, *column.host, instant, true).jacobian;
  double sum = 0;
  for (std::size_t e = 0; e < shape.entries.size(); ++e) {
    const Entry& entry = shape.entries[e];
    if (entry.output == column.output) sum += largest_finite(slopes[e]) * size(shape.inputs[entry.input]);
  }
  return sum;
}

/// The factor on a column's error, which is not 1 for an unknown that has a tolerance of its own.
double DiscrepancyMeter::weight(const Column& column) const {
  if (column.function) return 1;
  const int i = column.input.index;
  const double own =
      column.input.kind == Input::Kind::scalar ? model_.scalars[i].tolerance : model_.unknowns[i].tolerance;
  return own > 0 ? tolerance_ / own : 1;
}

void DiscrepancyMeter::warn(std::string text) {
  if (std::ranges::find(discrepancy_.warnings, text) == discrepancy_.warnings.end())
    discrepancy_.warnings.push_back(std::move(text));
}

void DiscrepancyMeter::add(const Instant& solution, const Instant& reference,
                           const std::vector<double>& reached) {
  const auto x = sample_points(solution.value.pieces(), reference.value.pieces());
  Grid errors = read(columns_, x, solution);
  Grid better = read(columns_, x, reference);
  auto& scales = discrepancy_.detail.scales.emplace_back();
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const Column& column = columns_[c];
    auto& error = errors.values[c];
    const auto& value = better.values[c];
    std::ranges::transform(error, value, error.begin(), std::minus());
    double scale = sizes_[c] = std::max(sizes_[c], largest_finite(value));
    if (is_unknown(column)) {
      scale = std::max(scale, reached[place_of(column.input, model_)]);
    } else if (const double discrepancy = largest_finite(error); discrepancy > tolerance_ * scale / 4) {
      // A column that is zero, such as the slope of a flat profile, has no size of its own to measure
      // against.
      const double terms = size_of_terms(column, x, reference, reached);
      if (scale <= std::max(rounding * terms, std::min(2 * discrepancy, tolerance_ * terms))) {
        scale = terms;
        warn(fmt::format(
            "{} cannot be told from zero at times, and its error is then measured against the size "
            "of its terms",
            column.name));
      }
    }
    scales.push_back(scale);

    double worst = 0;
    std::size_t where = 0;
    bool finite = true;
    for (std::size_t p = 0; p < error.size(); ++p) {
      if (!std::isfinite(error[p])) {
        finite = false;
      } else if (const double measure = scale + std::abs(value[p]); std::abs(error[p]) > worst * measure) {
        worst = std::abs(error[p]) / measure;
        where = p;
      }
    }
    if (!finite)
      warn(fmt::format("{} is not finite everywhere, and is checked only where it is", column.name));
    if (worst *= weight(column); worst > discrepancy_.size) {
      discrepancy_.size = worst;
      discrepancy_.place = "in " + column.name;
      if (column.input.kind != Input::Kind::scalar)
        discrepancy_.place += fmt::format(" near x = {:.6g}", x[where]);
      if (duration_ > 0) discrepancy_.place += fmt::format(" at t = {:.6g}", solution.t);
    }
  }
  discrepancy_.detail.times.push_back(solution.t);
  discrepancy_.detail.error.push_back(std::move(errors));
  discrepancy_.detail.corrected.push_back(std::move(better));
}

}  // namespace dynacol::detail
