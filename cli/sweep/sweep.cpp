// dynacol sweep: one solve for each combination of some parameters' values, shared among threads and ranks.

#include <cstdio>
#include <filesystem>
#include <type_traits>

#include <fmt/core.h>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "journal.hpp"
#include "progress.hpp"
#include "sweep_run.hpp"
#include "team.hpp"

namespace dynacol::command {
namespace {

/// More threads than this are taken for a typo.
constexpr int most_jobs = 1024;
/// Failures and warnings that are shown; the summary has them all.
constexpr std::size_t most_complaints = 20;

/// A flag's value, as text.
std::string value_of(const Flag& flag) {
  const auto text = []<class Value>(Value* value) -> std::string {
    if constexpr (std::is_same_v<Value, std::vector<std::string>>) {
      return detail::join(*value, " ");
    } else if constexpr (std::is_same_v<Value, std::optional<double>>) {
      return *value ? fmt::format("{}", **value) : "";
    } else {
      return fmt::format("{}", *value);
    }
  };
  return std::visit(text, flag.target);
}

/// Adds the flags that do not have their default, so that a later release may bring new flags.
void add_changed(const Flags& given, const Flags& defaults, std::vector<std::string>& words) {
  for (std::size_t i = 0; i < given.size(); ++i) {
    const std::string& usage = given[i].usage;
    if (usage.starts_with("--") && value_of(given[i]) != value_of(defaults[i]))
      words.push_back(usage.substr(0, usage.find(' ')) + " " + value_of(given[i]));
  }
}

/// Whether a file beside this output could be kept.
bool is_ordinary(const std::string& path) {
  std::error_code error;
  return !path.empty() && path != "-" && !path.starts_with("/dev/") &&
         !std::filesystem::is_other(path, error);
}

class Sweep final : public Command {
 public:
  Flags flags() override {
    Flags all = defining_flags();
    all.insert(all.end(),
               {{"--csv PATH", &csv_, "Writes the table; the default is standard output"},
                {"--summary PATH", &summary_, "Writes how each run went, as JSON; - is standard output"},
                {"--jobs N", &jobs_, "Threads in each process; default: every core, or 1 under mpirun"},
                {"--checkpoint PATH", &checkpoint_, "Keeps the finished runs here, and goes on from them"},
                {"--resume PATH", &resume_, "The same, but the file must be there"}});
    return all;
  }

  int run() override {
    check_flags();
    sweep::Team team(static_cast<int>(jobs_.value_or(0)));
    const SweepRuns runs(request_, varied_, verify_, plot_);
    const auto work = [&](std::size_t index) {
      const auto result = runs(index);
      return result ? std::optional(result->encode()) : std::nullopt;
    };
    if (!team.leads()) {
      catch_interrupts();
      team.share({}, work, {});
      return exit_solved;
    }

    if (!plot_.empty()) detail::make_folder(plot_);
    const std::string path = journal_path();
    check_outputs({csv_, summary_, path}, runs.inputs());
    sweep::Journal journal(path, identity(runs));
    const std::size_t total = runs.combinations().size();
    std::vector<std::size_t> left;
    for (std::size_t index = 0; index < total; ++index)
      if (!journal.has(index)) left.push_back(index);
    if (left.size() < total)
      fmt::print(stderr, "going on from '{}': {} of {} runs are done\n", path, total - left.size(), total);

    catch_interrupts();
    ProgressLine line;
    team.share(left, work, [&](std::size_t index, const std::string& result) {
      journal.add(index, result);
      if (line.due())
        line.show(fmt::format("{} of {} runs, {} at a time", journal.size(), total, team.workers()));
    });
    line.erase();
    if (journal.size() < total && !path.empty()) {
      fmt::print(stderr, "interrupted: {} of {} runs are done; the same command goes on from there\n",
                 journal.size(), total);
      return exit_gave_up;
    }
    const bool ok = write(runs, journal);
    if (checkpoint_.empty()) journal.discard();
    return ok ? exit_solved : exit_gave_up;
  }

 private:
  /// The flags that the results depend on.
  Flags defining_flags() {
    Flags all = request_.flags();
    all.insert(all.begin() + 1, {"--vary NAME=LIST",
                                 &varied_,
                                 "A parameter's values: a,b,c or from:to:count; may be repeated",
                                 {},
                                 true});
    all.insert(all.end(), {{"--verify", &verify_, "Verifies each run, as solve does"},
                           {"--plot DIR", &plot_, "Draws each run, in a folder of its own"}});
    return all;
  }

  void check_flags() {
    if (jobs_ && !(*jobs_ >= 1 && *jobs_ <= most_jobs && *jobs_ == static_cast<int>(*jobs_)))
      throw InputError(
          fmt::format("--jobs is {}; it must be a whole number from 1 to {}", *jobs_, most_jobs));
    if (csv_.empty() && summary_ != "-" && summary_ != "/dev/stdout") csv_ = "-";
    if (!resume_.empty()) {
      if (!checkpoint_.empty() && !detail::same_file(checkpoint_, resume_))
        throw InputError("--checkpoint and --resume name different files, but a sweep has one journal");
      if (std::error_code error; !std::filesystem::exists(resume_, error))
        throw InputError(fmt::format("--resume is '{}', but there is no such file", resume_));
      checkpoint_ = resume_;
    }
    if (!checkpoint_.empty() && !is_ordinary(checkpoint_))
      throw InputError(fmt::format("the journal '{}' must be an ordinary file", checkpoint_));
  }

  [[nodiscard]] std::string journal_path() const {
    if (!checkpoint_.empty()) return checkpoint_;
    return is_ordinary(csv_) ? csv_ + ".journal" : is_ordinary(summary_) ? summary_ + ".journal" : "";
  }

  [[nodiscard]] std::vector<std::string> identity(const SweepRuns& runs) {
    std::vector<std::string> words;
    for (const std::string& input : runs.inputs()) {
      const std::string bytes = is_ordinary(input) ? detail::read_file(input) : "";
      words.push_back(fmt::format("{} with checksum {}", words.empty() ? "a problem file" : "a table",
                                  detail::checksum(bytes)));
    }
    add_changed(defining_flags(), Sweep().defining_flags(), words);
    return words;
  }

  /// Writes the outputs, and tells of what went wrong. True if every run was done and succeeded.
  [[nodiscard]] bool write(const SweepRuns& runs, const sweep::Journal& journal) const {
    const std::size_t total = runs.combinations().size();
    std::optional<detail::OutputFile> table;
    if (!csv_.empty()) table.emplace(csv_).write(runs.header());
    std::string summaries;
    std::vector<std::string> complaints;
    std::size_t failed = 0;
    for (std::size_t index = 0; index < total; ++index) {
      if (!journal.has(index)) continue;
      const RunResult result = RunResult::decode(journal.result(index), journal_path());
      if (table) table->write(result.rows);
      if (!summary_.empty())
        summaries.append(summaries.empty() ? "" : ",\n").append(detail::trim(result.summary));
      const std::string label = runs.combinations().label(index);
      for (const auto& warning : result.warnings)
        complaints.push_back(fmt::format("warning: {}: {}", label, warning));
      if (!result.ok) complaints.push_back(fmt::format("failed: {}: {}", label, result.message));
      failed += result.ok ? 0 : 1;
    }
    if (table) table->commit();

    const bool ok = failed == 0 && journal.size() == total;
    const std::string message =
        fmt::format("{}{} of {} succeeded", journal.size() < total ? "interrupted: " : "",
                    journal.size() - failed, detail::counted(total, "run"));
    if (!summary_.empty()) {
      detail::write_file(summary_,
                         fmt::format("{{\"status\": \"{}\", \"message\": \"{}\", \"runs\": [\n{}\n]}}\n",
                                     ok ? "solved" : "failed", message, summaries));
    }
    for (std::size_t i = 0; i < std::min(complaints.size(), most_complaints); ++i)
      fmt::print(stderr, "{}\n", complaints[i]);
    if (complaints.size() > most_complaints)
      fmt::print(stderr, "... and {} more; --summary has them all\n", complaints.size() - most_complaints);
    fmt::print(stderr, "{}\n", message);
    return ok;
  }

  Request request_;
  std::vector<std::string> varied_;
  bool verify_ = false;
  std::string plot_;
  std::string csv_;
  std::string summary_;
  std::optional<double> jobs_;
  std::string checkpoint_;
  std::string resume_;
};

}  // namespace

std::unique_ptr<Command> make_sweep() { return std::make_unique<Sweep>(); }

}  // namespace dynacol::command
