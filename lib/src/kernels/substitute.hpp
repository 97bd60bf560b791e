// Forward and back substitution with the blocks' LU factors, and evaluation of the resulting polynomials.
#pragma once

#include "pack.hpp"

namespace dynacol::detail {
namespace {

/// `J * iterate - residual` for one equation at every Gauss point.
template <int points>
void right_side(const BlockShape& shape, const BlockData& data, Index first, int equation,
                const double* iterate, const double* globals, const double* residuals, Vector* sum) {
  const Index stride = data.stride / lanes;
  const Index row_size = static_cast<Index>(points) * data.stride;
  const Vector* residual = vectors(residuals + equation * row_size + first);
  for (int q = 0; q < points; ++q) sum[q] = -residual[q * stride];
  for (int j = shape.first_term[equation]; j < shape.first_term[equation + 1]; ++j) {
    const LinearTerm term = shape.terms[j];
    const Vector* coefficient = vectors(data.coefficients[j] + first);
    if (term.dx < 0) {
      for (int q = 0; q < points; ++q) sum[q] += coefficient[q * stride] * globals[term.index];
    } else {
      const Vector* value =
          vectors(iterate + (shape.unknown[term.index].first_row + term.dx) * row_size + first);
      for (int q = 0; q < points; ++q) sum[q] += coefficient[q * stride] * value[q * stride];
    }
  }
}

/// Swaps the right side as `pivot` swapped the rows.
inline void permute(const BlockShape& shape, const Pack& pack) {
  Vector* side = pack.work;
  for (int c = 0; c < shape.locals; ++c) {
    const Vector chosen = pack.pivots[c];
    if (!any_less(splat(c), chosen)) continue;
    for (int lane = 0; lane < lanes; ++lane) {
      Vector& other = side[static_cast<int>(chosen[lane])];
      const Mask swap = lane_numbers() == splat(lane);
      const Vector kept = side[c];
      side[c] = swap ? other : kept;
      other = swap ? kept : other;
    }
  }
}

/// Forward substitution in `count` rows from row r on. Several at once hide the latency of their sums.
template <int count>
void forward_rows(const Pack& pack, Index r, Index locals) {
  Vector* side = pack.work;
  const Vector* rows = pack.block + r * pack.columns;
  Vector sum[count];
  for (int j = 0; j < count; ++j) sum[j] = side[r + j];
  for (Index c = 0, end = r < locals ? r : locals; c < end; ++c) {
    for (int j = 0; j < count; ++j) sum[j] -= rows[j * pack.columns + c] * side[c];
  }
  for (int i = 0; i < count; ++i) {
    side[r + i] = sum[i];
    for (int j = i + 1; j < count; ++j) {
      if (r + i < locals) sum[j] -= rows[j * pack.columns + r + i] * sum[i];
    }
  }
}

/// Back substitution likewise, in rows that have `width` columns.
template <int count>
void back_rows(const Pack& pack, Index r, Index width) {
  Vector* value = pack.work;
  const Vector* rows = pack.block + r * pack.columns;
  Vector sum[count];
  for (int j = 0; j < count; ++j) sum[j] = value[r + j];
  for (Index c = width - 1; c >= r + count; --c) {
    for (int j = 0; j < count; ++j) sum[j] -= rows[j * pack.columns + c] * value[c];
  }
  for (int i = count - 1; i >= 0; --i) {
    const Vector solved = value[r + i] = sum[i] * rows[i * pack.columns + r + i];
    for (int j = 0; j < i; ++j) sum[j] -= rows[j * pack.columns + r + i] * solved;
  }
}

template <int points>
void reduce_pack(const BlockShape& shape, const BlockData& data, int number, const double* iterate,
                 const double* globals, const double* residuals) {
  const Pack pack(shape, data, number);
  Vector* side = pack.work;
  clear(side + shape.locals, shape.rows - shape.locals);
  for (int e = 0; e < shape.unknowns + shape.integrals; ++e) {
    Vector sum[points];
    right_side<points>(shape, data, pack.first, e, iterate, globals, residuals, sum);
    if (e < shape.unknowns) {
      const int* row = shape.row_of + static_cast<Index>(e) * points;
      for (int q = 0; q < points; ++q) side[row[q]] = sum[q] * pack.row_scales[row[q]];
    } else {
      Vector& total = side[shape.rows - shape.integrals + e - shape.unknowns];
      for (int q = 0; q < points; ++q) total += sum[q] * shape.weights[q] * pack.half;
    }
  }
  permute(shape, pack);
  Index r = 0;
  for (; r + 4 <= shape.rows; r += 4) forward_rows<4>(pack, r, shape.locals);
  for (; r < shape.rows; ++r) forward_rows<1>(pack, r, shape.locals);
  for (r = shape.locals; r < shape.locals + shape.states; ++r) side[r] *= pack.row_scales[r];
}

/// One unknown's samples and pieces, from the coefficients of its basis functions.
template <int points, int order>
void expand(const BlockShape& shape, const BlockData& data, const Pack& pack, int u, double* samples,
            double* pieces) {
  constexpr int size = points + order;
  const BlockUnknown& unknown = shape.unknown[u];
  Vector weight[size];
  for (int b = 0; b < points; ++b) weight[b] = pack.work[shape.column_of[u * points + b]] * data.scales[u];
  for (int d = 0; d < order; ++d) {
    weight[points + d] = pack.work[shape.locals + unknown.first_state + d] * data.scales[u];
  }
  const auto sum = [&](const double* basis) {
    Vector result = weight[0] * basis[0];
    for (int b = 1; b < size; ++b) result += weight[b] * basis[b];
    return result;
  };
  const Vector stretch = 1 / pack.half;
  Vector factor = splat(1);
  const double* basis = unknown.at_points;
  double* out = samples + static_cast<Index>(unknown.first_row) * points * data.stride + pack.first;
  for (int d = 0; d < unknown.sampled; ++d, factor *= stretch) {
#pragma GCC unroll 1
    for (int q = 0; q < points; ++q, basis += size, out += data.stride) *vectors(out) = factor * sum(basis);
  }
  const Index used = data.intervals - pack.first;
  const Index piece_size = static_cast<Index>(shape.unknowns) * shape.powers;
  double* piece = pieces + pack.first * piece_size + static_cast<Index>(u) * shape.powers;
  for (Index power = 0; power < shape.powers; ++power) {
    const Vector coefficient = power < size ? sum(unknown.powers + power * size) : Vector{};
    for (Index lane = 0; lane < lanes; ++lane) {
      if (lane < used) piece[lane * piece_size + power] = coefficient[lane];
    }
  }
}

template <int points>
void recover_pack(const BlockShape& shape, const BlockData& data, int number, double* samples,
                  double* pieces) {
  const Pack pack(shape, data, number);
  const auto width = [&](Index end) {
    return end <= shape.bubbles ? shape.columns - shape.states : shape.columns;
  };
  Index end = shape.locals;
  for (; end >= 4; end -= 4) back_rows<4>(pack, end - 4, width(end));
  for (; end > 0; --end) back_rows<1>(pack, end - 1, width(end));
  static constexpr decltype(&expand<points, 0>) by_order[] = {
      expand<points, 0>, expand<points, 1>, expand<points, 2>, expand<points, 3>, expand<points, 4>};
  for (int u = 0; u < shape.unknowns; ++u)
    by_order[shape.unknown[u].order](shape, data, pack, u, samples, pieces);
}

inline void reduce(const BlockShape& shape, const BlockData& data, int pack, const double* iterate,
                   const double* globals, const double* residuals) {
  static constexpr decltype(&reduce_pack<1>) by_points[] = {
      reduce_pack<1>, reduce_pack<2>, reduce_pack<3>, reduce_pack<4>, reduce_pack<5>,
      reduce_pack<6>, reduce_pack<7>, reduce_pack<8>, reduce_pack<9>, reduce_pack<10>};
  by_points[shape.points - 1](shape, data, pack, iterate, globals, residuals);
}

inline void recover(const BlockShape& shape, const BlockData& data, int pack, double* samples,
                    double* pieces) {
  static constexpr decltype(&recover_pack<1>) by_points[] = {
      recover_pack<1>, recover_pack<2>, recover_pack<3>, recover_pack<4>, recover_pack<5>,
      recover_pack<6>, recover_pack<7>, recover_pack<8>, recover_pack<9>, recover_pack<10>};
  by_points[shape.points - 1](shape, data, pack, samples, pieces);
}

}  // namespace
}  // namespace dynacol::detail
