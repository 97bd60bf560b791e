#pragma once

#include <filesystem>

namespace dynacol::reproduce {

/// Where a paper's pictures go. An empty path asks for none.
using Pictures = std::filesystem::path;

// Each prints our figures beside its paper's, says where they differ and why, and draws its plots.

}  // namespace dynacol::reproduce
