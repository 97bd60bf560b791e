// Artificial diffusion at the corners of a solution whose own diffusion vanishes.
#pragma once

#include <string>
#include <vector>

#include <dynacol/bvp/detail/collocation.hpp>

namespace dynacol::detail {

/// Where diffusion vanishes with the solution, the solution has a corner that no mesh resolves, and the least
/// undershoot diffuses backwards. While there is such a corner, the equation gains the term dx(e u_x).
///
/// Everything is measured against the diffusion *nearby*. A corner is a place whose diffusion is next to
/// nothing beside that, and e is at most some tolerances of it. So a diffusion that is merely small or varies
/// smoothly is left alone, and so is a region without diffusion until the corner comes near.
class Degeneracy {
 public:
  Degeneracy(Collocation& collocation, double duration, std::vector<std::string>& warnings);
  /// The run is in trouble: take a diffusion that is merely tiny beside that nearby for one that vanishes.
  void suspect() { suspicious_ = true; }
  /// A jump into a region of no diffusion defeats Newton's method. So in the tiny step that smooths a jump,
  /// e is as large as the diffusion nearby.
  void set_smoothing(bool smoothing) { smoothing_ = smoothing; }
  /// After a step that was accepted. Only then is a corner the solution's, and not that of a poor guess.
  void accept();
  /// Whether an unknown has a corner, or has had one.
  [[nodiscard]] bool degenerate(int unknown) const;
  /// For an unknown that has a corner: in each interval, the largest diffusion over its own. So weighted, the
  /// rounded corner counts as a front. False for any other unknown.
  bool emphasis(int unknown, std::vector<double>& weights) const;
  /// Takes the added diffusion out of the residuals, at these samples. See CarriedError::regularisations.
  void undo(const double* samples);

 private:
  struct Diffusing {
    LeadingTerms terms;
    double tolerance = 0;            ///< As asked for.
    double largest = 0;              ///< Of its own diffusion.
    double peak = 0;                 ///< The largest e; 0 while there is no corner.
    std::vector<double> added = {};  ///< e at the mesh points. Between them it is linear.
    int rest = 0;                    ///< The Jacobians to come that need no look.
    bool has_had_corner = false;
    double strictness = 1;  ///< That its tolerance has been divided by.
  };
  void amend(bool jacobian);
  void add(const Diffusing& unknown, const double* slope, double sign, bool jacobian);
  void choose(Diffusing& unknown);
  [[nodiscard]] bool usable(Diffusing& unknown);
  void read_nodes(const LeadingTerms& terms);
  void spread(std::vector<double>& values) const;

  Collocation& collocation_;
  std::vector<std::string>& warnings_;
  std::vector<Diffusing> diffusing_;
  double unit_;  ///< The diffusion that crosses the domain in the run's time.
  bool suspicious_ = false;
  bool smoothing_ = false;
  std::vector<double> least_, nearby_;  ///< For each interval, and at each of its two ends.
};

}  // namespace dynacol::detail
