// Evaluates piecewise polynomials and their derivatives at the Gauss points of another mesh.
#pragma once

#include "vector.hpp"

namespace dynacol::detail {
namespace {

/// Where a vector of places lies among the old pieces.
struct Located {
  Vector s;            ///< Each place, in its piece's coordinate.
  Vector stretch;      ///< ds/dx there.
  int owners = 0;      ///< Pieces that hold any of the places...
  int piece[lanes];    ///< ...which they are...
  Vector from[lanes];  ///< ...and where each takes over from the one before.
  Vector x;
};

/// Finds the pieces that hold given places, searching from the last one found. A periodic mesh repeats.
class MeshCursor {
 public:
  explicit MeshCursor(const Resampling& job) : job_(job) {}

  /// The places ascend or descend from lane to lane.
  void locate(Vector x, Located& found) {
    const double* mesh = job_.mesh;
    if (job_.period == 0) {
      x = larger(x, splat(mesh[0]));
      x = -larger(-x, splat(-mesh[job_.pieces]));
    }
    const bool ascending = x[0] <= x[lanes - 1];
    const double low = ascending ? x[0] : x[lanes - 1];
    if (job_.period != 0 && __builtin_fabs(low - shift_ - mesh[piece_]) > 2 * job_.period) {
      shift_ = job_.period * __builtin_floor((low - mesh[0]) / job_.period);
    }
    while (low < left() && move(-1)) {
    }
    while (low > right() && move(1)) {
    }
    Vector start = splat(left());
    Vector end = splat(right());
    found.x = x;
    found.piece[0] = piece_;
    found.owners = 1;
    // Each round takes the piece of the lowest place that has none yet.
    for (int lane = 1; lane < lanes && any_less(end, x); ++lane) {
      const double next = ascending ? x[lane] : x[lanes - 1 - lane];
      if (next <= right()) continue;
      const Vector from = splat(right());
      while (next > right() && move(1)) {
      }
      start = x > from ? splat(left()) : start;
      end = x > from ? splat(right()) : end;
      found.from[found.owners] = from;
      found.piece[found.owners++] = piece_;
    }
    found.stretch = 2 / (end - start);
    found.s = (x - start) * found.stretch - 1;
  }

 private:
  [[nodiscard]] double left() const { return job_.mesh[piece_] + shift_; }
  [[nodiscard]] double right() const { return job_.mesh[piece_ + 1] + shift_; }
  bool move(int by) {
    if (piece_ + by < 0 || piece_ + by == job_.pieces) {
      if (job_.period == 0) return false;
      shift_ += by * job_.period;
      piece_ -= by * job_.pieces;
    }
    piece_ += by;
    return true;
  }

  const Resampling& job_;
  int piece_ = 0;
  double shift_ = 0;
};

/// One unknown's first `count` derivatives, by Horner's rule, into `used` Gauss points' samples.
template <int count>
void resample_unknown(const Resampling& job, const Located& at, const double* coefficients, Index piece_size,
                      double* out, Index row_size, int used) {
  Vector sum[count] = {};
  const double* first = coefficients + at.piece[0] * piece_size;
  for (int power = job.powers - 1; power >= 0; --power) {
    Vector coefficient = splat(first[power]);
    for (int j = 1; j < at.owners; ++j) {
      coefficient = at.x > at.from[j] ? splat(coefficients[at.piece[j] * piece_size + power]) : coefficient;
    }
    for (int d = count - 1; d > 0; --d) sum[d] = sum[d] * at.s + sum[d - 1];
    sum[0] = sum[0] * at.s + coefficient;
  }
  Vector factor = at.stretch;
  for (int d = 1; d < count; ++d) sum[d] *= factor, factor *= (d + 1.0) * at.stretch;
  for (Index q = 0; q < used; ++q) {
    for (Index d = 0; d < count; ++d) out[d * row_size + q * job.stride] = sum[d][q];
  }
}

inline void resample(const BlockShape& shape, const Resampling& job) {
  static constexpr decltype(&resample_unknown<1>) by_count[sampled_derivatives] = {
      resample_unknown<1>, resample_unknown<2>, resample_unknown<3>,
      resample_unknown<4>, resample_unknown<5>, resample_unknown<6>};
  const Index row_size = static_cast<Index>(shape.points) * job.stride;
  const Index piece_size = static_cast<Index>(shape.unknowns) * job.powers;
  MeshCursor cursor(job);
  Located at;
  for (int i = 0; i < job.intervals; ++i) {
    for (int q = 0; q < shape.points; q += lanes) {
      cursor.locate(job.nodes[i] + load_unaligned(job.fractions + q) * (job.nodes[i + 1] - job.nodes[i]), at);
      const int used = shape.points - q < lanes ? shape.points - q : lanes;
      double* out = job.samples + static_cast<Index>(q) * job.stride + i;
      for (Index u = 0; u < shape.unknowns; ++u) {
        const BlockUnknown& unknown = shape.unknown[u];
        by_count[unknown.sampled - 1](job, at, job.coefficients + u * job.powers, piece_size,
                                      out + unknown.first_row * row_size, row_size, used);
      }
    }
  }
}

}  // namespace
}  // namespace dynacol::detail
