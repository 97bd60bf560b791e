// The part of a problem that is no equation: its unknowns and its domain.
#pragma once

#include <string>
#include <vector>

#include <dynacol/lib/types.hpp>
#include <dynacol/model/unknown.hpp>

namespace dynacol {

/// What a problem is solved for, and where.
struct Outline {
  std::string title = {};              ///< Shown on pictures.
  std::vector<Unknown> unknowns = {};  ///< Functions of x: `{{"u"}, {"v"}}`.
  std::vector<Scalar> scalars = {};    ///< Unknowns that do not depend on x.
  Range domain = {};                   ///< Of x.
  bool periodic = false;               ///< Takes the place of the conditions at the ends.
};

}  // namespace dynacol
