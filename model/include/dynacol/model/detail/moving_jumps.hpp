// Jumps in the equations whose places move, or depend on the solution. The solvers follow them as fronts.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include <dynacol/model/detail/chart.hpp>
#include <dynacol/model/detail/compile.hpp>

namespace dynacol::detail {

/// The equations jump where an argument passes zero. At zero itself they are as below it.
struct MovingJump {
  /// It stands under dx() or dt(). The chain rule drops its delta function, so only a front is right.
  bool conserved = false;
  /// It stands under dt(), and its argument reads the solution and varies in x. Like latent heat, it lets no
  /// place change sides but by the passing of a front.
  bool latent = false;
  bool bare = false;          ///< It also stands outside dx() and dt(), or in a capacity.
  bool known = false;         ///< Its argument reads no unknown.
  bool uniform = false;       ///< Its argument does not vary in x, so it needs no front.
  bool three_valued = false;  ///< At its level it is as on neither side, as sign() is.
  double gap = HUGE_VAL;      ///< From its level to the next of the same quantity: the width of a window.
  std::string obstacle = {};  ///< Why it can have no front, if it cannot.
};

/// A problem on one chart. It is smooth within each region, and holds for as long as the chart does.
struct Phase {
  std::shared_ptr<const Chart> chart;
  std::shared_ptr<const Model> model;
  engine::Quantities arguments;  ///< The first outputs are those of the jumps.
};

class MovingJumps {
 public:
  MovingJumps() = default;
  MovingJumps(const MovingJumps&) = delete;
  MovingJumps& operator=(const MovingJumps&) = delete;
  virtual ~MovingJumps() = default;

  /// Throws InputError if the problem cannot be posed on this chart.
  [[nodiscard]] virtual Phase phase(const Chart& chart) const = 0;
  /// The problem that takes the solution at time t from one chart to another, which differs in the sides of
  /// uniform jumps under dt(). As its time goes from 0 to 1, what stands under dt() goes from one form to the
  /// other, and the true time passes by `duration`.
  [[nodiscard]] virtual Phase impulse(const Chart& before, const Chart& after, double t,
                                      double duration) const = 0;

  [[nodiscard]] bool any(bool MovingJump::*property) const { return std::ranges::any_of(list, property); }

  std::vector<MovingJump> list;
  Chart plain;  ///< Has the fixed anchors, and every jump below its level.
};

/// Null if the model has none.
[[nodiscard]] inline std::unique_ptr<const MovingJumps> moving_jumps(const Model& model) {
  return model.find_moving_jumps ? model.find_moving_jumps(model) : nullptr;
}

/// Whether the model's own equations lack the delta function of a jump, should a solution pass it.
[[nodiscard]] inline bool needs_fronts(const Model& model) {
  const auto jumps = moving_jumps(model);
  return jumps && jumps->any(&MovingJump::conserved);
}

}  // namespace dynacol::detail
