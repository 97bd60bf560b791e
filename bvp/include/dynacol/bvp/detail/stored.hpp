// The parts that saved solutions of both kinds, and checkpoints, have in common.
#pragma once

#include <memory>
#include <string>

#include <dynacol/bvp/outcome.hpp>
#include <dynacol/lib/detail/document.hpp>
#include <dynacol/lib/profile.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// A solution file with all but its profiles: the names, the domain and how the solve went.
[[nodiscard]] Document solution_head(const Model& model, const Outcome& outcome, bool time_dependent,
                                     bool charted = false);
/// Opens a solution file, which must be of the kind that is asked for.
[[nodiscard]] Field open_solution(const std::string& path, bool time_dependent);
/// The model of a solution file. It has names and a domain, but no functions.
[[nodiscard]] std::shared_ptr<const Model> read_model(const Field& file);
[[nodiscard]] Outcome read_outcome(const Field& file);

[[nodiscard]] Document to_document(const Statistics& statistics);
[[nodiscard]] Statistics read_statistics(const Field& field);

/// Each unknown in B-form, and each scalar, under its name.
[[nodiscard]] Document to_document(const Profile& profile, const Model& model);
[[nodiscard]] Profile read_profile(const Field& field, const Model& model);

}  // namespace dynacol::detail
