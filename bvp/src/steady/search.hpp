// The search for a solution of a boundary value problem, and the report of how it ended.
#pragma once

#include <memory>
#include <optional>

#include "guess.hpp"
#include "homotopy.hpp"

namespace dynacol::detail {

/// What is known of an attempt, for the message if no other does better.
struct Attempt {
  Ending ending = Ending::diverged;
  std::optional<Flaw> flaw = {};
  Piecewise solution = {};  ///< The last one on any mesh, or the guess.
  Estimate estimate = {};
  std::vector<double> floors = {};  ///< As Newton's.
  bool left_guess = false;          ///< The solution came from another guess than the user's.
  Piecewise other = {};             ///< The solution that the estimate compares it with.
  double worst_x = 0;               ///< Where the error is largest.
};

/// Tries one way to a solution after another, and keeps the attempt that came furthest.
class Search {
 public:
  Search(std::shared_ptr<const Model> model, const bvp::Options& options, Statistics& statistics);

  /// Solves to the tolerance.
  [[nodiscard]] Attempt solve();
  /// Solves on this mesh, and estimates the error there.
  [[nodiscard]] Attempt solve_on(const std::vector<double>& mesh);

  /// How much of the way the user's continuation came, if it was tried.
  [[nodiscard]] std::optional<double> continued() const { return continued_; }
  /// The tolerances that the estimate is in units of.
  [[nodiscard]] const Measure& measure() const { return refiner_.system.measure; }

 private:
  void start(const Model& model, std::optional<Guess> guess, int intervals);
  [[nodiscard]] std::optional<Guess> first_guess() const;
  [[nodiscard]] Ending directly(std::optional<Guess> guess, int intervals, int most_intervals);
  [[nodiscard]] Ending by_continuation();
  [[nodiscard]] Ending by_softening(std::optional<Guess> guess);
  [[nodiscard]] bool from_other_guesses(std::optional<Guess> first);
  [[nodiscard]] Ending after(Homotopy homotopy);
  [[nodiscard]] double decades_of_stiffness(const std::shared_ptr<const Model>& model);
  [[nodiscard]] bool settles(Ending ending);

  std::shared_ptr<const Model> model_;
  const bvp::Options& options_;
  Statistics& statistics_;
  Refiner refiner_;
  std::optional<Attempt> best_;
  std::optional<double> continued_;
};

/// Fills in a solution's function, status, estimate, message and warnings.
void report(const Search& search, Attempt attempt, const bvp::Options& options, bvp::Solution& solution);

}  // namespace dynacol::detail
