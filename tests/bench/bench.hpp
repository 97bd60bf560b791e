#pragma once

#include <chrono>
#include <ctime>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <dynacol/pde/solve.hpp>
#include <dynacol/problems/catalogue.hpp>

/// The benchmark. Each section prints a table in Markdown.
namespace dynacol::bench {

struct Settings {
  double seconds = 0.2;  ///< Each solve is repeated for this long, and the shortest time counts.
  double limit = 1;      ///< A rival's run is given up after this long.
  std::string folder;    ///< For pictures and tables.
};

void race(const Settings& settings);
void catalogue(const Settings& settings);
void files(const Settings& settings);
void compiling(const Settings& settings);
void precision(const Settings& settings);
void thinning(const Settings& settings);
void events(const Settings& settings);
void scaling(const Settings& settings);
void threads(const Settings& settings);
void kernels(const Settings& settings);
void boundary(const Settings& settings);
void verified(const Settings& settings);
void compare_estimators(const Settings& settings);

/// Measures wall time, or processor time if that is less, as it is when other programs share the machine.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const;

 private:
  std::clock_t processor_ = std::clock();
  std::chrono::steady_clock::time_point wall_ = std::chrono::steady_clock::now();
};

/// The time of a fixed amount of arithmetic, which is the unit of the peers' stored times.
[[nodiscard]] double yardstick_seconds();

/// The fastest of repeated solves. Without output times it keeps the solution at ten, evenly spaced.
[[nodiscard]] pde::Solution timed(const problems::Case& chosen, const Settings& settings,
                                  pde::Options options = {});

/// The least processor time, in seconds, of some work that is repeated for `settings.seconds`.
[[nodiscard]] double processor_time(const Settings& settings, const std::function<void()>& work);

/// The problem itself where it has an exact solution, and otherwise a far more accurate solve.
class Truth {
 public:
  explicit Truth(const problems::Case& chosen);

  /// Indexed [unknown][point].
  [[nodiscard]] std::vector<std::vector<double>> at(const std::vector<double>& x, double t) const;
  /// The largest error of values at these points, in the measure of the tolerance.
  [[nodiscard]] double error(const std::vector<std::vector<double>>& values, const std::vector<double>& x,
                             double t, const std::vector<double>& scales = {}) const;
  /// The same over all x, at one time or at all that a solution kept after the start.
  [[nodiscard]] double error(const pde::Solution& solution, double t,
                             const std::vector<double>& scales = {}) const;
  [[nodiscard]] double error(const pde::Solution& solution) const;

 private:
  std::shared_ptr<const detail::Model> model_;
  std::shared_ptr<const pde::Solution> reference_;
};

/// A chain of reactions, in which each species diffuses at its own rate and reacts with its neighbours.
[[nodiscard]] problems::Case species(int count);

void print_heading(const std::string& title, const std::string& note,
                   const std::vector<std::string>& columns);
void print_row(const std::vector<std::string>& cells);
/// A solve's time in milliseconds, or that it failed.
[[nodiscard]] std::string milliseconds(const pde::Solution& solution);

}  // namespace dynacol::bench
