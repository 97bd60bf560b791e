// Names the columns, and reads them off a solution.

#include <dynacol/bvp/detail/columns.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {
namespace {

// Samples in an interval, for each coefficient of its polynomial. Two miss the error's peak by under a tenth.
constexpr double samples_a_term = 2;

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

}  // namespace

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

Cells read(const std::vector<Column>& columns, const std::vector<double>& x, const Instant& instant) {
  Cells cells;
  const Function* evaluated = nullptr;
  Values values;
  for (const Column& column : columns) {
    if (column.function) {
      if (std::exchange(evaluated, column.function.get()) != column.function.get()) {
        values = evaluate(*column.function, x, *column.host, instant);
      }
      cells.push_back(values.outputs[column.output]);
    } else if (column.input.kind == Input::Kind::scalar) {
      cells.emplace_back(x.size(), instant.value.scalars()[column.input.index]);
    } else {
      cells.push_back(values_at(instant.value.pieces(), column.input.index, column.input.dx, x));
    }
  }
  return cells;
}

bool Report::needs_rates() const {
  return std::ranges::any_of(columns, [](const Column& column) {
    return column.function && reads_rates(*column.function, *column.host);
  });
}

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

}  // namespace dynacol::detail
