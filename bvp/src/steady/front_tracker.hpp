#pragma once

#include <optional>
#include <span>
#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// Follows a solution's steepest layer through a continuation, and moves it to where it will be next.
///
/// Newton's method moves a front by only about its width in a step, and as a front gets thinner it may well
/// travel a hundred widths. Its place and width, though, depend smoothly on the parameter.
class FrontTracker {
 public:
  /// Notes the layer of a solution, given by its samples, at this share of the way.
  void see(const Collocation& system, const double* samples, double share);
  /// Moves the points of a mesh, and so the pieces on it, as the layer is expected to move by `share`.
  /// The fixed points stay.
  void carry(double share, std::span<const double> fixed, std::vector<double>& mesh) const;

 private:
  struct Front {
    double share = 0;
    double place = 0;
    double width = 0;
  };
  [[nodiscard]] double travel(double share) const;

  std::vector<Front> seen_;  ///< The last few, if they seem to be the same front.
  std::vector<double> slopes_;
};

}  // namespace dynacol::detail
