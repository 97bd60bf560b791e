// The almost block diagonal system that remains after static condensation.
#pragma once

#include <span>
#include <vector>

#include <dynacol/bvp/detail/pattern.hpp>
#include <dynacol/lib/detail/staircase.hpp>

namespace dynacol::detail {

/// The linear system that joins the intervals' blocks to one another and to the conditions.
///
/// It is a staircase with a stage for each interval, one for each interface, and one for the right end.
/// A node's states are the unknowns' own, then a constant one for each global that is needed away from its
/// place, then a running sum for each integral. So no row reaches past the next node.
class CondensedSystem {
 public:
  CondensedSystem(const Model& model, const Pattern& pattern, Blocks& blocks);

  /// False if the places of the conditions make the system structurally singular.
  bool set_mesh(std::span<const double> mesh);
  /// Sets the point values' `units` from the unknowns' scales. The others' are the caller's to set.
  void set_point_units(const double* scales);

  /// After Blocks::factor: `coefficients` has one for each entry of the conditions' Jacobian.
  void factor(std::span<const double> coefficients);
  /// Between the blocks' `reduce` and `recover`: `sides` has a right side for each condition.
  void solve(std::span<const double> sides);
  /// After `solve`, the value of a global.
  [[nodiscard]] double value(int global) const;

  /// The unit in which the system measures each global.
  std::vector<double> units;

 private:
  friend class DiscreteAdjoint;
  /// The position of a side row: a condition, a reading or a link.
  struct Place {
    int stage = 0;
    int row = 0;
  };
  /// A row that makes a constant state equal to another state.
  struct Link {
    Place place;
    int constant = 0;  ///< Its column; -1 makes the other zero.
    int column = 0;
  };
  struct Interface {
    const Break* place = nullptr;
    int point = 0;  ///< Of the mesh.
  };

  [[nodiscard]] int stage_at(int point) const;
  [[nodiscard]] bool at_interface(int point) const;
  [[nodiscard]] int interval_of(int global) const;
  [[nodiscard]] int own_column(int global) const;
  [[nodiscard]] double* row_at(Place place) const;
  Place add_row(int stage);
  void copy_block_row(int interval, int row, double factor, double* to) const;
  void set_interval_rows(int interval, double* rows) const;
  void set_interface_rows(const Interface& interface, double* rows) const;
  void set_condition_rows(std::span<const double> coefficients);
  void set_link_rows();
  void scatter_states();
  template <class Action>
  void each_interval(Action action) const;

  const Shape* conditions_;
  const Pattern& pattern_;
  Blocks& blocks_;
  Range domain_;
  int own_;    ///< States of the unknowns.
  int sums_;   ///< The first running sum among the states.
  int total_;  ///< All states.
  int first_integral_;
  Staircase stairs_;
  std::vector<Interface> interfaces_;
  std::vector<int> points_;  ///< The mesh point of each global.
  std::vector<int> own_rows_;
  std::vector<Place> condition_places_;
  std::vector<double> condition_scales_;
  std::vector<Place> reading_places_;  ///< For each global.
  std::vector<Link> links_;
};

}  // namespace dynacol::detail
