// The dynacol command: its list of subcommands, and the exit status for each kind of exception.

#include <csignal>
#include <cstdio>
#include <exception>
#include <new>

#include <dynacol/lib/types.hpp>

#include "command.hpp"

namespace dynacol::command {

// Each is defined in the file of its name.
std::unique_ptr<Command> make_solve();
std::unique_ptr<Command> make_sweep();
std::unique_ptr<Command> make_follow();
std::unique_ptr<Command> make_check();
std::unique_ptr<Command> make_examples();
std::unique_ptr<Command> make_extrapolate();
std::unique_ptr<Command> make_nearby();
std::unique_ptr<Command> make_adjoint();  // In quantity.cpp.

namespace {

std::vector<Subcommand> subcommands() {
  return {
      {"solve", "Solves a problem file", make_solve},
      {"sweep", "Solves a problem file for every combination of some parameters' values", make_sweep},
      {"follow", "Follows a branch of solutions in a parameter, through folds", make_follow},
      {"check", "Says how a problem file is understood, without solving it", make_check},
      {"examples", "Lists the example problems, or prints one to start from", make_examples},
      {"extrapolate", "Finds the order, the limit and the error of any code's grid study", make_extrapolate},
      {"nearby", "Makes a nearby problem, with a known solution, from any code's solution", make_nearby},
      {"adjoint", "Corrects and bounds a quantity of any code's solution", make_adjoint},
  };
}

int complain(const char* message, int status) {
  std::fprintf(stderr, "error: %s\n", message);
  return status;
}

}  // namespace
}  // namespace dynacol::command

int main(int argc, char** argv) {
  using namespace dynacol::command;
  // A write past the limit on file size then fails like any other, and its temporary file is removed.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    const int status = dispatch(subcommands(), argc, argv);
    const bool written = std::fflush(stdout) == 0 && std::ferror(stdout) == 0;
    return written ? status : complain("cannot write to standard output", exit_bad_input);
  } catch (const dynacol::InputError& error) {
    return complain(error.what(), exit_bad_input);
  } catch (const std::bad_alloc&) {
    return complain("there is not enough memory; ask for a looser tolerance or for less output",
                    exit_gave_up);
  } catch (const std::exception& error) {
    return complain(error.what(), std::ferror(stdout) != 0 ? exit_bad_input : exit_gave_up);
  }
}
