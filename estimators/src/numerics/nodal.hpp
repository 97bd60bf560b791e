// A model discretised on nodal values, by any rule for derivatives: DAFs or finite differences.

#pragma once

#include <functional>
#include <vector>

#include <dynacol/estimators/detail/algebra.hpp>
#include <dynacol/estimators/grid.hpp>
#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail {

/// The nodes between two breaks or ends, and a way to differentiate values at them.
struct NodalSegment {
  algebra::Vector nodes;  ///< Both ends are among them, unless it wraps.
  /// The x at a place that is counted in nodes: 0.5 lies between the first two.
  std::function<double(double place)> x;
  /// The weights of the nodes in a derivative at x.
  std::function<algebra::Row(double x, int derivative)> weights;
  bool wraps = false;  ///< It is a whole period, and needs no conditions at its ends.
};

/// The ends of a model's segments: those of the domain, and the breaks between them.
[[nodiscard]] algebra::Vector segment_ends(const Model& model);

/// A grid's value or derivative at x, by a polynomial through `points` nodes on x's own side of every break.
[[nodiscard]] double read_between(const estimators::Grid& grid, const algebra::Vector& breaks, int points,
                                  int unknown, double x, int derivative, Side side);

/// A model as equations between values at nodes, for the DAF and for finite differences. It refers to the
/// model.
///
/// A state holds the values, indexed [unknown][node]; then the scalars; then the integrals. The equation of
/// an unknown of order m holds at the places m/2, m/2 + 1, ... of each segment, which leaves m rows for
/// continuity and the conditions, wherever those stand.
class Nodal {
 public:
  struct System {
    algebra::Vector residual;
    algebra::Sparse by_state;  ///< The derivatives, if asked for.
    algebra::Sparse by_rate;
  };

  Nodal(const Model& model, std::vector<NodalSegment> segments);

  /// Those of all segments, end to end: a break is there twice.
  [[nodiscard]] const algebra::Vector& nodes() const { return nodes_; }
  /// The number of values and scalars in a state, which leaves out the integrals.
  [[nodiscard]] int solved_for() const { return values() + static_cast<int>(model_.scalars.size()); }
  /// The unknown, or counting on from those the scalar, that an entry of a state belongs to.
  [[nodiscard]] int owner(int entry) const;
  /// The number of leading rows that are differential equations at points.
  [[nodiscard]] int equation_rows() const;
  /// The state of a function, with its integrals at time t.
  [[nodiscard]] algebra::Vector sample(const Sampler& function, const algebra::Vector& scalars,
                                       double t) const;
  /// The weights of a state's entries in a derivative of unknown 0 at x.
  [[nodiscard]] algebra::Row weights(double x, int derivative = 0, Side side = Side::after) const;
  /// Applies those weights to any unknown.
  [[nodiscard]] double apply(const algebra::Row& weights, int unknown, const algebra::Vector& state) const;
  /// A state as a grid: the unknowns, then the scalars as constant rows. At a break it has the values after
  /// it.
  [[nodiscard]] estimators::Grid grid(const algebra::Vector& state) const;
  /// An empty `rate` is zero.
  [[nodiscard]] System assemble(double t, const algebra::Vector& state, const algebra::Vector& rate,
                                bool jacobian) const;

 private:
  // Points at which a function is evaluated, with the weights of each input there: [input][point].
  struct Sites {
    const Function* function = nullptr;
    algebra::Vector x;
    std::vector<algebra::Sparse> inputs = {};
    std::vector<int> outputs = {};    // Those that are wanted here.
    algebra::Vector quadrature = {};  // If given, each output is summed with these weights into one row.
  };

  [[nodiscard]] int values() const { return model_.size() * static_cast<int>(nodes_.size()); }
  [[nodiscard]] algebra::Row shifted(algebra::Row row, int unknown) const;
  void add_sites(Sites sites);
  void add_equations(int order);
  void add_integrals();
  void add_continuity();

  const Model& model_;
  std::vector<NodalSegment> segments_;
  algebra::Vector ends_;
  algebra::Vector nodes_;
  std::vector<int> first_;  // Each segment's first node.
  std::vector<Sites> sites_;
  algebra::Sparse continuity_;
};

}  // namespace dynacol::detail
