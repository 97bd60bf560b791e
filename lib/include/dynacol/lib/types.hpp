// The small types that the whole interface shares.
#pragma once

#include <stdexcept>

namespace dynacol {

/// Thrown for input that breaks a rule. The message names the place, the value and the rule.
/// A solve that merely fails does not throw: it returns what it reached, with a status.
class InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A closed range of x, of t or of a parameter.
struct Range {
  double from = 0;  ///< Where it starts.
  double to = 0;    ///< Where it ends.
};

/// Which limit to take where a function may jump: that from the left, or that from the right.
enum class Side { before, after };

}  // namespace dynacol
