// The switches of a function: the operations in it that jump, bend or change fast as an argument passes a
// level. And the root finder for the places along a line at which that happens.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include <dynacol/model/detail/function.hpp>

namespace dynacol::detail {

/// One argument, and the levels at which something happens to the function that holds it.
struct Switch {
  enum class Kind {
    jump,  ///< A comparison, a sign, or a table's slope.
    kink,  ///< abs, min, max or a table.
    /// A smooth peak or front, such as exp(-a^2), tanh(a) or 1/(w^2 + a^2). Its levels lie so close that a
    /// polynomial of low degree follows it from one to the next.
    peak,
  };
  Kind kind = Kind::jump;
  std::vector<double> levels;  ///< Ascending.
  bool inner = false;          ///< It stands in the argument of a later switch.
  bool varies_in_x = false;    ///< The argument reads x or a field.
  bool known = false;          ///< The argument reads no unknown, scalar or integral.
  bool reads_x = false;        ///< It reads x itself.
  bool reads_t = false;        ///< It reads t itself.
};

/// The switches of one function, inner ones first. Between their crossings the function is smooth, and has no
/// narrow feature.
struct Switches {
  std::vector<Switch> list;
  /// An output for each switch. Its inputs are some of the function's, in an order of its own.
  std::shared_ptr<const Function> arguments;
  /// For each argument, the sum of the sizes of its terms, to which its rounding error is proportional.
  std::shared_ptr<const Function> sizes;
};

/// A place on one of several lines. A line may be an interval in x, or a path through a step in t.
struct LinePoint {
  int line = 0;
  double place = 0;
};

/// Evaluates a function at points on the lines, into `outputs[output][point]`. What the function reads must
/// be smooth along each line.
using LineSampler = std::function<void(const Function& function, std::span<const LinePoint> points,
                                       std::vector<std::vector<double>>& outputs)>;

/// Where an argument passes a level.
struct Crossing {
  int line = 0;
  double place = 0;  ///< The first place past the level, to rounding.
  int which = 0;     ///< The switch.
  int level = 0;     ///< Its place in the switch's `levels`.
  bool rising = false;
};

/// All crossings on these lines, by line and then by place. An argument that only reaches a level from below
/// does not cross it, nor does one that is constant but for rounding. A pair of crossings is found however
/// close they lie, down to rounding.
[[nodiscard]] std::vector<Crossing> find_crossings(const Switches& switches, std::span<const Range> lines,
                                                   const LineSampler& sample);

/// A part of a line.
struct Segment {
  int line = 0;
  Range range;
};

/// The lines, cut at their crossings.
[[nodiscard]] std::vector<Segment> cut_at(std::span<const Crossing> crossings, std::span<const Range> lines);

/// After one crossing a function stays changed until the end of its line, where a solver sees it. It takes so
/// many to hide a window or a peak.
inline constexpr int crowd = 2;
/// The segments of only those lines that have a crowd of crossings.
[[nodiscard]] std::vector<Segment> cut_crowded(std::span<const Crossing> crossings,
                                               std::span<const Range> lines);

/// Whether a switch's argument varies with an input that passes a test.
[[nodiscard]] bool reads_any(const Switches& switches, int which,
                             const std::function<bool(const Input&)>& test);

/// Tells from a few samples which lines are worth a search, where the solution is resolved along them.
class Screen {
 public:
  /// Sets `crossings` from so many evenly spaced samples, for the switches that are `watched`. An argument
  /// that crosses a level and comes back counts twice only on a line where it `varies` by more than noise.
  void count(const Switches& switches, std::span<const Range> lines, const LineSampler& sample, int samples,
             bool (*watched)(const Switch&), const std::function<bool(int line, int which)>& varies);

  std::vector<int> crossings;  ///< For each line: 0, 1, or more where it may have several.

 private:
  std::vector<LinePoint> points_;
  std::vector<std::vector<double>> values_;
};

}  // namespace dynacol::detail
