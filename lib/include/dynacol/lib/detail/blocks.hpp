// Static condensation of a linear collocation system: each interval eliminates its interior unknowns.
#pragma once

#include <span>
#include <vector>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/lib/detail/kernels.hpp>
#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {

/// A derivative, of the unknown's order or above, that is read at one end of an interval. It is not a state.
struct EndReading {
  int unknown = 0;
  int dx = 0;
  bool right = false;
};

/// Which terms a linear collocation system has.
struct BlockPattern {
  int points = 0;
  std::vector<int> orders;
  std::vector<int> sampled;  ///< Derivatives sampled of each unknown, its value included.
  int globals = 0;
  std::vector<EndReading> readings;
  std::vector<int> first_term;    ///< For each equation, then each integrand, then the end.
  std::vector<LinearTerm> terms;  ///< Within an equation, those of one unknown stand together.
};

/// A strided view of one interval's numbers, which are interleaved with those of the rest of its pack.
struct Lane {
  double* first;
  int step;
  double& operator[](std::ptrdiff_t i) const { return first[i * step]; }
};

/// The intervals' blocks of a linear collocation system. Eliminating a block's locals leaves rows that link
/// the states at its two ends. State d of an unknown is its d-th derivative in units of
/// `scale / half^d`, where `half` is half the width of the interval to the right of the mesh point.
class Blocks {
 public:
  explicit Blocks(BlockPattern pattern);
  Blocks(const Blocks&) = delete;
  Blocks& operator=(const Blocks&) = delete;
  ~Blocks() = default;

  void set_mesh(std::span<const double> mesh);
  /// Upwinds an unknown whose waves run right (1) or left (-1), or none (0). True if that is a change.
  bool lean(int unknown, int direction);
  /// Assembles and factors the blocks. The arrays must outlast the calls below.
  void factor(const double* scales, const double* const* coefficients);
  /// Forward substitution, with the right side `J * iterate - residuals`.
  void reduce(const double* iterate, const double* globals, const double* residuals);
  /// Back substitution, once `values` holds the states and globals. It sets the coefficients of `pieces`.
  void recover(double* samples, Piecewise& pieces);

  /// After `factor`: what is left of the rows past the locals' pivots, [row][column], from the first
  /// column past the locals. The rows are `shape().columns` apart.
  [[nodiscard]] Lane reduced(int interval) const {
    const std::size_t corner = static_cast<std::size_t>(shape_.locals) * (shape_.columns + 1);
    return lane(data_.factors, data_.factor_size, corner, interval);
  }
  /// After `reduce`, those rows' right sides. Before `recover`, the left states, globals and right states.
  [[nodiscard]] Lane values(int interval) const {
    return lane(data_.work, data_.work_size, shape_.locals, interval);
  }

  /// Samples `pieces` first to last on the intervals between `nodes`, into these rows from `samples` on.
  /// The pieces repeat if the period is not zero.
  void resample(const Piecewise& pieces, int first, int last, double period, std::span<const double> nodes,
                double* samples) const;
  /// Copies the last interval's samples into the padding of every row.
  void pad(double* samples) const;
  /// A row of samples of the function that is linear between these values at the mesh points.
  void spread(std::span<const double> nodes, double* row) const;

  [[nodiscard]] const Kernels& kernels() const { return kernels_; }
  [[nodiscard]] const BlockShape& shape() const { return shape_; }
  [[nodiscard]] const BlockData& data() const { return data_; }
  [[nodiscard]] int intervals() const { return data_.intervals; }
  [[nodiscard]] int stride() const { return data_.stride; }
  [[nodiscard]] std::size_t row_size() const {
    return static_cast<std::size_t>(data_.stride) * shape_.points;
  }
  /// Rows of samples, for all unknowns.
  [[nodiscard]] int rows() const { return unknowns_.back().first_row + unknowns_.back().sampled; }
  /// Half an interval's width; past the last interval, that of the last.
  [[nodiscard]] double half(int interval) const { return data_.half[interval]; }
  [[nodiscard]] const double* fractions() const { return fractions_; }

 private:
  [[nodiscard]] Lane lane(double* packs, std::size_t size, std::size_t item, int interval) const {
    const int lanes = kernels_.lanes;
    const int within = interval & (lanes - 1);
    return {packs + (interval - within) * size + item * lanes + within, lanes};
  }
  void place_locals();
  void make_fixed_rows();
  template <class Action>
  void each_pack(double cost, Action action) const;

  const Kernels& kernels_;
  BlockPattern pattern_;
  std::vector<BlockUnknown> unknowns_;
  std::vector<int> column_of_;
  std::vector<int> row_of_;
  std::vector<double> fixed_rows_;
  const double* fractions_;
  BlockShape shape_;
  BlockData data_;
  Buffer half_;
  Buffer factors_;
  Buffer work_;
};

}  // namespace dynacol::detail
