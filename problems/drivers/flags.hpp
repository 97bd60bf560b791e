// Command-line flags for the drivers and the benchmark, behind an interface that hides CLI11's headers.

#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
}

namespace dynacol::drivers {

/// A program's command line. A flag's usage is its name and that of its value: "--tol T".
class Flags {
 public:
  Flags(const std::string& program, const std::string& description, const std::string& examples);
  Flags(const Flags&) = delete;
  Flags& operator=(const Flags&) = delete;
  ~Flags();

  void add(const std::string& usage, bool& target, const std::string& help);
  void add(const std::string& usage, double& target, const std::string& help);
  void add(const std::string& usage, std::optional<double>& target, const std::string& help);
  /// As many numbers, separated by commas, as there are targets.
  void add(const std::string& usage, const std::vector<double*>& targets, const std::string& help);
  /// Any text or, given choices, one of them.
  void add(const std::string& usage, std::string& target, const std::string& help,
           const std::vector<std::string>& choices = {});

  /// Sets the targets and calls `work`. Returns its exit status, or reports bad input and returns 2.
  [[nodiscard]] int run(int argc, char** argv, const std::function<int()>& work);

 private:
  void add_value(const std::string& usage, const std::string& help,
                 const std::function<void(const std::string& name, const std::string& text)>& store);

  std::unique_ptr<CLI::App> app_;
};

}  // namespace dynacol::drivers
