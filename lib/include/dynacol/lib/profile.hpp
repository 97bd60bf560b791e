// A solution as a function of x, to evaluate, differentiate and integrate.
#pragma once

#include <memory>
#include <vector>

#include <dynacol/lib/bspline.hpp>
#include <dynacol/lib/types.hpp>

namespace dynacol {

namespace detail {
struct Piecewise;
}

/// The unknowns as functions of x, and the scalars that go with them: the solution of a boundary value
/// problem, or that of a PDE at one time. Copies are cheap and share their data, which never changes.
/// An x outside the domain, or an unknown that does not exist, throws InputError.
class Profile {
 public:
  /// A profile of no unknowns, on no mesh.
  Profile();
  /// For the library's use.
  explicit Profile(std::shared_ptr<const detail::Piecewise> pieces);
  /// From one spline for each unknown, all on the same range. The mesh is the union of their knots.
  explicit Profile(const std::vector<BSpline>& splines, std::vector<double> scalars = {});

  /// Every unknown's value, or x derivative, at x.
  [[nodiscard]] std::vector<double> operator()(double x, int derivative = 0) const;
  /// One unknown's value, or x derivative, at x.
  [[nodiscard]] double value(int unknown, double x, int derivative = 0, Side side = Side::after) const;
  /// One unknown's integral over the domain.
  [[nodiscard]] double integral(int unknown) const;
  /// One unknown's integral over a part of the domain.
  [[nodiscard]] double integral(int unknown, Range range) const;
  /// One unknown in B-form.
  [[nodiscard]] BSpline bspline(int unknown) const;

  /// The number of unknowns that depend on x.
  [[nodiscard]] int unknowns() const;
  /// The values of the unknowns that do not depend on x.
  [[nodiscard]] const std::vector<double>& scalars() const;
  /// The mesh points, both ends included.
  [[nodiscard]] const std::vector<double>& mesh() const;
  /// For the library's use.
  [[nodiscard]] const detail::Piecewise& pieces() const { return *pieces_; }

 private:
  std::shared_ptr<const detail::Piecewise> pieces_;
};

}  // namespace dynacol
