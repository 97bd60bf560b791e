// Compiled functions as C source, for use in other people's codes.
#pragma once

#include <span>
#include <string>

#include <dynacol/model/detail/function.hpp>

namespace dynacol::command {

/// A number as a C expression that gives it exactly.
[[nodiscard]] std::string c_number(double value);

/// The definition of `static const double name[]`. There must be at least one value.
[[nodiscard]] std::string c_array(const std::string& name, std::span<const double> values);

/// A compiled function as C99 that needs only <math.h>: `static void name(double x, double t, const double*
/// in, double* out)`, after the helpers that it calls, whose names begin with `name`. The arrays follow its
/// Shape. Throws InputError for a function that calls code of the user's.
[[nodiscard]] std::string c_function(const detail::Function& function, const std::string& name);

}  // namespace dynacol::command
