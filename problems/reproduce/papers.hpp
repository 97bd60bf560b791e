// The experiments of `reproduce`, one function for each paper, and how they draw.

#pragma once

#include <filesystem>
#include <string>

#include <dynacol/plots/detail/figure.hpp>

namespace dynacol::reproduce {

/// Where a paper's pictures go. An empty path asks for none.
using Pictures = std::filesystem::path;

/// Draws `name`.png, if pictures are asked for, and says so on standard error if that fails.
void draw(const Pictures& pictures, const std::string& name, const plots::detail::Figure& figure);

// Each prints our figures beside its paper's, says where they differ and why, and draws its plots.
void corless(const Pictures& pictures);
void roy(const Pictures& pictures);
void alekseev(const Pictures& pictures);
void picard(const Pictures& pictures);
void daf(const Pictures& pictures);

}  // namespace dynacol::reproduce
