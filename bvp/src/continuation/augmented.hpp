// The augmented system of pseudo-arclength continuation, in which the parameter is one more unknown.
#pragma once

#include <functional>
#include <memory>
#include <utility>

#include <dynacol/bvp/problem.hpp>
#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/compile.hpp>

namespace dynacol::detail {

/// The problems for the values of a parameter. The solver sees the parameter as a *coordinate*: its
/// logarithm if the range spans decades, and otherwise itself.
class ProblemFamily {
 public:
  /// Throws InputError unless the problems near the range's start have one form.
  ProblemFamily(std::function<bvp::Problem(double)> problem, Range range);

  [[nodiscard]] double parameter(double coordinate) const;
  [[nodiscard]] Range coordinates() const { return coordinates_; }
  [[nodiscard]] bool logarithmic() const { return logarithmic_; }
  /// The model at a coordinate, or null if there is none of the reference's form.
  [[nodiscard]] std::shared_ptr<const Model> at(double coordinate);
  /// A model of the common form. Meshes lie on its domain, and are stretched to fit the others.
  [[nodiscard]] const Model& reference() const { return *reference_; }

 private:
  using Member = std::pair<double, std::shared_ptr<const Model>>;
  [[nodiscard]] std::shared_ptr<const Model> make(double coordinate) const;

  std::function<bvp::Problem(double)> problem_;
  Range range_;
  bool logarithmic_;
  Range coordinates_;
  std::shared_ptr<const Model> reference_;
  engine::RecentCompilations<Member> recent_;  ///< Newton's method returns to its last few coordinates.
};

/// The plane on which the next point of a branch is sought: `(u - origin) . normal = 0`, where the product
/// is the mean over x for the unknowns, plus the sum for the scalars.
struct Hyperplane {
  Piecewise origin;
  Piecewise normal;
};

/// The members as one model, whose last scalar is the coordinate and whose last condition is the plane. It is
/// regular at a fold. Both arguments must outlast it, and the plane may change between solves.
[[nodiscard]] std::shared_ptr<const Model> augmented(ProblemFamily& family, const Hyperplane& plane,
                                                     double tolerance);

/// Moves and stretches a mesh to a domain.
void stretch_to(Range domain, Piecewise& pieces);

}  // namespace dynacol::detail
