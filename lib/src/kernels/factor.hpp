#pragma once

#include "vector.hpp"

namespace dynacol::detail {
namespace {

/// One pack's part of the factors.
struct Pack {
  Pack(const BlockShape& shape, const BlockData& data, int pack)
      : block(vectors(data.factors) + pack * data.factor_size),
        row_scales(block + static_cast<Index>(shape.rows) * shape.columns),
        pivots(row_scales + shape.rows),
        work(vectors(data.work) + pack * data.work_size),
        columns(shape.columns),
        first(static_cast<Index>(pack) * lanes),
        half(*vectors(data.half + first)) {}
  [[nodiscard]] Vector* row(int r) const { return block + r * columns; }

  Vector* block;
  Vector* row_scales;
  Vector* pivots;  ///< For each local, the row that it was swapped with.
  Vector* work;
  Index columns;
  Index first;  ///< Its first interval.
  Vector half;
};

/// A row keeps its place as the pivot unless another is larger by this much. Swaps cost as much as
/// eliminating.
inline constexpr double pivot_threshold = 8;
/// Keeps the scale of a row of zeros finite.
inline constexpr double tiny = 1e-300;

/// Adds one equation's terms at one Gauss point, times `weight`, to a row. Returns the sum of their sizes.
template <int points>
Vector add_terms(const BlockShape& shape, const BlockData& data, const Vector* stretches, int equation, int q,
                 Index place, Vector weight, Vector* row) {
  Vector size{};
  for (int j = shape.first_term[equation], end = shape.first_term[equation + 1]; j < end;) {
    const int index = shape.terms[j].index;
    if (shape.terms[j].dx < 0) {
      const Vector entry = *vectors(data.coefficients[j++] + place) * data.scales[shape.unknowns + index];
      row[shape.locals + shape.states + index] += weight * entry;
      size += magnitude(entry);
      continue;
    }
    const BlockUnknown& unknown = shape.unknown[index];
    const int order = unknown.order;
    const Vector scale = weight * data.scales[index];
    Vector local[points] = {};
    Vector* state = row + shape.locals + unknown.first_state;
    for (; j < end && shape.terms[j].index == index && shape.terms[j].dx >= 0; ++j) {
      const int dx = shape.terms[j].dx;
      const Vector entry = *vectors(data.coefficients[j] + place) * stretches[dx] * scale;
      const double* basis = unknown.at_points + static_cast<Index>(dx * points + q) * (points + order);
      for (int b = 0; b < points; ++b) local[b] += entry * basis[b];
      for (int d = dx; d < order; ++d) state[d] += entry * basis[points + d];
      size += magnitude(entry);
    }
    const int* column = shape.column_of + static_cast<Index>(index) * points;
    for (int b = 0; b < points; ++b) row[column[b]] += local[b];
  }
  return size;
}

inline void clear(Vector* row, int count) {
  for (int c = 0; c < count; ++c) row[c] = Vector{};
}

template <int points>
void assemble(const BlockShape& shape, const BlockData& data, const Pack& pack) {
  Vector stretches[sampled_derivatives] = {splat(1), 1 / pack.half};
  for (int d = 2; d < sampled_derivatives; ++d) stretches[d] = stretches[d - 1] * stretches[1];
  const int filled = shape.columns - shape.states;
  for (int e = 0; e < shape.unknowns; ++e) {
    for (int q = 0; q < points; ++q) {
      const int r = shape.row_of[e * points + q];
      Vector* row = pack.row(r);
      clear(row, shape.columns);
      const Index place = static_cast<Index>(q) * data.stride + pack.first;
      const Vector scale = 1 / (add_terms<points>(shape, data, stretches, e, q, place, splat(1), row) + tiny);
      for (int c = 0; c < filled; ++c) row[c] *= scale;
      pack.row_scales[r] = scale;
    }
  }
  Vector* fixed = pack.row(shape.locals);
  for (int i = 0, count = (shape.states + shape.readings) * shape.columns; i < count; ++i) {
    fixed[i] = splat(shape.fixed_rows[i]);
  }
  for (int j = 0; j < shape.integrals; ++j) {
    Vector* row = pack.row(shape.rows - shape.integrals + j);
    clear(row, shape.columns);
    for (int q = 0; q < points; ++q) {
      const Index place = static_cast<Index>(q) * data.stride + pack.first;
      add_terms<points>(shape, data, stretches, shape.unknowns + j, q, place, shape.weights[q] * pack.half,
                        row);
    }
  }
}

/// Brings a large entry of column c into row c, in each lane. Whole rows are swapped, multipliers too.
inline void pivot(const Pack& pack, int c, int candidates, int width) {
  Vector* top = pack.row(c);
  Vector best{};
  for (int r = c + 1; r < candidates; ++r) best = larger(best, magnitude(pack.row(r)[c]));
  Vector chosen = splat(c);
  const Vector enough = pivot_threshold * magnitude(top[c]);
  if (any_less(enough, best)) {
    // Lanes that need a swap take the first row that is nearly the best, so that most take the same.
    Vector wanted = enough < best ? 0.5 * best : splat(__builtin_inf());
    for (int r = c + 1; r < candidates; ++r) {
      Vector* other = pack.row(r);
      const Vector size = magnitude(other[c]);
      if (!any_less(wanted, size)) continue;
      const Mask swap = wanted < size;
      for (int j = 0; j < width; ++j) {
        const Vector kept = top[j];
        top[j] = swap ? other[j] : kept;
        other[j] = swap ? kept : other[j];
      }
      chosen = swap ? splat(r) : chosen;
      wanted = swap ? splat(__builtin_inf()) : wanted;
    }
  }
  pack.pivots[c] = chosen;
}

/// Takes from columns `from` to `to` of a row its multiples of `depth` pivot rows, beginning with row c.
template <int depth>
void update_row(const Pack& pack, Vector* __restrict row, int c, int from, int to) {
  Vector multiple[depth];
  const Vector* top[depth];
  for (int j = 0; j < depth; ++j) multiple[j] = row[c + j], top[j] = pack.row(c + j);
  for (int column = from; column < to; ++column) {
    Vector sum = row[column];
    for (int j = 0; j < depth; ++j) sum -= multiple[j] * top[j][column];
    row[column] = sum;
  }
}

/// Eliminates `depth` columns, from column c on. The rest of each row is then read and written only once.
template <int depth>
void eliminate_panel(const BlockShape& shape, const Pack& pack, int c) {
  // Continuity rows have no bubbles, and only they have right states.
  const bool bubble = c < shape.bubbles;
  const int candidates = bubble ? shape.locals : shape.locals + shape.states;
  const int width = bubble ? shape.columns - shape.states : shape.columns;
  const auto rows_from = [&](int first, auto action) {
    for (int r = first; r < candidates; ++r) action(pack.row(r));
    for (int r = shape.locals + shape.states; r < shape.rows; ++r) action(pack.row(r));
  };
#pragma GCC unroll 4
  for (int j = 0; j < depth; ++j) {
    pivot(pack, c + j, candidates, width);
    Vector* top = pack.row(c + j) + c;
    const Vector inverse = top[j] = 1 / top[j];
    rows_from(c + j + 1, [&](Vector* row) {
      const Vector multiple = row[c + j] *= inverse;
      for (int later = 1; later < depth; ++later) {
        if (later > j) row[c + later] -= multiple * top[later];
      }
    });
  }
  if constexpr (depth > 1) update_row<1>(pack, pack.row(c + 1), c, c + depth, width);
  if constexpr (depth > 2) update_row<2>(pack, pack.row(c + 2), c, c + depth, width);
  if constexpr (depth > 3) update_row<3>(pack, pack.row(c + 3), c, c + depth, width);
  rows_from(c + depth, [&](Vector* row) { update_row<depth>(pack, row, c, c + depth, width); });
}

inline void eliminate(const BlockShape& shape, const Pack& pack, int from, int to) {
  for (; to - from >= 4; from += 4) eliminate_panel<4>(shape, pack, from);
  if (to - from == 3) eliminate_panel<3>(shape, pack, from);
  if (to - from == 2) eliminate_panel<2>(shape, pack, from);
  if (to - from == 1) eliminate_panel<1>(shape, pack, from);
}

/// Gives the rows that link the two ends a largest entry of 1, and then puts the right states in the units
/// of the next interval.
inline void finish(const BlockShape& shape, const BlockData& data, const Pack& pack) {
  for (int r = shape.locals; r < shape.locals + shape.states; ++r) {
    Vector* row = pack.row(r);
    Vector size = splat(tiny);
    for (int c = shape.locals; c < shape.columns; ++c) size = larger(size, magnitude(row[c]));
    const Vector scale = pack.row_scales[r] = 1 / size;
    for (int c = shape.locals; c < shape.columns; ++c) row[c] *= scale;
  }
  const Vector ratio = pack.half / load_unaligned(data.half + pack.first + 1);
  for (int u = 0; u < shape.unknowns; ++u) {
    Vector factor = ratio;
    for (int d = 1; d < shape.unknown[u].order; ++d, factor *= ratio) {
      const int c = shape.columns - shape.states + shape.unknown[u].first_state + d;
      for (int r = shape.bubbles; r < shape.rows; ++r) pack.row(r)[c] *= factor;
    }
  }
}

inline void factor(const BlockShape& shape, const BlockData& data, int number) {
  static constexpr decltype(&assemble<1>) by_points[] = {assemble<1>, assemble<2>, assemble<3>, assemble<4>,
                                                         assemble<5>, assemble<6>, assemble<7>, assemble<8>,
                                                         assemble<9>, assemble<10>};
  const Pack pack(shape, data, number);
  by_points[shape.points - 1](shape, data, pack);
  eliminate(shape, pack, 0, shape.bubbles);
  eliminate(shape, pack, shape.bubbles, shape.locals);
  finish(shape, data, pack);
}

}  // namespace
}  // namespace dynacol::detail
