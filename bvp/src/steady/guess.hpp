// Starting points for Newton's method.
#pragma once

#include <span>

#include <dynacol/lib/detail/piecewise.hpp>
#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// Where Newton's method starts.
enum class Guess {
  given,       ///< The model's own.
  conditions,  ///< Polynomials of low degree that meet the conditions, as far as those are linear.
  arch,        ///< The same with an arch on top and scalars of 1, for problems where zero is singular.
  zero,
  one,
};

/// Sets `pieces` to a guess. The model's own is interpolated on `mesh`; the others keep its scalars.
void make_guess(const Model& model, Guess guess, std::span<const double> mesh, Piecewise& pieces);

/// Throws InputError unless a user's earlier solution has the model's domain, unknowns and scalars.
void check_guess(const Model& model, const Piecewise& pieces);

}  // namespace dynacol::detail
