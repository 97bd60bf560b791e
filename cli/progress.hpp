// Interrupts and the progress line of a long run.
#pragma once

#include <chrono>
#include <string>

namespace dynacol::command {

/// From here on, Ctrl-C and SIGTERM only ask the work to stop. The program does end at once on a second
/// Ctrl-C, or if nothing has asked `interrupted` some seconds after SIGTERM.
void catch_interrupts();
/// Whether either came. Any thread may ask.
[[nodiscard]] bool interrupted();

/// One line of a terminal that is rewritten as the work goes on, and erased at its end. It appears after a
/// second, and only if standard error is a terminal.
class ProgressLine {
 public:
  ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { erase(); }

  /// Whether it is time to call `show`.
  [[nodiscard]] bool due() const { return terminal_ && Clock::now() >= next_; }
  void show(const std::string& text);
  void erase();

 private:
  using Clock = std::chrono::steady_clock;
  bool terminal_;
  bool shown_ = false;
  Clock::time_point next_;
};

}  // namespace dynacol::command
