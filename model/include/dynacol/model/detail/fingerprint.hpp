// A numerical digest of a problem, by which a checkpoint recognises the problem that it belongs to.
#pragma once

#include <string>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// The model's unknowns and domain, and the values and derivatives of its functions at fixed arguments within
/// `time`. It leaves out the title, the exact solution, `stop_when` and all that happens after `time`.
[[nodiscard]] Document fingerprint(const Model& model, Range time);

/// How the model differs from the one whose fingerprint was stored, in words; empty if it does not.
[[nodiscard]] std::string difference(const Field& stored, const Model& model);

}  // namespace dynacol::detail
