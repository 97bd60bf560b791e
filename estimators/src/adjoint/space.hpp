#pragma once

#include <array>
#include <vector>

#include <dynacol/estimators/detail/adjoint.hpp>
#include <dynacol/estimators/detail/algebra.hpp>

namespace dynacol::detail::adjoint {

using algebra::Sparse;
using algebra::Vector;

/// The largest Gauss rule, and so the most terms that a piece can have.
inline constexpr int most_terms = 16;
/// Legendre polynomials at one point, indexed [derivative][degree]. A moving mesh needs one derivative more
/// than any input.
using Basis = std::array<std::array<double, most_terms>, max_order + 2>;
[[nodiscard]] Basis legendre_at(double s);

/// Piecewise polynomials for a model's unknowns, with k + order Legendre coefficients on each interval.
/// A level holds them, indexed [interval][unknown][degree]; then the scalars; then a place for each integral.
class Space {
 public:
  /// `stages` of Radau IIA in each step, or 0 for a steady problem.
  Space(const Model& model, int k, int stages);

  [[nodiscard]] int k() const { return k_; }
  [[nodiscard]] bool steady() const { return nodes_.front() == 1; }
  /// Level 0 starts a step, and levels 1 to `stages()` are solved for.
  [[nodiscard]] int stages() const { return static_cast<int>(nodes_.size()) - 1; }
  [[nodiscard]] const Vector& nodes() const { return nodes_; }
  /// The weights of the levels in the derivative at one of them, for a step of length 1.
  [[nodiscard]] const Vector& slopes(int level) const { return slopes_[level]; }
  [[nodiscard]] const Basis& at_gauss_point(int point) const { return gauss_[point]; }

  [[nodiscard]] int unknowns() const { return static_cast<int>(first_.size()) - 1; }
  [[nodiscard]] int terms(int unknown) const { return first_[unknown + 1] - first_[unknown]; }
  [[nodiscard]] int first(int interval, int unknown = 0) const {
    return interval * first_.back() + first_[unknown];
  }
  [[nodiscard]] int scalars() const { return scalars_; }
  [[nodiscard]] int size(int intervals) const { return first(intervals) + scalars_ + integrals_; }

  /// The level that interpolates a computed solution.
  [[nodiscard]] Vector sample(const Snapshot& snapshot, const Vector& mesh) const;
  /// The least-squares fit to the model's initial values, which may jump.
  [[nodiscard]] Vector start(const Model& model, const Vector& mesh, double t) const;
  /// The matrix that fits a level on one mesh by a level on another. It keeps every integral.
  [[nodiscard]] Sparse transfer(const Model& model, const Vector& from, const Vector& to) const;
  /// The same functions as a level of a poorer space.
  [[nodiscard]] Vector embed(const Space& poorer, const Vector& level, int intervals) const;

 private:
  int k_;
  int scalars_;
  int integrals_;
  std::vector<int> first_;
  Vector nodes_;
  std::vector<Vector> slopes_;
  std::vector<Basis> gauss_;
  std::vector<Basis> fitting_;  // At the Gauss points of the longest piece.
};

/// x itself, or on a periodic domain the x that is whole periods away and lies within `range`.
[[nodiscard]] double wrapped(const Model& model, double x, Range range);
/// The interval that holds x; the first or the last for an x beyond the ends.
[[nodiscard]] int interval_of(const Vector& mesh, double x, Side side = Side::after);

}  // namespace dynacol::detail::adjoint
