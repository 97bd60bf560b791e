// The storage of a pack: the blocks of as many intervals as a vector has lanes, interleaved.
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

/// Keeps the scale of a row of zeros finite.
inline constexpr double tiny = 1e-300;

inline void clear(Vector* row, Index count) {
  for (Index c = 0; c < count; ++c) row[c] = Vector{};
}

}  // namespace
}  // namespace dynacol::detail
