#pragma once

#include <string>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// What tells one problem from another, be it made of lambdas or of text: its unknowns and its domain, and
/// the values and derivatives of its functions at fixed, arbitrary arguments within `time`. The title, the
/// exact solution, `stop_when` and all that happens after `time` are no part of it.
[[nodiscard]] Document fingerprint(const Model& model, Range time);

/// How the model differs from the one whose fingerprint was stored, in words; empty if it does not.
[[nodiscard]] std::string difference(const Field& stored, const Model& model);

}  // namespace dynacol::detail
