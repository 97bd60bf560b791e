#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/bvp/solve.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/problems/detail/file.hpp>

#include "command.hpp"
#include "json.hpp"

namespace dynacol::command {

/// One run of `dynacol solve`: what was asked, and what came of it.
struct Run {
  problems::File file;
  detail::Expressions columns = {};
  std::vector<double> x = {};     ///< As asked. Empty takes points that resolve the solution.
  std::vector<double> t = {};     ///< As asked, or the default. Sorted, they are `pde_options.times`.
  pde::Options pde_options = {};  ///< Their observers show progress and catch Ctrl-C: chain, do not replace.
  bvp::Options bvp_options = {};
  std::vector<std::string> inputs = {};   ///< Paths that no output may replace.
  std::vector<std::string> outputs = {};  ///< Paths that are checked before the solve.

  /// One of the two is set by the solve. Its status, message and warnings go to the user.
  std::optional<pde::Solution> pde = {};
  std::optional<bvp::Solution> bvp = {};
  Json summary = {};        ///< For --summary.
  std::string report = {};  ///< Whole lines, for a person.

  [[nodiscard]] Outcome& outcome() { return pde ? static_cast<Outcome&>(*pde) : *bvp; }
  [[nodiscard]] const Outcome& outcome() const { return pde ? static_cast<const Outcome&>(*pde) : *bvp; }
};

/// Further flags of `dynacol solve`: one file, and a line in `features` in solve.cpp.
class Feature {
 public:
  virtual ~Feature() = default;
  [[nodiscard]] virtual Flags flags() = 0;
  /// Before the solve: checks its flags, changes the options, adds to the inputs and outputs.
  virtual void prepare(Run& /*run*/) {}
  /// May do the solve in place of the plain one, and then returns true. It is timed, and repeated by
  /// --repeat.
  [[nodiscard]] virtual bool solve(Run& /*run*/) { return false; }
  /// After the solve, failed or not, and before anything is written: adds to the summary and the report.
  /// The summary has the solve's figures by then; status, message and warnings are added later.
  virtual void finish(Run& /*run*/) {}
};

}  // namespace dynacol::command
