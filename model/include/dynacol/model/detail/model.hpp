// A problem as the solvers see it: unknowns, residual functions, and where these are not smooth.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <dynacol/model/detail/function.hpp>
#include <dynacol/model/outline.hpp>

namespace dynacol::detail {

/// A point inside the domain that every mesh keeps: a jump in the equations, or an interface.
struct Break {
  /// A derivative, below the unknown's order, that need not be continuous here.
  struct Released {
    int unknown = 0;
    int dx = 0;
  };
  double x = 0;
  std::vector<Released> released;  ///< Each is replaced by one more of the model's conditions.
};

/// Where, at one time, the equations have a narrow feature that moves, or comes and goes.
struct MovingFeature {
  double t = 0;
  Range x;
};

struct Chart;
class MovingJumps;

/// A compiled problem, of first order in time: `u_tt` becomes the rate of a hidden unknown of order 0.
struct Model : dynacol::Outline {
  int hidden = 0;  ///< So many unknowns, the last, are not the user's. Tables and pictures leave them out.
  int hidden_scalars = 0;     ///< Likewise for the scalars.
  std::vector<Break> breaks;  ///< Ascending.
  std::vector<double> jumps;  ///< Times at which the equations or conditions jump, ascending.
  std::vector<double> kinks;  ///< Times at which only their slope jumps, ascending.
  std::vector<double> hints;  ///< Places where the starting data jump or have a narrow feature.
  /// The extents of the equations' smooth local features in x, and of the user's hints, by their lower ends.
  /// They may overlap.
  std::vector<Range> spots;
  /// By time. Each time after the start is among the jumps or the kinks.
  std::vector<MovingFeature> moving_features;

  /// A residual for each unknown, output i being paired with unknown i; then the integrands. An integrand
  /// reads no integral.
  std::shared_ptr<const Function> equations;
  /// For each of the user's unknowns, the place of its equation in the user's list. May be empty.
  std::vector<int> pairing;
  /// Residuals that hold once; they read no field, and x means nothing to them. There is one for each scalar,
  /// for each released derivative and, unless periodic, for each order of each unknown. Null for none.
  std::shared_ptr<const Function> conditions;
  /// Initial values, or the guess: the unknowns, then the scalars. It has no inputs. Null, in a boundary
  /// value problem, leaves the guess to the solver.
  std::shared_ptr<const Function> start;
  /// The true solution, laid out like `start`, with NaN where it is not known. May be null.
  std::shared_ptr<const Function> exact;
  /// One output, read like a condition: the run ends when it becomes positive. May be null.
  std::shared_ptr<const Function> stop_when;

  /// Models from an easy one (at 0) to this one (at 1), which differ only in numbers. May be empty.
  std::function<std::shared_ptr<const Model>(double)> continuation;

  /// If it is not null, it has fronts, and x is its coordinate.
  std::shared_ptr<const Chart> chart;
  /// See `moving_jumps`. It gives null for a model whose equations or conditions have been replaced.
  std::function<std::unique_ptr<const MovingJumps>(const Model&)> find_moving_jumps;

  [[nodiscard]] int size() const { return static_cast<int>(unknowns.size()); }
  [[nodiscard]] int integrals() const { return equations->shape().outputs - size(); }
  /// True where the equations and the conditions are linear in the unknowns: one Newton step solves them.
  [[nodiscard]] bool linear() const {
    return equations->shape().linear && (!conditions || conditions->shape().linear);
  }
  /// The name of an unknown or, counting on from the last unknown, of a scalar.
  [[nodiscard]] const std::string& name(int i) const {
    return i < size() ? unknowns[i].name : scalars[i - size()].name;
  }
  /// The names of the user's unknowns, then of the user's scalars.
  [[nodiscard]] std::vector<std::string> names() const;
  /// The inverse of `name`, for those. Throws InputError for any other.
  [[nodiscard]] int index(const std::string& wanted) const;
};

/// The places inside the domain that every mesh must keep, ascending: breaks, and points that are read.
[[nodiscard]] std::vector<double> fixed_points(const Model& model);

/// Limits, far above real use, past which a problem is refused.
inline constexpr int max_order = 4;
inline constexpr int max_unknowns = 500;

/// Throws InputError for too many unknowns, or a bad scale or tolerance.
void check(const Model& model);

}  // namespace dynacol::detail
