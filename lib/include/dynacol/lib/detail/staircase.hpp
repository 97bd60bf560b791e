// Storage for an almost block diagonal (staircase) linear system, and its solution.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <dynacol/lib/detail/buffer.hpp>
#include <dynacol/lib/detail/kernels.hpp>

namespace dynacol::detail {

/// An almost block diagonal system, in the states of a chain of nodes:
///
///     stage 0  [ x x       ]
///     stage 1  [   x x     ]     A stage has any number of rows. Each has an entry for every
///     stage 2  [     x x   ]     state of the stage's own node, then of the next.
///     stage 3  [       x 0 ]
class Staircase {
 public:
  explicit Staircase(const Kernels& kernels) : kernels_(kernels) {}

  /// Sets the shape. False if these numbers of rows make every such matrix singular.
  bool reshape(int states, std::span<const int> own_rows) {
    const std::size_t stages = own_rows.size();
    rows_.resize(stages);
    carried_.resize(stages);
    int carried = 0;
    int most = states;
    for (std::size_t i = 0; i < stages; ++i) {
      carried_[i] = carried;
      rows_[i] = carried + own_rows[i];
      most = std::max(most, rows_[i]);
      carried = rows_[i] - states;
      if (carried < 0 || carried > states) return false;
    }
    pivots_.resize(stages * states);
    values_.fit(stages * states);
    stairs_ = {static_cast<int>(stages),
               states,
               most,
               rows_.data(),
               matrix_.fit(stages * most * 2 * states),
               lower_.fit(stages * most * (states + 1)),
               pivots_.data()};
    return carried == 0;
  }

  /// A stage's own rows, one after another, to be set before `factor`.
  [[nodiscard]] double* rows(std::size_t stage) const {
    return stairs_.matrix + (stage * stairs_.most_rows + carried_[stage]) * 2 * stairs_.states;
  }
  /// Their right sides, to be set before `solve`.
  [[nodiscard]] double* sides(std::size_t stage) {
    return values_.data() + stage * stairs_.states + carried_[stage];
  }
  /// A node's states, after `solve`. They are not finite if the matrix is singular.
  [[nodiscard]] const double* states(std::size_t node) const {
    return values_.data() + node * stairs_.states;
  }

  [[nodiscard]] const Stairs& layout() const { return stairs_; }
  void factor() { kernels_.factor_stairs(stairs_); }
  void solve() { kernels_.solve_stairs(stairs_, values_.data()); }

 private:
  const Kernels& kernels_;
  Stairs stairs_;
  std::vector<int> rows_;
  std::vector<int> carried_;
  std::vector<int> pivots_;
  Buffer matrix_;
  Buffer lower_;
  Buffer values_;
};

}  // namespace dynacol::detail
