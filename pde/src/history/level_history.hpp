// The history of a multistep formula on a mesh that moves and changes.
#pragma once

#include <cmath>
#include <memory>
#include <span>
#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>
#include <dynacol/pde/solve.hpp>

#include "lines.hpp"

namespace dynacol::detail {

/// A level, and its samples where the present mesh lines through the Gauss points meet it.
struct Sampled {
  std::shared_ptr<Level> level;
  Buffer samples;
  Buffer correction;      ///< The same for the level's correction, if the history has those.
  bool on_lines = false;  ///< Its own mesh points lie on the present lines.
};

/// The mesh lines, and the history of past levels along them. While the lines stay, so do the samples.
class LevelHistory {
 public:
  LevelHistory(Collocation& collocation, pde::History history, bool corrected)
      : collocation_(collocation), interpolation_(history), corrected_(corrected) {}

  /// Takes other lines, by their points at the newest level's time. An empty velocity is zero.
  void set_lines(std::span<const double> mesh, std::span<const double> velocity = {});
  /// Moves the collocation's mesh along the lines to time t.
  void aim(double t);
  /// Gives a level that nothing else refers to, with room for its samples.
  void prepare(Sampled& next);
  /// Makes a level the newest, and leaves storage to use again in its place.
  void push(Sampled& next);
  /// Adds a level that was solved elsewhere. It gets its samples at the next `set_lines`.
  void push(Level level);
  /// Forgets all but the newest `count` levels.
  void keep(int count);
  /// Counts time from the newest level, which is then the only one.
  void restart();

  /// The sum of the newest `count` levels' samples, or of `size` of them from `first` on.
  void combine(const Weights& weights, int count, double* out,
               Buffer Sampled::*of = &Sampled::samples) const {
    combine(weights, count, out, 0, collocation_.size(), of);
  }
  void combine(const Weights& weights, int count, double* out, std::size_t first, std::size_t size,
               Buffer Sampled::*of = &Sampled::samples) const;
  /// The polynomial through the newest `count` levels, at time t.
  void extrapolate(double t, int count, double* out) const {
    combine(value_weights(times(count), t), count, out);
  }
  /// Describes the step that ended at the newest level, with the newest `count` levels.
  void describe(int count, Span& span) const;

  /// Whether the levels' corrections are sampled too.
  [[nodiscard]] bool corrected() const { return corrected_; }
  [[nodiscard]] int known() const { return known_; }
  [[nodiscard]] const Sampled& operator[](int age) const { return past_[age]; }
  [[nodiscard]] double now() const { return times_[0]; }
  [[nodiscard]] std::span<const double> times(int count) const { return std::span(times_).first(count); }
  [[nodiscard]] const std::vector<double>& mesh() const { return mesh_; }
  [[nodiscard]] const std::vector<double>& velocity() const { return velocity_; }
  [[nodiscard]] bool moves() const { return moves_; }
  /// The longest step in which no interval loses more than half its width, at this velocity or the present.
  [[nodiscard]] double longest_step(std::span<const double> velocity) const;
  [[nodiscard]] double longest_step() const { return moves_ ? longest_step(velocity_) : HUGE_VAL; }
  /// Counts the calls of `set_lines`.
  [[nodiscard]] std::int64_t changes() const { return changes_; }

 private:
  void trace(Sampled& past);
  void rotate_in(double t);

  Collocation& collocation_;
  pde::History interpolation_;
  bool corrected_;
  std::array<Sampled, most_levels> past_;  ///< Newest first. Those past `known_` are spare storage.
  Weights times_{};
  int known_ = 0;
  std::vector<std::shared_ptr<Level>> spare_;
  std::vector<double> mesh_;
  std::vector<double> velocity_;
  std::vector<double> nodes_;
  bool moves_ = false;
  std::int64_t changes_ = 0;
};

}  // namespace dynacol::detail
