// The flags that every driver has: the end time, the tolerance, the method and the output.

#pragma once

#include <optional>
#include <string>

#include <dynacol/pde/solve.hpp>

#include "flags.hpp"

namespace dynacol::drivers {

/// The values of those flags, which Flags::run fills in.
class Settings {
 public:
  /// Adds the flags to a command line.
  explicit Settings(Flags& flags);

  /// The usual range of time, or that which --end asks for.
  [[nodiscard]] Range time(Range usual) const;
  /// The solver's options. It also checks that the output can be written, so that no solve is wasted.
  [[nodiscard]] pde::Options options(Range time) const;

  std::string csv;             ///< The table's path, "-" for standard output, or empty for no table.
  std::string plot;            ///< The pictures' folder, or empty for no pictures.
  std::string format = "png";  ///< The still pictures' extension.

 private:
  double tolerance_ = 1e-6;
  std::optional<double> end_;
  bool thesis_ = false;
  std::optional<double> step_;
  std::string order_;
  std::string start_;
  std::string history_;
};

}  // namespace dynacol::drivers
