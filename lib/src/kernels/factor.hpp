// Blocked LU factorization of the intervals' blocks, with threshold pivoting, one interval in each SIMD lane.
#pragma once

#include "assemble.hpp"

namespace dynacol::detail {
namespace {

/// Threshold pivoting: a swap costs as much as an elimination, so it must gain at least this factor.
inline constexpr double pivot_threshold = 8;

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

/// Takes from columns `from` to `to` of `count` rows their multiples of `depth` pivot rows, from row c on.
/// Rows go in pairs where they can, which halves the loads of the pivot rows.
template <int depth, int count = 1>
void update_rows(const Pack& pack, Vector* __restrict rows, Index c, Index from, Index to) {
  const Index columns = pack.columns;
  const Vector* __restrict top = pack.block + c * columns;
  Vector multiple[count][depth];
  for (int r = 0; r < count; ++r) {
    for (int j = 0; j < depth; ++j) multiple[r][j] = rows[r * columns + c + j];
  }
  for (Index column = from; column < to; ++column) {
    Vector sum[count];
    for (int r = 0; r < count; ++r) sum[r] = rows[r * columns + column];
    for (int j = 0; j < depth; ++j) {
      for (int r = 0; r < count; ++r) sum[r] -= multiple[r][j] * top[j * columns + column];
    }
    for (int r = 0; r < count; ++r) rows[r * columns + column] = sum[r];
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
  if constexpr (depth > 1) update_rows<1>(pack, pack.row(c + 1), c, c + depth, width);
  if constexpr (depth > 2) update_rows<2>(pack, pack.row(c + 2), c, c + depth, width);
  if constexpr (depth > 3) update_rows<3>(pack, pack.row(c + 3), c, c + depth, width);
  int r = c + depth;
  for (; r + 1 < candidates; r += 2) update_rows<depth, 2>(pack, pack.row(r), c, c + depth, width);
  rows_from(r, [&](Vector* row) { update_rows<depth>(pack, row, c, c + depth, width); });
}

inline void eliminate(const BlockShape& shape, const Pack& pack, int from, int to) {
  for (; to - from >= 4; from += 4) eliminate_panel<4>(shape, pack, from);
  if (to - from == 3) eliminate_panel<3>(shape, pack, from);
  if (to - from == 2) eliminate_panel<2>(shape, pack, from);
  if (to - from == 1) eliminate_panel<1>(shape, pack, from);
}

/// Gives the rows that link the two ends a largest entry of 1, and then puts the right states in the units
/// of the next interval.
inline void rescale_condensed_rows(const BlockShape& shape, const BlockData& data, const Pack& pack) {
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
  rescale_condensed_rows(shape, data, pack);
}

}  // namespace
}  // namespace dynacol::detail
