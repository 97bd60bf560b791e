// Assembles the intervals' blocks of the collocation matrix, one interval in each SIMD lane.
#pragma once

#include "pack.hpp"

namespace dynacol::detail {
namespace {

/// One equation in one pack: where its row for each Gauss point is, and the factor that the row takes.
struct Rows {
  Vector weight[10];
  Vector* row[10];
  Vector stretches[sampled_derivatives];  ///< Powers of ds/dx.
  Index first;                            ///< The pack's first interval.
  bool summed;                            ///< All points add to one row, as for an integral.
};

/// Sets the entries of one unknown in an equation's rows, from the terms `from` to `to`.
template <int points, int order>
void set_unknown(const BlockShape& shape, const BlockData& data, const Rows& rows, int u, int from, int to) {
  constexpr int size = points + order;
  const double* const tables = shape.unknown[u].at_points;
  Index column[size];
  for (int b = 0; b < points; ++b) column[b] = shape.column_of[u * points + b];
  for (int d = 0; d < order; ++d) column[points + d] = shape.locals + shape.unknown[u].first_state + d;
  for (Index q = 0; q < points; ++q) {
    const Vector weight = rows.weight[q] * data.scales[u];
    Vector* const row = rows.row[q];
    Vector sum[size];
    for (int b = 0; b < size; ++b) sum[b] = rows.summed ? row[column[b]] : Vector{};
    for (int j = from; j < to; ++j) {
      const Index dx = shape.terms[j].dx;
      const Vector entry =
          *vectors(data.coefficients[j] + q * data.stride + rows.first) * rows.stretches[dx] * weight;
      const double* basis = tables + (dx * points + q) * size;
      for (int b = 0; b < size; ++b) sum[b] += entry * basis[b];
    }
    for (int b = 0; b < size; ++b) row[column[b]] = sum[b];
  }
}

template <int points>
void set_equation(const BlockShape& shape, const BlockData& data, const Rows& rows, int equation) {
  static constexpr decltype(&set_unknown<points, 0>) by_order[] = {
      set_unknown<points, 0>, set_unknown<points, 1>, set_unknown<points, 2>, set_unknown<points, 3>,
      set_unknown<points, 4>};
  const int end = shape.first_term[equation + 1];
  int j = shape.first_term[equation];
  for (int u = 0; u < shape.unknowns; ++u) {
    const int from = j;
    while (j < end && shape.terms[j].index == u && shape.terms[j].dx >= 0) ++j;
    by_order[shape.unknown[u].order](shape, data, rows, u, from, j);
  }
  for (; j < end; ++j) {
    const int global = shape.terms[j].index;
    for (Index q = 0; q < points; ++q) {
      rows.row[q][shape.locals + shape.states + global] +=
          *vectors(data.coefficients[j] + q * data.stride + rows.first) *
          data.scales[shape.unknowns + global] * rows.weight[q];
    }
  }
}

/// Row equilibration: weights an equation's rows so that the sizes of their terms add up to 1.
template <int points>
void equilibrate(const BlockShape& shape, const BlockData& data, Rows& rows, int equation) {
  Vector size[points];
  for (Vector& one : size) one = splat(tiny);
  for (int j = shape.first_term[equation]; j < shape.first_term[equation + 1]; ++j) {
    const LinearTerm term = shape.terms[j];
    const Vector unit = term.dx < 0 ? splat(data.scales[shape.unknowns + term.index])
                                    : rows.stretches[term.dx] * data.scales[term.index];
    for (Index q = 0; q < points; ++q)
      size[q] += magnitude(*vectors(data.coefficients[j] + q * data.stride + rows.first)) * unit;
  }
  for (int q = 0; q < points; ++q) rows.weight[q] = 1 / size[q];
}

template <int points>
void assemble(const BlockShape& shape, const BlockData& data, const Pack& pack) {
  Rows rows;
  rows.first = pack.first;
  rows.stretches[0] = splat(1);
  const Vector stretch = 1 / pack.half;
  for (int d = 1; d < sampled_derivatives; ++d) rows.stretches[d] = rows.stretches[d - 1] * stretch;
  rows.summed = false;
  for (int e = 0; e < shape.unknowns; ++e) {
    equilibrate<points>(shape, data, rows, e);
    for (int q = 0; q < points; ++q) {
      const int r = shape.row_of[e * points + q];
      pack.row_scales[r] = rows.weight[q];
      rows.row[q] = pack.row(r);
      clear(rows.row[q] + shape.locals + shape.states, shape.globals + shape.states);
    }
    set_equation<points>(shape, data, rows, e);
  }
  Vector* const fixed = pack.row(shape.locals);
  const double* const values = shape.fixed_rows;
  for (Index i = 0, count = (shape.states + shape.readings) * pack.columns; i < count; ++i)
    fixed[i] = splat(values[i]);
  rows.summed = true;
  for (int j = 0; j < shape.integrals; ++j) {
    for (int q = 0; q < points; ++q) {
      rows.row[q] = pack.row(shape.rows - shape.integrals + j);
      rows.weight[q] = shape.weights[q] * pack.half;
    }
    clear(rows.row[0], shape.columns);
    set_equation<points>(shape, data, rows, shape.unknowns + j);
  }
}

}  // namespace
}  // namespace dynacol::detail
