// The sparsity pattern of the collocation equations: which values each equation and condition reads.
#pragma once

#include <vector>

#include <dynacol/bvp/detail/leading_terms.hpp>
#include <dynacol/lib/detail/blocks.hpp>

namespace dynacol::detail {

/// A number that does not vary along x: a scalar, a point value or an integral.
struct Global {
  Input what;        ///< Without its `dt`.
  int column = -1;   ///< Among the blocks' globals, if the equations read it.
  int state = -1;    ///< Among the constant states, if it must be known away from its own place.
  int reading = -1;  ///< Among the blocks' readings, if it is a derivative that is no state.
};

/// The entries of the equations' Jacobian that make up a LinearTerm's coefficient; -1 for none.
/// With `u_t = alpha * u + past - w * u_x` it is `plain + alpha * rate - w * drift`.
struct TermSources {
  int plain = -1;
  int rate = -1;
  int drift = -1;
};

struct Pattern {
  /// With `moving`, rates are taken along mesh lines that may move.
  Pattern(const Model& model, int points, bool moving);

  /// The scalars, in order; then the integrals; then the point values.
  std::vector<Global> globals;
  std::vector<int> of_equations;   ///< For each input of the equations, its global, or -1 for a field.
  std::vector<int> of_conditions;  ///< For each input of the conditions, its global.
  std::vector<int> of_columns;     ///< For each of the blocks' globals.
  std::vector<int> homes;          ///< For each condition, its rightmost point that is a state, or -1.
  std::vector<int> wrapped;        ///< On a periodic domain, each state's global at the left end.
  int constants = 0;               ///< Constant states.
  std::vector<TermSources> sources;
  std::vector<LeadingTerms> leading;  ///< For each unknown.
  BlockPattern blocks;

 private:
  int find(const Model& model, Input input);
  void keep(int global);
  void place_conditions(const Model& model);
  void gather_terms(const Model& model, bool moving);
};

}  // namespace dynacol::detail
