// Gaussian elimination of an almost block diagonal matrix, with row pivoting. Each stage eliminates one
// node's states and carries its other rows, scaled to a largest entry of 1, to the top of the next stage.
// `fixed` is the number of states where that is known at compile time, and otherwise 0.
#pragma once

#include "vector.hpp"

namespace dynacol::detail {
namespace {

/// A part of a row. Rows are short, so wider vectors would gain nothing.
inline constexpr Index part_size = lanes < 4 ? lanes : 4;
// A typedef, and reached by pointer: clang takes a reference to it to be aligned like a whole vector.
typedef double Part __attribute__((vector_size(8 * part_size), aligned(8)));
inline Part* part(double* values) { return reinterpret_cast<Part*>(values); }

template <int fixed>
void eliminate_stage(int states, int rows, int most_rows, double* matrix, double* lower, int* pivots) {
  const Index width = 2 * (fixed > 0 ? fixed : states);
#pragma GCC unroll 8
  for (int c = 0; c < (fixed > 0 ? fixed : states); ++c, lower += most_rows) {
    int best = c;
    double size = __builtin_fabs(matrix[c * width + c]);
    for (int r = c + 1; r < rows; ++r) {
      const double other = __builtin_fabs(matrix[r * width + c]);
      best = other > size ? r : best;
      size = other > size ? other : size;
    }
    pivots[c] = best;
    double* top = matrix + c * width;
    double* chosen = matrix + best * width;
    const double inverse = 1 / chosen[c];
    // Rows are swapped in whole parts; what lies left of the diagonal is never read again.
    const Index first = c / part_size * part_size;
    const Index whole = width - (width - first) % part_size;
    for (Index j = first; j < whole; j += part_size) {
      const Part kept = *part(chosen + j);
      *part(chosen + j) = *part(top + j);
      *part(top + j) = kept;
    }
    for (Index j = whole; j < width; ++j) {
      const double kept = chosen[j];
      chosen[j] = top[j];
      top[j] = kept;
    }
    for (int r = c + 1; r < rows; ++r) {
      double* row = matrix + r * width;
      const double multiple = lower[r] = row[c] * inverse;
      if (fixed == 0 && multiple == 0) continue;
      for (Index j = first; j < whole; j += part_size) *part(row + j) -= multiple * *part(top + j);
      for (Index j = whole; j < width; ++j) row[j] -= multiple * top[j];
    }
    top[c] = inverse;
  }
}

template <int fixed>
void factor_stages(const Stairs& stairs) {
  const Index states = fixed > 0 ? fixed : stairs.states;
  const Index stage_size = 2 * states * stairs.most_rows;
  double* matrix = stairs.matrix;
  double* lower = stairs.lower;
  for (Index i = 0; i < stairs.stages; ++i, matrix += stage_size, lower += (states + 1) * stairs.most_rows) {
    const int rows = stairs.rows[i];
    eliminate_stage<fixed>(stairs.states, rows, stairs.most_rows, matrix, lower, stairs.pivots + i * states);
    for (Index r = states; r < rows; ++r) {
      const double* __restrict row = matrix + (2 * r + 1) * states;
      double* __restrict next = matrix + stage_size + (r - states) * 2 * states;
      double size = 1e-300;
      for (Index j = 0; j < states; ++j) size = __builtin_fabs(row[j]) > size ? __builtin_fabs(row[j]) : size;
      const double scale = lower[states * stairs.most_rows + r] = 1 / size;
      if constexpr (fixed == 2 && part_size == 4) {
        *part(next) = Part{scale * row[0], scale * row[1]};
      } else {
        for (Index j = 0; j < states; ++j) next[j] = scale * row[j], next[states + j] = 0;
      }
    }
  }
}

template <int fixed>
void solve_stages(const Stairs& stairs, double* values) {
  const Index states = fixed > 0 ? fixed : stairs.states;
  double* lower = stairs.lower;
  for (Index i = 0; i < stairs.stages; ++i, lower += stairs.most_rows) {
    double* side = values + i * states;
    const int rows = stairs.rows[i];
    for (Index c = 0; c < states; ++c, lower += stairs.most_rows) {
      const int best = stairs.pivots[i * states + c];
      const double top = side[best];
      side[best] = side[c];
      side[c] = top;
      Index r = c + 1;
      if constexpr (fixed == 0) {
        // Parts start at the same rows in every column, so that stores can be forwarded to the next loads.
        for (; r % part_size != 0 && r < rows; ++r) side[r] -= lower[r] * top;
        for (; r + part_size <= rows; r += part_size) *part(side + r) -= top * *part(lower + r);
      }
      for (; r < rows; ++r) side[r] -= lower[r] * top;
    }
    for (Index r = states; r < rows; ++r) side[r] *= lower[r];
  }
  for (Index i = stairs.stages - 1; i >= 0; --i) {
    double* value = values + i * states;
    double* matrix = stairs.matrix + i * 2 * states * stairs.most_rows;
    if constexpr (fixed > 0) {
      // All rows advance together, column by column, in registers.
      double sum[fixed];
      for (Index r = 0; r < fixed; ++r) sum[r] = value[r];
#pragma GCC unroll 8
      for (Index c = 2 * fixed - 1; c >= fixed; --c) {
        const double known = i + 1 < stairs.stages ? value[c] : 0;
        for (Index r = 0; r < fixed; ++r) sum[r] -= matrix[r * 2 * fixed + c] * known;
      }
#pragma GCC unroll 8
      for (Index c = fixed - 1; c >= 0; --c) {
        const double solved = value[c] = sum[c] * matrix[c * 2 * fixed + c];
        for (Index r = 0; r < fixed; ++r) {
          if (r < c) sum[r] -= matrix[r * 2 * fixed + c] * solved;
        }
      }
    } else {
      const Index width = i + 1 < stairs.stages ? 2 * states : states;
      for (Index r = states - 1; r >= 0; --r) {
        double* row = matrix + r * 2 * states;
        Index c = width;
        Part sums[2] = {};
        for (; c - 2 * part_size > r + 2 * part_size; c -= 2 * part_size) {
          sums[0] += *part(row + c - part_size) * *part(value + c - part_size);
          sums[1] += *part(row + c - 2 * part_size) * *part(value + c - 2 * part_size);
        }
        double sum = value[r];
        for (Index j = 0; j < part_size; ++j) sum -= sums[0][j] + sums[1][j];
        while (--c > r) sum -= row[c] * value[c];
        value[r] = sum * row[r];
      }
    }
  }
}

/// Calls `action<fixed>()` with the best `fixed` for this many states.
template <class Action>
void with_states(int states, Action action) {
  switch (states) {
    // clang-format off
    case 1: return action.template operator()<1>();
    case 2: return action.template operator()<2>();
    case 3: return action.template operator()<3>();
    case 4: return action.template operator()<4>();
    case 6: return action.template operator()<6>();
    case 8: return action.template operator()<8>();
    default: return action.template operator()<0>();
      // clang-format on
  }
}

inline void factor_stairs(const Stairs& stairs) {
  with_states(stairs.states, [&]<int fixed>() { factor_stages<fixed>(stairs); });
}

inline void solve_stairs(const Stairs& stairs, double* values) {
  with_states(stairs.states, [&]<int fixed>() { solve_stages<fixed>(stairs, values); });
}

}  // namespace
}  // namespace dynacol::detail
