// Writes a nearby problem as C source, for another code to solve.
#pragma once

#include <string>
#include <string_view>

#include <dynacol/estimators/detail/surface.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::command {

/// How every such file begins.
inline constexpr std::string_view nearby_banner = "/* A nearby problem, written by dynacol nearby.";

/// A C file with the fit, and the source terms that make it the exact solution of the model.
[[nodiscard]] std::string nearby_as_c(const detail::Model& model, const detail::Surface& fit);

}  // namespace dynacol::command
