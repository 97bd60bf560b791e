// Lays out the intervals' blocks, and runs the kernels of static condensation on them, in parallel if large.
#include <dynacol/lib/detail/blocks.hpp>

#include <algorithm>

#include <dynacol/lib/detail/basis.hpp>
#include <dynacol/lib/detail/gauss.hpp>
#include <dynacol/lib/detail/parallel.hpp>

namespace dynacol::detail {
namespace {

/// Scales the continuity rows down, so that they are pivots only where the others are nearly singular.
constexpr double continuity_weight = 1.0 / 16;
/// The fewest vector operations that repay the cost of a parallel task: some 50 microseconds.
constexpr double worth_a_thread = 2e5;

}  // namespace

Blocks::Blocks(BlockPattern pattern)
    : kernels_(*chosen_kernels()),
      pattern_(std::move(pattern)),
      fractions_(basis(pattern_.points, pattern_.orders[0]).fractions.data()) {
  const int points = shape_.points = pattern_.points;
  shape_.unknowns = static_cast<int>(pattern_.orders.size());
  unknowns_.reserve(shape_.unknowns);
  for (int u = 0, row = 0; u < shape_.unknowns; row += pattern_.sampled[u++]) {
    const int order = pattern_.orders[u];
    const Basis& own = basis(points, order);
    unknowns_.push_back(
        {order, shape_.states, row, pattern_.sampled[u], own.at_points.data(), own.powers.data()});
    shape_.states += order;
    shape_.bubbles += std::max(0, points - order);
    shape_.powers = std::max(shape_.powers, points + order);
  }
  shape_.locals = shape_.unknowns * points;
  shape_.globals = pattern_.globals;
  shape_.readings = static_cast<int>(pattern_.readings.size());
  shape_.integrals = static_cast<int>(pattern_.first_term.size()) - 1 - shape_.unknowns;
  shape_.rows = shape_.locals + shape_.states + shape_.readings + shape_.integrals;
  shape_.columns = shape_.locals + 2 * shape_.states + shape_.globals;
  place_locals();
  make_fixed_rows();
  shape_.unknown = unknowns_.data();
  shape_.column_of = column_of_.data();
  shape_.row_of = row_of_.data();
  shape_.first_term = pattern_.first_term.data();
  shape_.terms = pattern_.terms.data();
  shape_.fixed_rows = fixed_rows_.data();
  shape_.weights = gauss(points).weights.data();
  data_.factor_size = static_cast<std::size_t>(shape_.rows) * (shape_.columns + 1) + shape_.locals;
  data_.work_size = std::max(shape_.rows, shape_.columns);
}

void Blocks::place_locals() {
  const int points = shape_.points;
  column_of_.resize(shape_.locals);
  row_of_.resize(shape_.locals);
  for (int u = 0, bubble = 0, other = shape_.bubbles; u < shape_.unknowns; ++u) {
    const auto& pivots = basis(points, unknowns_[u].order).pivot_points;
    for (int j = 0; j < points; ++j) {
      row_of_[u * points + pivots[j]] = column_of_[u * points + j] =
          j >= unknowns_[u].order ? bubble++ : other++;
    }
  }
}

void Blocks::make_fixed_rows() {
  fixed_rows_.assign(static_cast<std::size_t>(shape_.states + shape_.readings) * shape_.columns, 0);
  double* row = fixed_rows_.data();
  const auto add_row = [&](const EndReading& reading, double weight) {
    const BlockUnknown& unknown = unknowns_[reading.unknown];
    const std::size_t size = shape_.points + unknown.order;
    const int place = (reading.right ? sampled_derivatives : 0) + reading.dx;
    const double* values = &basis(shape_.points, unknown.order).at_ends[place * size];
    for (int j = 0; j < shape_.points; ++j)
      row[column_of_[reading.unknown * shape_.points + j]] = weight * values[j];
    for (int d = 0; d < unknown.order; ++d) {
      row[shape_.locals + unknown.first_state + d] = weight * values[shape_.points + d];
    }
    if (reading.dx < unknown.order)
      row[shape_.columns - shape_.states + unknown.first_state + reading.dx] = -weight;
    row += shape_.columns;
  };
  for (int u = 0; u < shape_.unknowns; ++u) {
    for (int d = 0; d < unknowns_[u].order; ++d) add_row({u, d, true}, continuity_weight);
  }
  for (const auto& reading : pattern_.readings) add_row(reading, 1);
}

bool Blocks::lean(int unknown, int direction) {
  const Basis& own = basis(shape_.points, unknowns_[unknown].order);
  const double* table = (direction == 0 ? own.at_points : own.upwinded[direction > 0 ? 1 : 0]).data();
  return std::exchange(unknowns_[unknown].at_points, table) != table;
}

void Blocks::set_mesh(std::span<const double> mesh) {
  // The equations are evaluated in batches of 8 points, and the blocks are factored in whole packs.
  const int multiple = std::max(kernels_.lanes, shape_.points % 2 == 0 ? 4 : 8);
  const int intervals = data_.intervals = static_cast<int>(mesh.size()) - 1;
  const int stride = data_.stride = (intervals + multiple - 1) / multiple * multiple;
  double* half = half_.fit(stride + 1);
  for (int i = 0; i < intervals; ++i) half[i] = (mesh[i + 1] - mesh[i]) / 2;
  std::fill(half + intervals, half + stride + 1, half[intervals - 1]);
  data_.half = half;
  data_.factors = factors_.fit(data_.factor_size * stride);
  data_.work = work_.fit(data_.work_size * stride);
}

template <class Action>
void Blocks::each_pack(double cost, Action action) const {
  // Gathering and scattering a block costs this many vector operations, however small it is.
  constexpr double overhead = 250;
  cost += overhead;
  const int packs = data_.stride / kernels_.lanes;
  if (packs < 2 || cost * packs < 2 * worth_a_thread) {
    for (int pack = 0; pack < packs; ++pack) action(pack);
  } else {
    parallel_ranges(packs, static_cast<int>(worth_a_thread / cost) + 1, [&](int first, int last) {
      for (int pack = first; pack < last; ++pack) action(pack);
    });
  }
}

void Blocks::factor(const double* scales, const double* const* coefficients) {
  data_.scales = scales;
  data_.coefficients = coefficients;
  const double cost = 0.5 * shape_.locals * shape_.rows * shape_.columns;
  each_pack(cost, [&](int pack) { kernels_.factor(shape_, data_, pack); });
}

void Blocks::reduce(const double* iterate, const double* globals, const double* residuals) {
  // Substitution is limited by memory, so an operation costs several times more than in the factorization.
  const double cost = 4.0 * shape_.locals * shape_.rows;
  each_pack(cost, [&](int pack) { kernels_.reduce(shape_, data_, pack, iterate, globals, residuals); });
}

void Blocks::recover(double* samples, Piecewise& pieces) {
  const Lane last = values(data_.intervals - 1);
  for (int c = 0; c < shape_.columns - shape_.locals; ++c) {
    for (int i = data_.intervals; i < data_.stride; ++i) values(i)[c] = last[c];
  }
  pieces.terms = shape_.powers;
  pieces.coefficients.resize(static_cast<std::size_t>(data_.intervals) * shape_.unknowns * shape_.powers);
  const double cost = 4.0 * shape_.locals * shape_.columns;
  each_pack(cost,
            [&](int pack) { kernels_.recover(shape_, data_, pack, samples, pieces.coefficients.data()); });
}

void Blocks::resample(const Piecewise& pieces, int first, int last, double period,
                      std::span<const double> nodes, double* samples) const {
  kernels_.resample(shape_,
                    {&pieces.mesh[first], last - first + 1, pieces.piece(first, 0), pieces.terms, period,
                     nodes.data(), static_cast<int>(nodes.size()) - 1, fractions_, data_.stride, samples});
}

void Blocks::pad(double* samples) const {
  if (data_.intervals == data_.stride) return;
  for (int line = rows() * shape_.points; line > 0; --line, samples += data_.stride) {
    std::fill(samples + data_.intervals, samples + data_.stride, samples[data_.intervals - 1]);
  }
}

void Blocks::spread(std::span<const double> nodes, double* row) const {
  kernels_.spread(row, nodes.data(), data_.intervals, data_.stride, fractions_, shape_.points);
}

}  // namespace dynacol::detail
