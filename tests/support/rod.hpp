#pragma once

#include <cmath>
#include <numbers>
#include <string>

#include <catch2/catch.hpp>

#include <dynacol/problems/detail/table.hpp>

#include "shell.hpp"

namespace dynacol::test {

inline const std::string stored_data = DYNACOL_SOURCE_DIR "/tests/data/";

/// A shell whose folder holds a copy of those files.
struct StoredShell : Shell {
  StoredShell() { std::filesystem::copy(stored_data, path()); }
};

/// The solution of data/rod.toml.
inline double rod(double x, double t, double diffusivity = 0.1) {
  using std::numbers::pi;
  return std::exp(-diffusivity * pi * pi * t) * std::sin(pi * x);
}

/// Checks a table `t,x,u` against it, and gives the times.
inline std::vector<double> checked_times(const std::string& csv) {
  const auto columns = detail::parse_table(csv, "csv").columns;
  for (std::size_t i = 0; i < columns.at(0).size(); ++i)
    CHECK(columns.at(2)[i] == Approx(rod(columns[1][i], columns[0][i])).margin(2e-5));
  return columns[0];
}

}  // namespace dynacol::test
