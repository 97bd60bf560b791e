// The list of time-stepping formulas, and the step size rule that they share.

#include "stepper.hpp"

#include <array>

#include <fmt/core.h>

#include <dynacol/lib/detail/rough.hpp>
#include <dynacol/pde/detail/methods.hpp>

namespace dynacol::detail {

// Each is defined in a file of its own. Their order is that of pde::Method, so a new one goes last.
#define DYNACOL_STEPPERS bdf, esdirk

extern const StepperKind DYNACOL_STEPPERS;

namespace {

const auto& kinds() {
  static const std::array all{DYNACOL_STEPPERS};
  return all;
}

}  // namespace

std::vector<std::string> method_names() {
  std::vector<std::string> names = {"auto"};
  for (const StepperKind& kind : kinds()) names.emplace_back(kind.name);
  return names;
}

const StepperKind& stepper_kind(pde::Method method) {
  const int number = static_cast<int>(method);
  if (number < 1 || number > std::ssize(kinds()))
    throw InputError(fmt::format("method is {}; it must be one of the values of pde::Method", number));
  return kinds()[number - 1];
}

double step_factor(double error, int order) {
  // Steps are this much shorter than the estimate allows, so that few are rejected (Hairer, Norsett and
  // Wanner, Solving Ordinary Differential Equations I, section II.4).
  constexpr double safety = 0.8;
  return safety * rough_power(error + 1e-30, -1.0 / (order + 1));
}

}  // namespace dynacol::detail
