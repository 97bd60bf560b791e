// The outcome of drawing: the files that were written, and why any others were not.

#pragma once

#include <string>
#include <vector>

namespace dynacol::plots {

/// What came of drawing. A picture that gnuplot could not draw is no error: its script and data are kept
/// beside it, as `NAME.gp`, and the message says what to do.
struct Result {
  std::vector<std::string> files;  ///< The pictures that were written.
  std::string message;             ///< For a person: what was not drawn, and why. Empty if all was.

  /// True where every picture was written.
  [[nodiscard]] bool ok() const { return message.empty(); }
};

}  // namespace dynacol::plots
