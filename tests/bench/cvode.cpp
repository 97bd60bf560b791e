#include <algorithm>
#include <memory>

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sundials/sundials_context.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

#include "differences.hpp"

namespace dynacol::bench {
namespace {

struct Job {
  const Differences& system;
  Deadline deadline;
};

int rate(double t, N_Vector u, N_Vector result, void* data) {
  const auto& job = *static_cast<const Job*>(data);
  job.system.rate(t, N_VGetArrayPointer(u), N_VGetArrayPointer(result));
  return std::chrono::steady_clock::now() > job.deadline ? -1 : 0;
}

template <class Pointer, class Free>
auto owned(Pointer pointer, Free free) {
  return std::unique_ptr<std::remove_pointer_t<Pointer>, Free>(pointer, free);
}

}  // namespace

std::vector<double> by_cvode(const Differences& system, double tolerance, Deadline deadline) {
  SUNContext context = nullptr;
  if (SUNContext_Create({}, &context) != 0) return {};
  const auto context_owner = owned(context, [](SUNContext old) { SUNContext_Free(&old); });
  std::vector<double> values = system.start;
  const auto size = static_cast<sunindextype>(values.size());
  const int half_band = 2 * system.unknowns - 1;
  const auto u = owned(N_VMake_Serial(size, values.data(), context), N_VDestroy);
  const auto matrix = owned(SUNBandMatrix(size, half_band, half_band, context), SUNMatDestroy);
  const auto solver = owned(SUNLinSol_Band(u.get(), matrix.get(), context), SUNLinSolFree);
  const auto cvode = owned(CVodeCreate(CV_BDF, context), [](void* old) { CVodeFree(&old); });
  // Meeting the deadline is no news.
#if SUNDIALS_VERSION_MAJOR < 7
  CVodeSetErrFile(cvode.get(), nullptr);
#else
  SUNContext_ClearErrHandlers(context);
#endif
  Job job = {system, deadline};
  double reached = 0;
  const bool solved = CVodeInit(cvode.get(), rate, system.time.from, u.get()) == 0 &&
                      CVodeSStolerances(cvode.get(), tolerance, tolerance) == 0 &&
                      CVodeSetUserData(cvode.get(), &job) == 0 && CVodeSetMaxNumSteps(cvode.get(), -1) == 0 &&
                      CVodeSetLinearSolver(cvode.get(), solver.get(), matrix.get()) == 0 &&
                      CVode(cvode.get(), system.time.to, u.get(), &reached, CV_NORMAL) >= 0;
  return solved ? values : std::vector<double>{};
}

}  // namespace dynacol::bench
