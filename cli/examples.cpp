// dynacol examples: lists the built-in problem files, or prints one.

#include "examples.hpp"

#include <fmt/core.h>

#include <dynacol/problems/detail/text.hpp>

#include "command.hpp"

namespace dynacol::command {
namespace {

class Examples final : public Command {
 public:
  Flags flags() override { return {{"[NAME]", &name_, "The example to print; without it, all are listed"}}; }

  int run() override {
    if (name_.empty()) return list();
    std::vector<std::string> names;
    for (const auto& [name, text] : embedded_examples()) {
      names.emplace_back(name);
      if (name_ != name && name_ != names.back() + ".toml") continue;
      fmt::print("{}", text);
      return exit_solved;
    }
    throw InputError(fmt::format("there is no example '{}'{}", detail::excerpt(name_),
                                 detail::suggest(name_, names, "; 'dynacol examples' lists them")));
  }

 private:
  static int list() {
    for (const auto& [name, text] : embedded_examples()) {
      fmt::print("{:<19}{}\n", name, detail::trim(text.substr(1, text.find('\n') - 1)));
    }
    fmt::print("\nTo use one: dynacol examples heat > heat.toml && dynacol solve heat.toml\n");
    return exit_solved;
  }

  std::string name_;
};

}  // namespace

std::unique_ptr<Command> make_examples() { return std::make_unique<Examples>(); }

}  // namespace dynacol::command
