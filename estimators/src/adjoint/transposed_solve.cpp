// Solves with the transpose of the collocation matrix, from the factors that Newton's method made. It takes
// the steps of Collocation::solve in the reverse order, each transposed: back substitution in the intervals'
// blocks, the condensed system, and forward substitution in the blocks.

#include <algorithm>
#include <cmath>
#include <utility>

#include <dynacol/estimators/detail/discrete_adjoint.hpp>

namespace dynacol::detail {
namespace {

using Offset = std::ptrdiff_t;

/// The factors and the working vector of one pack of intervals, whose numbers are interleaved by lane.
class PackFactors {
 public:
  PackFactors(const Blocks& blocks, int first)
      : shape_(blocks.shape()),
        lanes_(blocks.kernels().lanes),
        factors_(blocks.data().factors + first * blocks.data().factor_size),
        work_(blocks.data().work + first * blocks.data().work_size) {}

  [[nodiscard]] double* work(Offset item) const { return work_ + item * lanes_; }
  [[nodiscard]] const double* row_scales(Offset row) const { return entry(shape_.rows, row); }

  /// From weights on the columns, to weights on the reduced right sides and on the states and globals.
  void solve_upper_transposed() const {
    for (int r = 0; r < shape_.locals; ++r) {
      multiply(r, entry(r, r));  // The diagonal holds the pivots' inverses.
      subtract_row(r, r + 1, shape_.columns);
    }
  }

  /// From weights on the reduced right sides, to weights on the right sides of the equilibrated rows.
  void solve_lower_transposed() const {
    for (int r = shape_.locals; r < shape_.locals + shape_.states; ++r) multiply(r, row_scales(r));
    for (int r = shape_.rows - 1; r > 0; --r) subtract_row(r, 0, std::min(r, shape_.locals));
    for (int r = shape_.locals - 1; r >= 0; --r) {
      const double* pivots = row_scales(shape_.rows + r);
      for (int lane = 0; lane < lanes_; ++lane)
        std::swap(work(r)[lane], work(static_cast<Offset>(pivots[lane]))[lane]);
    }
  }

 private:
  [[nodiscard]] const double* entry(Offset row, Offset column) const {
    return factors_ + (row * shape_.columns + column) * lanes_;
  }

  void multiply(int item, const double* factors) const {
    for (int lane = 0; lane < lanes_; ++lane) work(item)[lane] *= factors[lane];
  }

  /// work[c] -= work[r] * (the entry in row r and column c), for c in [from, to). Lanes come in pairs.
  void subtract_row(int r, int from, int to) const {
    for (int lane = 0; lane < lanes_; lane += 2) {
      const double even = work(r)[lane];
      const double odd = work(r)[lane + 1];
      const double* __restrict row = entry(r, 0) + lane;
      double* __restrict values = work_ + lane;
      for (Offset c = from * lanes_; c < to * lanes_; c += lanes_) {
        values[c] -= even * row[c];
        values[c + 1] -= odd * row[c + 1];
      }
    }
  }

  const BlockShape& shape_;
  Offset lanes_;
  const double* factors_;
  double* work_;
};

/// Turns weights on the powers of s into weights on the blocks' columns, and substitutes them.
void begin_pack(const Blocks& blocks, int first, const Piecewise& gradient) {
  const BlockShape& shape = blocks.shape();
  const PackFactors pack(blocks, first);
  std::fill(pack.work(0), pack.work(static_cast<Offset>(blocks.data().work_size)), 0.0);
  for (int lane = 0; lane < std::min(blocks.kernels().lanes, blocks.intervals() - first); ++lane) {
    for (int u = 0; u < shape.unknowns; ++u) {
      const BlockUnknown& unknown = shape.unknown[u];
      const int size = shape.points + unknown.order;
      const double* weights = gradient.piece(first + lane, u);
      for (int b = 0; b < size; ++b) {
        const bool local = b < shape.points;
        const int degree = local ? b + unknown.order : b - shape.points;
        double sum = 0;
        for (int power = 0; power <= degree; ++power)
          sum += unknown.powers[power * size + b] * weights[power];
        const int column = local ? shape.column_of[u * shape.points + b]
                                 : shape.locals + unknown.first_state + b - shape.points;
        pack.work(column)[lane] = sum * blocks.data().scales[u];
      }
    }
  }
  pack.solve_upper_transposed();
}

/// The transpose of Kernels::solve_stairs.
void solve_stairs_transposed(const Stairs& stairs, double* values) {
  const Offset states = stairs.states;
  for (Offset i = 0; i < stairs.stages; ++i) {
    double* value = values + i * states;
    const Offset width = i + 1 < stairs.stages ? 2 * states : states;
    for (Offset r = 0; r < states; ++r) {
      const double* row = stairs.matrix + (i * stairs.most_rows + r) * 2 * states;
      value[r] *= row[r];
      for (Offset c = r + 1; c < width; ++c) value[c] -= row[c] * value[r];
    }
  }
  for (Offset i = stairs.stages - 1; i >= 0; --i) {
    double* side = values + i * states;
    const double* lower = stairs.lower + (i * (states + 1) + states) * stairs.most_rows;
    for (Offset r = states; r < stairs.rows[i]; ++r) side[r] *= lower[r];
    for (Offset c = states - 1; c >= 0; --c) {
      lower -= stairs.most_rows;
      for (Offset r = c + 1; r < stairs.rows[i]; ++r) side[c] -= lower[r] * side[r];
      std::swap(side[c], side[stairs.pivots[i * states + c]]);
    }
  }
}

}  // namespace

// The transpose of CondensedSystem::solve.
void DiscreteAdjoint::solve_condensed(const Vector& scalar_weights, double* condition_multipliers) {
  CondensedSystem& condensed = system_.condensed_;
  const int own = condensed.own_;
  const Offset total = condensed.total_;
  if (total == 0) return;
  const Blocks& blocks = system_.blocks();
  const BlockShape& shape = blocks.shape();
  const Pattern& pattern = system_.pattern();
  Staircase& stairs = condensed.stairs_;
  const auto stage_of = [&](int interval) { return condensed.stage_at(interval + 1) - 1; };

  double* const nodes = stairs.sides(0);
  std::fill_n(nodes, stairs.layout().stages * total, 0.0);
  for (std::size_t s = 0; s < scalar_weights.size(); ++s)
    nodes[own + pattern.globals[s].state] = scalar_weights[s] * condensed.units[s];
  for (int i = 0; i < blocks.intervals(); ++i) {
    const Lane from = blocks.values(i);
    double* to = nodes + stage_of(i) * total;
    for (int s = 0; s < own; ++s) {
      to[s] += from[s];
      to[total + s] += from[own + shape.globals + s];
    }
    for (int c = 0; c < shape.globals; ++c)
      to[own + pattern.globals[pattern.of_columns[c]].state] += from[own + c];
  }

  solve_stairs_transposed(stairs.layout(), nodes);

  for (int i = 0; i < blocks.intervals(); ++i) {
    const double* from = stairs.sides(stage_of(i));
    const Lane to = blocks.values(i);
    for (int r = 0; r < own + shape.readings; ++r) to[r] = r < own ? from[r] : 0;
    for (int j = 0; j < shape.integrals; ++j)
      to[own + shape.readings + j] =
          from[condensed.sums_ + j] / condensed.units[condensed.first_integral_ + j];
  }
  const auto side = [&](CondensedSystem::Place place) { return stairs.sides(place.stage)[place.row]; };
  for (int g = 0; g < std::ssize(pattern.globals); ++g) {
    const int reading = pattern.globals[g].reading;
    if (reading >= 0)
      blocks.values(condensed.interval_of(g))[own + reading] = side(condensed.reading_places_[g]);
  }
  for (std::size_t c = 0; c < condensed.condition_places_.size(); ++c)
    condition_multipliers[c] = side(condensed.condition_places_[c]) * condensed.condition_scales_[c];
}

DiscreteAdjoint::Vector DiscreteAdjoint::solve(const Piecewise& gradient) {
  const Blocks& blocks = system_.blocks();
  const BlockShape& shape = blocks.shape();
  const int lanes = blocks.kernels().lanes;
  Vector multipliers(rows());
  for (int first = 0; first < blocks.intervals(); first += lanes) begin_pack(blocks, first, gradient);
  solve_condensed(gradient.scalars, multipliers.data() + first_row(blocks.intervals()));

  // What remains is to undo the scaling of each row.
  for (int i = 0; i < blocks.intervals(); ++i) {
    const int lane = i % lanes;
    const PackFactors pack(blocks, i - lane);
    if (lane == 0) pack.solve_lower_transposed();
    for (int u = 0; u < shape.unknowns; ++u) {
      double* equation = &multipliers[equation_row(i, u)];
      for (int q = 0; q < shape.points; ++q) {
        const int r = shape.row_of[u * shape.points + q];
        equation[q] = pack.work(r)[lane] * pack.row_scales(r)[lane];
      }
      double unit = blocks.data().scales[u];
      for (int dx = 0; dx < shape.unknown[u].order; ++dx) {
        const int s = shape.unknown[u].first_state + dx;
        const double weight = -shape.fixed_rows[(s + 1) * shape.columns - shape.states + s];
        multipliers[jump_row(i, u) + dx] = pack.work(shape.locals + s)[lane] * weight / unit;
        unit /= blocks.half(i);
      }
    }
    for (int j = 0; j < shape.integrals; ++j) {
      const double sum = pack.work(shape.rows - shape.integrals + j)[lane];
      for (int q = 0; q < shape.points; ++q)
        multipliers[equation_row(i, shape.unknowns + j) + q] = sum * shape.weights[q] * blocks.half(i);
    }
  }
  return multipliers;
}

}  // namespace dynacol::detail
