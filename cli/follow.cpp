// dynacol follow: a branch of solutions of a boundary value problem, as a parameter varies.

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <limits>

#include <fmt/core.h>

#include <dynacol/bvp/follow.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/plots/detail/branch.hpp>
#include <dynacol/problems/detail/file.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "command.hpp"
#include "json.hpp"
#include "progress.hpp"

namespace dynacol::command {
namespace {

using plots::detail::Gauge;

/// The table for a person has about this many rows, besides the folds.
constexpr std::size_t readable_rows = 10;

class Follow final : public Command {
 public:
  Flags flags() override {
    return {
        {"FILE", &path_, "The problem file, of a boundary value problem"},
        {"--vary NAME=FROM:TO", &varied_, "The parameter, where it starts, and where it goes", {}, true},
        {"--tol T", &options_.tolerance, "The error sought at each point"},
        {"--set NAME=VALUE", &settings_, "Overrides another parameter; may be repeated"},
        {"--columns NAMES", &columns_, "Numbers to report, such as u(0.5),integral(u); default: each max|u|"},
        {"--longest-step S", &options_.longest_step, "Along the branch, where the range counts 1"},
        {"--max-steps N", &options_.max_steps, "Stops after so many"},
        {"--csv PATH", &csv_, "Writes a row for each point; - is standard output"},
        {"--summary PATH", &summary_, "Writes how it went, and the folds, as JSON; - is standard output"},
        {"--plot DIR", &plot_, "Draws the branch"}};
  }

  int run() override {
    const problems::File file = detail::read_problem(path_, settings_);
    if (file.time_dependent()) {
      throw InputError(fmt::format(
          "{} has a 'time'; follow takes a boundary value problem, such as that of its steady states",
          path_));
    }
    const Range range = read_range(file);
    check_columns(file);
    if (!plot_.empty()) detail::make_folder(plot_);
    const std::string picture = plot_.empty() ? "" : (std::filesystem::path(plot_) / "branch.png").string();
    check_outputs({csv_, summary_, picture}, detail::input_paths(file));

    catch_interrupts();
    ProgressLine line;
    options_.observer = [&](const bvp::BranchPoint& point) {
      if (line.due()) line.show(fmt::format("{} = {:.6g}; Ctrl-C keeps this much", name_, point.parameter));
      return !interrupted();
    };
    bvp::Branch branch = bvp::follow(file.bvp(), name_, range, options_);
    line.erase();
    if (branch.status == Status::cancelled) branch.message = "interrupted; the output holds what was reached";
    for (const auto& warning : branch.warnings) warn(warning);
    write(branch, measure(file, branch), picture);
    if (branch.ok()) return exit_solved;
    std::fflush(stdout);
    fmt::print(stderr, "failed: {}\n", branch.message);
    return exit_gave_up;
  }

 private:
  Range read_range(const problems::File& file) {
    const std::size_t equals = varied_.find('=');
    const auto ends = split_items(equals == std::string::npos ? "" : varied_.substr(equals + 1), ':');
    if (ends.size() != 2) {
      throw InputError(fmt::format("--vary is '{}'; it must be NAME=FROM:TO, such as lambda=0:4",
                                   detail::excerpt(varied_)));
    }
    name_ = detail::trim(std::string_view(varied_).substr(0, equals));
    return {detail::constant(file, ends[0], "--vary"), detail::constant(file, ends[1], "--vary")};
  }

  void check_columns(const problems::File& file) const {
    if (columns_.empty()) return;
    const auto columns = detail::compile(file, split_items(columns_, ','), "--columns");
    for (std::size_t j = 0; j < columns.names.size(); ++j) {
      if (!columns.vary_in_x[j]) continue;
      throw InputError(fmt::format(
          "--columns has '{}', which varies with x; a branch has one number at each point, such as a point "
          "value, an integral or a scalar",
          detail::excerpt(columns.names[j])));
    }
  }

  [[nodiscard]] std::vector<Gauge> measure(const problems::File& file, const bvp::Branch& branch) const {
    if (columns_.empty()) return plots::detail::default_gauges(branch);
    const auto names = split_items(columns_, ',');
    std::vector<Gauge> gauges;
    gauges.reserve(names.size());
    for (const std::string& name : names) gauges.push_back({name, {}});
    for (const bvp::BranchPoint& point : branch.points) {
      try {
        const auto columns = detail::compile(file.with({{name_, point.parameter}}), names, "--columns");
        const auto values = columns({point.solution.mesh().data(), 1}, {0, point.solution});
        for (std::size_t j = 0; j < names.size(); ++j) gauges[j].values.push_back(values[j][0]);
      } catch (const InputError&) {
        // The place of a point value may lie outside the domain at this value of the parameter.
        for (Gauge& gauge : gauges) gauge.values.push_back(std::numeric_limits<double>::quiet_NaN());
      }
    }
    return gauges;
  }

  [[nodiscard]] std::string table(const bvp::Branch& branch, const std::vector<Gauge>& gauges) const {
    std::string text = csv_cell(name_);
    for (const Gauge& gauge : gauges) text += "," + csv_cell(gauge.name);
    text += ",fold,error_estimate\n";
    for (std::size_t i = 0; i < branch.points.size(); ++i) {
      const bvp::BranchPoint& point = branch.points[i];
      text += fmt::format("{}", point.parameter);
      for (const Gauge& gauge : gauges) text += fmt::format(",{}", gauge.values[i]);
      text += fmt::format(",{:d},{}\n", point.fold, point.error_estimate);
    }
    return text;
  }

  [[nodiscard]] std::string readable(const bvp::Branch& branch, const std::vector<Gauge>& gauges) const {
    const auto& points = branch.points;
    std::string text = branch.model->title.empty() ? "" : detail::printable(branch.model->title) + "\n";
    text += fmt::format("{}: {}, {}\n\n{:>17}", branch.ok() ? branch.message : "not finished",
                        detail::counted(points.size(), "point"),
                        detail::counted(std::ranges::count(points, true, &bvp::BranchPoint::fold), "fold"),
                        name_);
    for (const Gauge& gauge : gauges) text += fmt::format(" {:>17}", gauge.name);
    text += "\n";
    const std::size_t stride = points.size() / readable_rows + 1;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (i % stride != 0 && i + 1 != points.size() && !points[i].fold) continue;
      text += fmt::format("{:>17.10g}", points[i].parameter);
      for (const Gauge& gauge : gauges) text += fmt::format(" {:>17.7g}", gauge.values[i]);
      text += points[i].fold ? "  fold\n" : "\n";
    }
    return text;
  }

  [[nodiscard]] Json summary(const bvp::Branch& branch) const {
    std::vector<double> folds;
    double error = 0;
    for (const bvp::BranchPoint& point : branch.points) {
      if (point.fold) folds.push_back(point.parameter);
      error = std::max(error, point.error_estimate);
    }
    Json json;
    json["status"] = branch.status == Status::solved ? "solved" : branch.ok() ? "stopped" : "failed";
    json["message"] = branch.message;
    json["warnings"] = branch.warnings;
    json["parameter"] = name_;
    json["points"] = branch.points.size();
    json["folds"] = folds;
    if (!branch.points.empty()) json["error_estimate"] = error;
    json["steps"] = branch.statistics.steps;
    json["rejected_steps"] = branch.statistics.rejected_steps;
    json["seconds"] = branch.statistics.seconds;
    return json;
  }

  void write(const bvp::Branch& branch, const std::vector<Gauge>& gauges, const std::string& picture) const {
    if (!csv_.empty()) detail::write_file(csv_, table(branch, gauges));
    if (!summary_.empty()) detail::write_file(summary_, summary(branch).text());
    if (branch.points.empty()) return;
    const auto is_standard_output = [](const std::string& path) {
      return path == "-" || path == "/dev/stdout";
    };
    const bool quiet = is_standard_output(csv_) || is_standard_output(summary_);
    if (!quiet) fmt::print("{}", readable(branch, gauges));
    if (picture.empty()) return;
    std::fflush(stdout);
    const plots::Result drawn =
        plots::detail::draw(plots::detail::branch_figure(branch, name_, gauges), picture);
    if (!drawn.ok()) warn(drawn.message);
    if (!quiet && drawn.ok()) fmt::print("\npicture: {}\n", picture);
  }

  std::string path_;
  std::string varied_;
  std::string name_;
  std::vector<std::string> settings_;
  std::string columns_;
  std::string csv_;
  std::string summary_;
  std::string plot_;
  bvp::FollowOptions options_;
};

}  // namespace

std::unique_ptr<Command> make_follow() { return std::make_unique<Follow>(); }

}  // namespace dynacol::command
