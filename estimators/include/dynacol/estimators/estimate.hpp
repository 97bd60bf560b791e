// The result that all a posteriori error estimators share: the error, the corrected value, and any doubt.

#pragma once

#include <string>

namespace dynacol::estimators {

/// What every estimator returns about a computed `Value`: a number, a Grid or a Profile.
/// An estimator whose assumptions fail does not throw: it gives its best figures, and says why not to trust
/// them.
template <class Value>
struct Estimate {
  Value error = {};      ///< The computed value less the true one, as estimated.
  Value corrected = {};  ///< The computed value less `error`.
  std::string doubt;     ///< For a person: which assumption failed, and what to try. Empty if all held.

  /// Whether the estimator's own assumptions held.
  [[nodiscard]] bool holds() const { return doubt.empty(); }
};

}  // namespace dynacol::estimators
