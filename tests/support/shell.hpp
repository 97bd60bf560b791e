#pragma once

#include <sys/wait.h>

#include <cstdio>
#include <stdexcept>
#include <string>

#include <dynacol/lib/detail/files.hpp>

#include "scratch.hpp"

namespace dynacol::test {

/// What a command line did.
struct Ran {
  int status = 0;
  std::string out;
  std::string err;
};

/// Runs command lines in a new folder, with the programs that were just built on the path.
class Shell : public Scratch {
 public:
  Ran operator()(const std::string& line) const {
    const std::string script = "PATH='" DYNACOL_BINARY_DIR "':$PATH; cd '" + path() + "' && {\n" + line +
                               "\n} >'" + streams_ / "out" + "' 2>'" + streams_ / "err" + "'";
    std::FILE* input = ::popen(script.c_str(), "w");
    if (input == nullptr) throw std::runtime_error("cannot start a shell");
    const int status = ::pclose(input);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, detail::read_file(streams_ / "out"),
            detail::read_file(streams_ / "err")};
  }

  void write(const std::string& name, const std::string& text) const {
    detail::write_file(*this / name, text);
  }
  [[nodiscard]] std::string read(const std::string& name) const { return detail::read_file(*this / name); }

 private:
  Scratch streams_;
};

}  // namespace dynacol::test
