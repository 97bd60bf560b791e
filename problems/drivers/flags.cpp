// Parses flags with CLI11, checks their values, and turns exceptions into messages and exit statuses.

#include "flags.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include <fmt/format.h>
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include <dynacol/lib/types.hpp>

namespace dynacol::drivers {
namespace {

std::vector<double> numbers(const std::string& name, const std::string& text, std::size_t count) {
  std::vector<double> values;
  for (const char* next = text.c_str(); values.size() < count;) {
    char* end = nullptr;
    values.push_back(std::strtod(next, &end));
    if (end == next || *end != (values.size() < count ? ',' : '\0') || !std::isfinite(values.back())) {
      throw InputError(fmt::format(
          "{} is '{}'; it must be {}", name, text,
          count == 1 ? "a finite number" : fmt::format("{} numbers, with commas between", count)));
    }
    next = end + 1;
  }
  return values;
}

int complain(const std::string& message, int status) {
  std::fflush(stdout);
  fmt::print(stderr, "error: {}\n", message);
  return status;
}

}  // namespace

Flags::Flags(const std::string& program, const std::string& description, const std::string& examples)
    : app_(std::make_unique<CLI::App>(description, program)) {
  app_->footer(examples);
}

Flags::~Flags() = default;

void Flags::add_value(const std::string& usage, const std::string& help,
                      const std::function<void(const std::string& name, const std::string& text)>& store) {
  const std::string name = usage.substr(0, usage.find(' '));
  const auto take = [=](const CLI::results_t& texts) {
    store(name.substr(0, name.find(',')), texts.back());
    return true;
  };
  app_->add_option(name, take, help)->option_text(usage.substr(name.size() + 1));
}

void Flags::add(const std::string& usage, bool& target, const std::string& help) {
  app_->add_flag_callback(
      usage, [&target] { target = true; }, help);
}

void Flags::add(const std::string& usage, double& target, const std::string& help) {
  add(usage, std::vector{&target}, help);
}

void Flags::add(const std::string& usage, std::optional<double>& target, const std::string& help) {
  add_value(usage, help,
            [&target](const auto& name, const auto& text) { target = numbers(name, text, 1)[0]; });
}

void Flags::add(const std::string& usage, const std::vector<double*>& targets, const std::string& help) {
  std::string defaults;
  for (const double* target : targets) defaults += fmt::format("{}{}", defaults.empty() ? "" : ",", *target);
  add_value(usage, fmt::format("{} (default {})", help, defaults),
            [targets](const auto& name, const auto& text) {
              const auto values = numbers(name, text, targets.size());
              for (std::size_t i = 0; i < values.size(); ++i) *targets[i] = values[i];
            });
}

void Flags::add(const std::string& usage, std::string& target, const std::string& help,
                const std::vector<std::string>& choices) {
  const std::string list = fmt::format("{}", fmt::join(choices, ", "));
  const std::string full =
      help + (choices.empty() ? "" : ": " + list) + (target.empty() ? "" : " (default " + target + ")");
  add_value(usage, full, [&target, choices, list](const std::string& name, const std::string& text) {
    if (text.empty() || (!choices.empty() && std::ranges::count(choices, text) == 0)) {
      throw InputError(fmt::format("{} is '{}'; it must {}", name, text,
                                   choices.empty() ? "not be empty" : "be one of " + list));
    }
    target = text;
  });
}

int Flags::run(int argc, char** argv, const std::function<int()>& work) {
  try {
    app_->parse(argc, argv);
    const int status = work();
    return std::fflush(stdout) == 0 ? status : complain("cannot write to standard output", 2);
  } catch (const CLI::Success& request) {
    return app_->exit(request);
  } catch (const CLI::ParseError& error) {
    return complain(fmt::format("{}; see --help", error.what()), 2);
  } catch (const InputError& error) {
    return complain(error.what(), 2);
  } catch (const std::exception& error) {
    return complain(error.what(), 1);
  }
}

}  // namespace dynacol::drivers
