// What the drivers print and write about a solution: its cost, its error, a CSV table, and any failure.

#pragma once

#include <string>
#include <vector>

#include <dynacol/pde/solution.hpp>
#include <dynacol/plots/plots.hpp>
#include <dynacol/problems/catalogue.hpp>

#include "settings.hpp"

namespace dynacol::drivers {

/// A report on one solution. It goes to standard output or, if the CSV table goes there, to standard error.
class Report {
 public:
  Report(pde::Solution solution, const Settings& settings);

  /// Prints one line.
  void print(const std::string& label, const std::string& value) const;
  /// Prints the title, the time reached and the cost.
  void print_cost() const;
  /// Prints the largest error, in the measure of the tolerance, if the problem has an exact solution.
  void print_true_error() const;
  /// Prints a shock tube's L1 distance from the inviscid solution, and where its shocks and contact are.
  void print_inviscid_comparison(const problems::Tube& tube) const;
  /// Prints the pictures' paths. A picture that was not drawn becomes a warning.
  void print_pictures(const plots::Result& pictures);
  /// Writes the unknowns and the derived quantities at five times, if --csv asks for it.
  void write_csv(std::vector<plots::Quantity> derived = {}) const;
  /// Prints the warnings and any failure. Returns the exit status.
  [[nodiscard]] int finish() const;

 private:
  pde::Solution solution_;
  std::string csv_;
};

}  // namespace dynacol::drivers
