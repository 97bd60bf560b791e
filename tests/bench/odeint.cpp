#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>

#include "differences.hpp"

namespace dynacol::bench {

std::vector<double> by_odeint(const Differences& system, double tolerance, Deadline deadline) {
  namespace odeint = boost::numeric::odeint;
  using State = std::vector<double>;
  using Stepper = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<State>>;
  Stepper stepper(Stepper::error_checker_type(tolerance, tolerance));
  const auto rate = [&](const State& u, State& result, double t) { system.rate(t, u.data(), result.data()); };
  State u = system.start;
  double step = 1e-6 * (system.time.to - system.time.from);
  for (double t = system.time.from; t < system.time.to;) {
    if (std::chrono::steady_clock::now() > deadline) return {};
    step = std::min(step, system.time.to - t);
    stepper.try_step(rate, u, t, step);
  }
  return u;
}

}  // namespace dynacol::bench
