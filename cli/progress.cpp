// Handles Ctrl-C and SIGTERM, and draws the progress line.

#include "progress.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <ctime>

namespace dynacol::command {
namespace {

using namespace std::chrono_literals;

// The line appears only in runs longer than this, and changes no faster than can be read.
constexpr auto first_shown = 1s;
constexpr auto refresh = 100ms;
// `timeout` and some shells send one signal twice. A person's second key press comes later than this.
constexpr std::chrono::milliseconds echo = 250ms;
// SIGTERM must end a run even if its present step never finishes.
constexpr unsigned grace_seconds = 10;

std::atomic<std::int64_t> signalled_at{-1};  // In milliseconds.

void on_signal(int signal) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const std::int64_t milliseconds = std::int64_t{1000} * now.tv_sec + now.tv_nsec / 1'000'000;
  if (signalled_at < 0) {
    if (signal == SIGTERM) alarm(grace_seconds);
    signalled_at = milliseconds;
  } else if (milliseconds - signalled_at > echo.count()) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

}  // namespace

void catch_interrupts() {
  for (const int signal : {SIGINT, SIGTERM}) {
    struct sigaction action {};
    action.sa_handler = on_signal;
    action.sa_flags = SA_RESTART;
    sigaction(signal, &action, nullptr);
  }
}

bool interrupted() {
  if (signalled_at < 0) return false;
  alarm(0);
  return true;
}

ProgressLine::ProgressLine() : terminal_(isatty(STDERR_FILENO) != 0), next_(Clock::now() + first_shown) {}

void ProgressLine::show(const std::string& text) {
  // A line that wraps cannot be rewritten.
  winsize size{};
  const int width = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
  std::fprintf(stderr, "\r%.*s\x1b[K", width, text.c_str());
  shown_ = true;
  next_ = Clock::now() + refresh;
}

void ProgressLine::erase() {
  if (shown_) std::fputs("\r\x1b[K", stderr);
  shown_ = false;
}

}  // namespace dynacol::command
