// The spline fit in x and t of the method of nearby problems, and the model that has it for its exact
// solution.

#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include <dynacol/estimators/fit.hpp>
#include <dynacol/model/detail/evaluate.hpp>

namespace dynacol::detail {

/// The B-form of `estimators::fit`, for each of the grid's rows.
[[nodiscard]] std::vector<BSpline> fit_splines(const estimators::Grid& grid,
                                               const estimators::FitOptions& options);

/// A collocation solution with `points` Gauss points an interval, raised by two degrees. It keeps the values
/// and continuous derivatives at the mesh points, which are superconvergent. Unknowns whose order is not
/// below `points` have no such values, and stay as they are.
[[nodiscard]] Profile raise_degree(const Profile& solution, int points);

/// A fit in x and t: profiles on one mesh, with a spline in t through each of their coefficients.
class Surface {
 public:
  /// One that does not depend on t.
  explicit Surface(Profile steady);
  Surface(const std::vector<double>& times, const std::vector<Profile>& levels,
          const estimators::FitOptions& options);

  /// The fit at time t, or a derivative in t.
  [[nodiscard]] Profile at(double t, int derivative = 0) const;
  /// The fit and its rate. The last is remembered, since callers ask for one time again and again.
  [[nodiscard]] Instant instant(double t) const;
  /// A spline in t, of degree 0 if steady, for each of the profiles' coefficients and then each scalar.
  [[nodiscard]] std::vector<BSpline> coefficients() const;
  /// The degree in t.
  [[nodiscard]] int degree() const { return in_time_.empty() ? 0 : in_time_.front().degree; }

 private:
  Profile first_;
  std::vector<BSpline> in_time_;  // For each coefficient, then for each scalar.
  mutable std::mutex mutex_;
  mutable Instant last_;
};

/// The model with its residuals at the fit taken away, so that the fit is its exact solution.
[[nodiscard]] std::shared_ptr<const Model> nearby_model(const std::shared_ptr<const Model>& original,
                                                        const std::shared_ptr<const Surface>& fit);

/// For each equation, in the order of its author, the output of `model.equations` that is its residual.
[[nodiscard]] std::vector<int> outputs_as_written(const Model& model);

/// A profile's unknowns, then its scalars, at the nodes. Nodes beyond the ends are moved onto them.
[[nodiscard]] estimators::Grid tabulate(const Profile& profile, const std::vector<double>& nodes);

}  // namespace dynacol::detail
