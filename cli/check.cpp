// dynacol check: reads a problem file, and prints how it was understood.

#include <fmt/core.h>

#include <dynacol/problems/detail/file.hpp>

#include "command.hpp"

namespace dynacol::command {
namespace {

class Check final : public Command {
 public:
  Flags flags() override {
    return {{"FILE", &path_, "The problem file"},
            {"--set NAME=VALUE", &settings_, "Overrides a parameter; may be repeated"}};
  }

  int run() override {
    const problems::File file = detail::read_problem(path_, settings_);
    fmt::print("{}", detail::describe(file));
    for (const auto& warning : detail::reading_warnings(file)) warn(warning);
    for (const auto& warning :
         detail::TableWatch(file).warnings(file.time_dependent() ? file.time() : Range()))
      warn(warning);
    return exit_solved;
  }

 private:
  std::string path_;
  std::vector<std::string> settings_;
};

}  // namespace

std::unique_ptr<Command> make_check() { return std::make_unique<Check>(); }

}  // namespace dynacol::command
