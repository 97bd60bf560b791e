// The unknowns of a problem, and the accuracy sought in each.
#pragma once

#include <string>

namespace dynacol {

/// A function to solve for. The error sought in it is `tolerance * (scale + abs(u))`.
struct Unknown {
  std::string name;  ///< Used in messages and pictures.
  int order = -1;    ///< In x, 0 to 4: how many side conditions it brings. -1 finds it.
  double scale = 0;  ///< The least scale. The scale in use is the largest abs(u) reached, if that is more.
  double tolerance = 0;  ///< Its own tolerance; 0 takes that of the solve.
};

/// A number to solve for: an eigenvalue, a tank's concentration, the position of a moving boundary.
struct Scalar {
  std::string name;      ///< Used in messages and pictures.
  double scale = 0;      ///< As for an Unknown.
  double tolerance = 0;  ///< As for an Unknown.
};

}  // namespace dynacol
