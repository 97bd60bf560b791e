// The leading coefficients of each equation, as entries of the Jacobian. Layers, waves and ill-posedness are
// all read off these.
#pragma once

#include <vector>

#include <dynacol/model/detail/model.hpp>

namespace dynacol::detail {

/// In its own equation, an unknown u of order m has the terms
///
///     rate * u_t  +  top * D^m u  +  next * D^(m-1) u  +  third * D^(m-2) u  + ... +  value * u.
///
/// Each coefficient is the number of an entry of the equations' Jacobian, or -1 if there is no such term.
struct LeadingTerms {
  int unknown = 0;
  int order = 0;
  int rate = -1;
  int top = -1;  ///< -1 for order 0.
  int next = -1;
  int third = -1;
  int value = -1;
  /// Its shortest waves obey `rate * u_t + top * D^m u = 0` alone: the equation has both terms, no mixed
  /// derivative of u, and neither the rate nor the top derivative of another unknown of order m.
  bool decoupled = false;
};

/// For each unknown.
[[nodiscard]] std::vector<LeadingTerms> leading_terms(const Model& model);

}  // namespace dynacol::detail
