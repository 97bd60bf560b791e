// Error indicators, and mesh generation by equidistribution.
#pragma once

#include <span>
#include <vector>

#include <dynacol/lib/detail/piecewise.hpp>

namespace dynacol::detail {

/// How errors are measured: in each unknown, then each scalar, against
/// `tolerance * (absolute * scale + abs(u))`.
struct Measure {
  std::vector<double> scales;  ///< Zero for one that has been zero so far.
  std::vector<double> tolerances;
  std::vector<double> absolute;  ///< 1, unless errors in small values will grow.
};

/// A relaxed error test for one unknown: in an interval of width h, its scale gains `size / h^power`.
struct Allowance {
  int unknown = 0;
  double size = 0;
  double power = 0;
};

/// An error indicator for each interval: the pieces' highest terms in units of the tolerance, which is the
/// error of one degree less. It is not a bound. Returns the largest, or NaN if any is.
double top_term_errors(const Piecewise& pieces, const Measure& measure, std::vector<double>& errors,
                       std::span<const Allowance> allowances = {});

/// Makes a graded mesh that equidistributes 1 / (the wanted width). It reuses its working memory.
class Mesher {
 public:
  /// `fixed` ascend, lie inside the domain, and are points of every mesh, given or made.
  /// Neighbouring intervals differ by about `grading` at most, across the ends too if periodic.
  Mesher(std::vector<double> fixed, bool periodic, double grading);

  /// Plans a mesh whose intervals are no wider than `widths[i]` within interval i of `mesh`, and returns its
  /// number of intervals. That is a double since it may be huge.
  double plan(std::span<const double> mesh, std::span<const double> widths);
  /// Makes the mesh last planned, from the same `mesh`. It is refined evenly if `intervals` allows more.
  void make(std::span<const double> mesh, std::vector<double>& made, double intervals = 0) const;

  [[nodiscard]] const std::vector<double>& fixed() const { return fixed_; }
  void set_fixed(const std::vector<double>& fixed) { fixed_ = fixed; }

 private:
  std::vector<double> fixed_;
  bool periodic_;
  double slope_;
  std::vector<double> widths_;  ///< The wanted width at each old mesh point; it is linear between them.
  std::vector<double> counts_;  ///< The integral of 1 / width up to each old mesh point.
  std::vector<int> ends_;       ///< The old mesh's fixed points and its right end, by index.
};

/// A mesh of about `intervals` even intervals that has the fixed points.
[[nodiscard]] std::vector<double> even_mesh(Range domain, int intervals, std::span<const double> fixed = {});
/// The mesh with each interval cut in two.
[[nodiscard]] std::vector<double> halved(std::span<const double> mesh);
/// The mesh with these points too. A point of its own that is very near one of them is dropped.
[[nodiscard]] std::vector<double> with_points(std::span<const double> mesh, std::span<const double> points);
/// The narrowest interval near x whose Gauss points are still well apart in floating point.
[[nodiscard]] double least_width(double x, double length);

}  // namespace dynacol::detail
