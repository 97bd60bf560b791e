// An exact solution of Burgers' equation, by the Cole-Hopf transformation.

#pragma once

namespace dynacol::problems {

/// The solution of u_t + u u_x = nu u_xx from u(x, 0) = sin(pi x), which stays 0 at x = 0 and x = 1.
/// Throws InputError unless the arguments are finite and `nu` is positive.
[[nodiscard]] double cole_hopf_sine(double x, double t, double nu);

}  // namespace dynacol::problems
