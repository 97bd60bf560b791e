// The implicit half of ARK4(3)6L[2]SA (Kennedy and Carpenter, 2003): order 4, stage order 2, L-stable and
// stiffly accurate, with an embedded formula of order 3.

#include "runge_kutta.hpp"

namespace dynacol::detail {

Tableau esdirk_tableau(double error_margin) {
  return {.order = 4,
          .rows = {{0.25, 0.25},
                   {8611.0 / 62500, -1743.0 / 31250, 0.25},
                   {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
                   {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768,
                    2285395.0 / 8070912, 0.25},
                   {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}},
          .embedded = {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544, 814220225.0 / 1159782912,
                       -3700637.0 / 11593932, 61727.0 / 225920},
          .error_margin = error_margin};
}

// The embedded formula is so good that its miss is hardly above the true error of a step, and in the undamped
// waves that this formula serves, the errors of all steps add up. Hence the margin.
extern const StepperKind esdirk{
    .name = "esdirk",
    .make = [](const StepContext& context) { return make_runge_kutta(context, esdirk_tableau(30)); },
    .one_step = true};

}  // namespace dynacol::detail
