// Runs gnuplot on a figure's script, without a shell, and saves the picture or, if that fails, the script.

#include <dynacol/plots/detail/gnuplot.hpp>

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <system_error>

#include <fmt/core.h>

#include <dynacol/lib/detail/files.hpp>

extern char** environ;

namespace dynacol::plots::detail {
namespace {

/// A file without a name, which is gone when it is closed.
class TemporaryFile {
 public:
  TemporaryFile() : stream_(std::tmpfile()) {
    if (stream_ == nullptr) throw std::system_error(errno, std::generic_category(), "no temporary file");
  }
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() { std::fclose(stream_); }

  [[nodiscard]] int descriptor() const { return ::fileno(stream_); }
  /// A second stream on the file, for a writer that closes its own.
  [[nodiscard]] std::FILE* writer() const {
    std::FILE* stream = ::fdopen(::dup(descriptor()), "w");
    if (stream == nullptr) throw std::system_error(errno, std::generic_category(), "no temporary file");
    return stream;
  }
  [[nodiscard]] std::string text() const {
    std::string all(std::max<off_t>(::lseek(descriptor(), 0, SEEK_END), 0), '\0');
    all.resize(std::max<ssize_t>(::pread(descriptor(), all.data(), all.size(), 0), 0));
    return all;
  }

 private:
  std::FILE* stream_;
};

/// Runs gnuplot, without a shell or the user's start-up file. Gives what went wrong, or nothing.
std::string run_gnuplot(const TemporaryFile& script, const TemporaryFile& picture) {
  const TemporaryFile complaints;
  ::lseek(script.descriptor(), 0, SEEK_SET);
  posix_spawn_file_actions_t actions;
  ::posix_spawn_file_actions_init(&actions);
  ::posix_spawn_file_actions_adddup2(&actions, script.descriptor(), STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, picture.descriptor(), STDOUT_FILENO);
  ::posix_spawn_file_actions_adddup2(&actions, complaints.descriptor(), STDERR_FILENO);
  std::string program = "gnuplot";
  std::string option = "--default-settings";
  // Given as a file, since gnuplot reads its standard input a byte at a time.
  std::string input = "/dev/stdin";
  const std::array<char*, 4> arguments = {program.data(), option.data(), input.data(), nullptr};
  pid_t child = 0;
  const int error = ::posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  ::posix_spawn_file_actions_destroy(&actions);
  if (error == ENOENT) return "gnuplot is not installed (on Debian and Ubuntu: sudo apt install gnuplot-nox)";
  if (error != 0) return "gnuplot could not be started: " + std::generic_category().message(error);

  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status == 0 && ::lseek(picture.descriptor(), 0, SEEK_END) > 0) return "";
  std::string said = complaints.text();
  said.erase(said.find_last_not_of(" \n") + 1);
  said.erase(0, said.find_first_not_of(" \n", said.rfind('\n') + 1));
  return "gnuplot failed" + (said.empty() ? "" : " (" + said + ")");
}

/// The length of the UTF-8 character that starts the text, or 0 if it is not one.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0U; };
  const unsigned lead = byte(0);
  const std::size_t length = lead < 0x80   ? 1
                             : lead < 0xc2 ? 0
                             : lead < 0xe0 ? 2
                             : lead < 0xf0 ? 3
                             : lead < 0xf5 ? 4
                                           : 0;
  for (std::size_t i = 1; i < length; ++i)
    if ((byte(i) & 0xc0U) != 0x80) return 0;
  return length;
}

Result render(const std::vector<Figure>& frames, const std::string& file, Format format) {
  dynacol::detail::check_writable(file);
  if (frames.empty() || std::ranges::any_of(frames, [](const Figure& frame) { return frame.panels.empty(); }))
    throw InputError(fmt::format("there is nothing to draw in '{}'", file));
  try {
    const TemporaryFile script;
    const TemporaryFile picture;
    write_script(script.writer(), frames, format);
    const std::string trouble = run_gnuplot(script, picture);
    if (trouble.empty()) {
      dynacol::detail::write_file(file, picture.text());
      return {{file}, ""};
    }
    const std::string name = file.substr(file.rfind('/') + 1);
    dynacol::detail::write_file(file + ".gp", "set output " + quote("./" + name) + "\n" + script.text());
    return {{},
            trouble +
                ". Each picture's script and data are kept as a .gp file: run gnuplot on it, in its folder."};
  } catch (const std::system_error& error) {
    return {{}, fmt::format("cannot write gnuplot's script: {}", error.what())};
  }
}

}  // namespace

Format format_of(const std::string& file) {
  std::string extension = file.substr(std::min(file.rfind('.'), file.size()));
  for (char& letter : extension) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  if (extension == ".png") return Format::png;
  if (extension == ".svg") return Format::svg;
  if (extension == ".pdf") return Format::pdf;
  if (extension == ".gif") return Format::gif;
  throw InputError(fmt::format("the picture '{}' must end in .png, .svg, .pdf or .gif", file));
}

std::string quote(std::string_view text) {
  std::string quoted = "\"";
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const auto byte = static_cast<unsigned char>(text.front());
    if (length == 0) {
      quoted += '?';
    } else if (byte < ' ' || byte == 0x7f) {
      quoted += ' ';
    } else if (std::string_view("\"\\`@").find(text.front()) != std::string_view::npos) {
      quoted += fmt::format("\\{:04o}", byte);
    } else {
      quoted += text.substr(0, length);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return quoted + '"';
}

Result draw(const Figure& figure, const std::string& file) { return render({figure}, file, format_of(file)); }

Result animate(const std::vector<Figure>& frames, const std::string& file) {
  if (format_of(file) != Format::gif)
    throw InputError(fmt::format("the animation '{}' must end in .gif", file));
  return render(frames, file, Format::gif);
}

void merge(Result& total, const Result& next) {
  total.files.insert(total.files.end(), next.files.begin(), next.files.end());
  if (total.message.find(next.message) == std::string::npos)
    total.message += (total.message.empty() ? "" : "\n") + next.message;
}

}  // namespace dynacol::plots::detail
