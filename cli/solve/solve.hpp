// The steps of one solve from a problem file, which `solve` and `sweep` share.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <dynacol/bvp/detail/columns.hpp>
#include <dynacol/bvp/solve.hpp>
#include <dynacol/pde/solve.hpp>
#include <dynacol/plots/detail/figure.hpp>
#include <dynacol/plots/plots.hpp>
#include <dynacol/problems/detail/file.hpp>

#include "command.hpp"
#include "json.hpp"

namespace dynacol::command {

/// The flags that say what to solve, and what to report of it.
struct Request {
  std::string path;
  double tolerance = pde::Options().tolerance;
  std::vector<std::string> settings;
  std::string x;
  std::string t;
  std::string columns;
  std::string method = "auto";
  bool still_mesh = false;
  bool no_estimate = false;
  int collocation_points = 0;
  std::optional<double> max_intervals;
  std::int64_t max_steps = pde::Options().max_steps;

  [[nodiscard]] Flags flags();
};

/// One run of `dynacol solve`: what was asked, and what came of it.
struct Run {
  problems::File file;
  detail::Expressions columns = {};
  std::vector<double> x = {};     ///< As asked. Empty takes points that resolve the solution.
  std::vector<double> t = {};     ///< As asked, or the default. Sorted, they are `pde_options.times`.
  bool default_times = false;     ///< Then a run that ends early is reported at its end too.
  bool verify = false;            ///< The problem is solved several times.
  pde::Options pde_options = {};  ///< Their observers show progress and catch Ctrl-C: chain, do not replace.
  bvp::Options bvp_options = {};
  std::vector<std::string> inputs = {};   ///< Paths that no output may replace.
  std::vector<std::string> outputs = {};  ///< Paths that are checked before the solve.

  /// One of the two is set by the solve. Its status, message and warnings go to the user.
  std::optional<pde::Solution> pde = {};
  std::optional<bvp::Solution> bvp = {};
  plots::MeshSequence meshes = {};  ///< Of a boundary value problem, after `keep_for_pictures`.
  std::map<std::string, std::function<plots::detail::Figure()>> figures =
      {};                   ///< Further ones, by file name.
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

using Features = std::vector<std::unique_ptr<Feature>>;

// The steps of `dynacol solve`. None prints, and different runs may take them in different threads.

/// Reads the file, and checks the request against it.
[[nodiscard]] Run prepare(const Request& request);
/// The same for a file that is already read.
[[nodiscard]] Run prepare(const Request& request, const problems::File& file);
/// The columns and the points whose error counts.
[[nodiscard]] detail::Report report_of(const Run& run);

/// Makes the solve keep what `draw` needs.
void keep_for_pictures(Run& run);
/// Solves, by a feature or plainly, lets the features finish, and completes the summary.
void solve(Run& run, const Features& features = {}, int repeat = 1);

/// The times of the rows, in order: those reached. A boundary value problem has 0 or, with no answer, none.
[[nodiscard]] std::vector<double> output_times(const Run& run);
/// The solution at one of those times.
[[nodiscard]] detail::Instant instant_at(const Run& run, double t, bool with_rate);
/// The CSV file's first line, with its end.
[[nodiscard]] std::string csv_header(const Run& run);
/// Hands the other lines to `write`, many at a time, each line beginning with `prefix`.
void csv_rows(const Run& run, const std::function<void(std::string_view)>& write,
              const std::string& prefix = {});
/// For a person: the title, how the solve went, and optionally a table of the columns.
[[nodiscard]] std::string readable(const Run& run, bool with_table);
/// Draws the pictures into a folder.
[[nodiscard]] plots::Result draw(const Run& run, const std::string& folder);

}  // namespace dynacol::command
