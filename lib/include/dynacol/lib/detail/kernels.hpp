// The interface of the SIMD kernels. They are compiled for each instruction set, so they see only plain data.
#pragma once

#include <cstddef>

/// A *row of samples* holds one quantity at every Gauss point, indexed [point][interval]. The intervals are
/// padded to `stride` with copies of the last. Rows are multiples of 8 long, and aligned to 64 bytes.
namespace dynacol::detail {

/// Derivatives 0 to 5 can be sampled: equations read up to the fourth, and a moving mesh needs one more.
inline constexpr int sampled_derivatives = 6;

/// One term of a linear equation: a coefficient times a derivative of an unknown, or times a global number.
struct LinearTerm {
  int index = 0;  ///< Of the unknown or the global.
  int dx = 0;     ///< -1 for a global.
};

/// An unknown's place in an interval's block.
struct BlockUnknown {
  int order = 0;
  int first_state = 0;                ///< Of its value and derivatives below the order.
  int first_row = 0;                  ///< Of its samples.
  int sampled = 0;                    ///< Rows of samples: derivatives 0 to `sampled - 1`.
  const double* at_points = nullptr;  ///< Basis::at_points.
  const double* powers = nullptr;     ///< Basis::powers.
};

/// The shape of an interval's block, which is the same for all intervals:
///
///                    bubbles   other locals   left states   globals   right states
///     collocation  [    x           x              x           x           .      ]
///     continuity   [    .           x              x           .           x      ]
///     readings     [    x           x              x           .           .      ]
///     integrals    [    x           x              x           x           .      ]
///
/// The locals are eliminated, with pivots from the first two kinds of row.
struct BlockShape {
  int unknowns = 0;
  int points = 0;
  int locals = 0;
  int bubbles = 0;
  int states = 0;
  int globals = 0;
  int readings = 0;
  int integrals = 0;
  int rows = 0;
  int columns = 0;
  int powers = 0;  ///< Coefficients of a piece.
  const BlockUnknown* unknown = nullptr;
  const int* column_of = nullptr;   ///< [unknown][basis function].
  const int* row_of = nullptr;      ///< [equation][point].
  const int* first_term = nullptr;  ///< For each equation, then each integrand, then the end.
  const LinearTerm* terms = nullptr;
  const double* fixed_rows = nullptr;  ///< [continuity row or reading][column].
  const double* weights = nullptr;     ///< Of the Gauss points.
};

/// The numbers of a block system. A *pack* is as many intervals as a vector has lanes.
struct BlockData {
  int intervals = 0;
  int stride = 0;
  const double* half = nullptr;                 ///< Half of each interval's width; `stride + 1` values.
  const double* scales = nullptr;               ///< Of the unknowns, then the globals.
  const double* const* coefficients = nullptr;  ///< A row of samples for each term.
  double* factors = nullptr;                    ///< `factor_size` vectors for each pack.
  double* work = nullptr;                       ///< `work_size` vectors for each pack.
  std::size_t factor_size = 0;                  ///< The block, then the rows' scales, then the pivots.
  std::size_t work_size = 0;                    ///< The right side; later, the value for each column.
};

/// An almost block diagonal matrix. Stage i has rows in the states of node i and, but for the last, i + 1.
struct Stairs {
  int stages = 0;
  int states = 0;
  int most_rows = 0;
  const int* rows = nullptr;  ///< Of each stage, with those carried over from the stage before.
  double* matrix = nullptr;   ///< [stage][row][2 * states].
  double* lower = nullptr;    ///< [stage][states + 1][row]: multipliers, then the scales of carried rows.
  int* pivots = nullptr;      ///< [stage][states].
};

/// Piecewise polynomials, and new intervals at whose Gauss points they are wanted.
struct Resampling {
  const double* mesh = nullptr;  ///< Places beyond it take the value at its end, or wrap round.
  int pieces = 0;
  const double* coefficients = nullptr;  ///< [piece][unknown][power].
  int powers = 0;
  double period = 0;  ///< 0 for none.
  const double* nodes = nullptr;
  int intervals = 0;
  const double* fractions = nullptr;  ///< Of the Gauss points in an interval, padded to 16 with the last.
  int stride = 0;
  double* samples = nullptr;
};

/// One instruction set's kernels. Counts are multiples of 8.
struct Kernels {
  const char* name;
  int lanes;

  /// out = the sum of weights[j] * arrays[j].
  void (*combine)(double* out, std::size_t count, const double* weights, const double* const* arrays,
                  int terms);
  /// out = a + alpha * b - w * c, where `a`, `b` or `c` may be null for zero.
  void (*affine)(double* out, std::size_t count, const double* a, double alpha, const double* b,
                 const double* w, const double* c);
  /// The largest abs(a - b) / (scale + abs(a)), or NaN if any is not finite.
  double (*distance)(const double* a, const double* b, std::size_t count, double scale);
  /// The largest abs(a), or NaN if any is not finite.
  double (*largest)(const double* a, std::size_t count);
  /// A row of samples of the function that is linear between these values at the mesh points.
  void (*spread)(double* out, const double* nodes, int intervals, int stride, const double* fractions,
                 int points);
  void (*resample)(const BlockShape& shape, const Resampling& job);

  /// Assembles one pack's blocks and eliminates their locals.
  void (*factor)(const BlockShape& shape, const BlockData& data, int pack);
  /// Forms the right side of Newton's method, `J * iterate - residual`, and eliminates likewise.
  void (*reduce)(const BlockShape& shape, const BlockData& data, int pack, const double* iterate,
                 const double* globals, const double* residuals);
  /// Given the states, finds the locals, and from them the samples and the pieces' coefficients.
  void (*recover)(const BlockShape& shape, const BlockData& data, int pack, double* samples, double* pieces);

  void (*factor_stairs)(const Stairs& stairs);
  /// Turns the right side, in the order of the stages' own rows, into the nodes' states.
  void (*solve_stairs)(const Stairs& stairs, double* values);
};

/// The kernels that this processor can run, widest first; null past the last.
[[nodiscard]] const Kernels* available_kernels(int rank);
/// The kernels that solves begun on this thread take: the widest, unless a test or benchmark has set others.
[[nodiscard]] const Kernels*& chosen_kernels();

}  // namespace dynacol::detail
