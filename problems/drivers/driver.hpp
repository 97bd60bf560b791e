#pragma once

#include <optional>
#include <string>

#include <dynacol/pde/solve.hpp>
#include <dynacol/plots/plots.hpp>
#include <dynacol/problems/catalogue.hpp>

#include "flags.hpp"

namespace dynacol::drivers {

/// What the drivers share: the flags for the method and the output, and the output itself.
class Driver {
 public:
  explicit Driver(Flags& flags);

  /// The case's range of time, or that which the flags ask for.
  [[nodiscard]] Range time(const problems::Case& chosen) const;
  /// The options that the flags ask for. It also checks that the output can be written.
  [[nodiscard]] pde::Options options(Range time) const;

  /// Prints a line of the report.
  void print(const std::string& label, const std::string& value) const;
  /// Prints the title, the time reached and the cost.
  void print_cost(const pde::Solution& solution) const;
  /// Prints the largest error, in the measure of the tolerance, at times spread over the run.
  void print_true_error(const pde::Solution& solution) const;
  /// Writes the table and the pictures, if asked for, and any failure. Returns the exit status.
  [[nodiscard]] int finish(const pde::Solution& solution, plots::Options pictures = {}) const;

 private:
  double tolerance_ = 1e-6;
  std::optional<double> end_;
  bool thesis_ = false;
  std::optional<double> step_;
  std::string order_;
  std::string start_;
  std::string history_;
  std::string csv_;
  std::string plot_;
  std::string format_ = "png";
};

}  // namespace dynacol::drivers
