// Parses the command line with CLI11, and runs the subcommand that it names.

#include <cmath>
#include <cstdio>
#include <limits>
#include <type_traits>

#include <fmt/core.h>
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <dynacol/lib/types.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "command.hpp"

namespace dynacol::command {
namespace {

std::string name_of(const Flag& flag) { return flag.usage.substr(0, flag.usage.find(' ')); }

template <class Target>
void assign(const Flag& flag, const std::string& text, Target& target) {
  const auto refuse = [&](const std::string& rule) {
    throw InputError(fmt::format("{} is '{}'; it must be {}", name_of(flag), detail::excerpt(text), rule));
  };
  if (!flag.choices.empty() && std::ranges::count(flag.choices, text) == 0) {
    refuse("one of " + detail::join(flag.choices));
  }
  if constexpr (std::is_same_v<Target, std::string>) {
    if (text.empty()) refuse("something other than empty");
    if (text.starts_with("--")) refuse("followed by its value, and not by another flag");
    target = text;
  } else if constexpr (std::is_same_v<Target, std::vector<std::string>>) {
    target.push_back(text);
  } else if constexpr (std::is_same_v<Target, bool>) {
    target = text != "false" && text != "0";
  } else {
    const auto number = detail::to_number(detail::plain(text));
    if (!number) refuse("a number");
    if constexpr (std::is_integral_v<Target>) {
      constexpr auto largest = static_cast<double>(std::numeric_limits<Target>::max()) / 2;
      if (*number != std::floor(*number) || std::abs(*number) > largest) {
        refuse(fmt::format("a whole number, at most {:.0e}", largest));
      }
    }
    target = static_cast<Target>(*number);
  }
}

void declare(CLI::App& app, const Flag& flag) {
  const std::string name = name_of(flag);
  const bool positional = !name.starts_with('-');
  const bool optional = name.starts_with('[');
  const auto store = [flag](const CLI::results_t& texts) {
    for (const auto& text : texts)
      std::visit([&](auto* target) { assign(flag, text, *target); }, flag.target);
    return true;
  };
  CLI::Option* option = app.add_option(optional ? name.substr(1, name.size() - 2) : name, store, flag.help);
  option->required(flag.required || (positional && !optional));
  if (!positional) option->option_text(flag.usage.substr(std::min(name.size() + 1, flag.usage.size())) + " ");
  if (std::holds_alternative<bool*>(flag.target)) option->expected(0);
  if (!positional) option->take_last();
  if (std::holds_alternative<std::vector<std::string>*>(flag.target)) {
    option->take_all();
    if (positional) option->expected(1, -1)->allow_extra_args();
  }
}

/// Throws InputError for the first argument that matches no flag.
void refuse_extras(const std::vector<std::string>& extras, const std::vector<std::string>& known,
                   const std::string& program) {
  for (const auto& extra : extras) {
    if (extra == "--") continue;
    const std::string word = extra.substr(0, extra.find('='));
    const std::string advice = word.ends_with(".toml") && program == "dynacol"
                                   ? fmt::format("; did you mean 'dynacol solve {}'?", word)
                                   : fmt::format("; see '{} --help'", program);
    throw InputError(fmt::format("{} does not take '{}'{}", program, detail::excerpt(word),
                                 detail::suggest(word, known, advice)));
  }
}

}  // namespace

int dispatch(const std::vector<Subcommand>& subcommands, int argc, char** argv) {
  CLI::App app("Solves PDEs in one space dimension, and boundary value problems.", "dynacol");
  app.set_version_flag("--version", "dynacol " DYNACOL_VERSION)->group("Options");
  app.require_subcommand(0, 1)->allow_extras();
  app.footer("To start: dynacol examples heat > heat.toml && dynacol solve heat.toml");
  std::vector<std::unique_ptr<Command>> commands;
  std::vector<std::string> names;
  std::vector<std::vector<std::string>> flag_names;
  for (const auto& subcommand : subcommands) {
    CLI::App* child = app.add_subcommand(subcommand.name, subcommand.help)->footer("");
    commands.push_back(subcommand.make());
    names.push_back(subcommand.name);
    flag_names.emplace_back();
    for (const Flag& flag : commands.back()->flags()) {
      declare(*child, flag);
      flag_names.back().push_back(name_of(flag));
    }
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see --help", error.what()));
  }
  if (app.remaining() == std::vector<std::string>{"help"}) return app.exit(CLI::CallForHelp());
  refuse_extras(app.remaining(), names, "dynacol");
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!app.got_subcommand(names[i])) continue;
    refuse_extras(app.get_subcommand(names[i])->remaining(), flag_names[i], "dynacol " + names[i]);
    return commands[i]->run();
  }
  std::fputs(app.help().c_str(), stderr);
  return exit_bad_input;
}

}  // namespace dynacol::command
