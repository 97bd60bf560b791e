// dynacol solve --cross-check: a second opinion, from distributed approximating functionals.

#include <cmath>

#include <fmt/core.h>

#include <dynacol/estimators/cross_check.hpp>

#include "solve.hpp"

namespace dynacol::command {
namespace {

// Errors in time add up over the steps, often to some tens of tolerances. More than this deserves a warning.
constexpr double usual_excess = 100;

class CrossCheck : public Feature {
 public:
  Flags flags() override {
    return {{"--cross-check", &asked_,
             "Solves a smooth problem again by an unrelated method, and reports the difference"}};
  }

  void finish(Run& run) override {
    if (!asked_) return;
    const double tolerance = run.pde ? run.pde_options.tolerance : run.bvp_options.tolerance;
    estimators::CrossCheck found;
    found.doubt = "the solve did not succeed";
    if (run.outcome().ok())
      found = run.pde ? estimators::cross_check(*run.pde, tolerance)
                      : estimators::cross_check(*run.bvp, tolerance);

    Json& summary = run.summary["cross_check"];
    summary["suitable"] = found.holds();
    summary["difference"] = found.difference;
    summary["uncertainty"] = found.uncertainty;
    if (!found.holds()) {
      summary["reason"] = found.doubt;
      run.outcome().warnings.push_back("--cross-check: " + found.doubt);
    }
    if (!std::isfinite(found.difference)) return;
    summary["nodes"] = found.corrected.x.size();
    summary["unknown"] = found.unknown;
    summary["x"] = found.x;
    if (run.pde) summary["t"] = found.t;
    const auto place = fmt::format("in {} at x = {:.6g}{}", found.unknown, found.x,
                                   run.pde ? fmt::format(", t = {:.6g}", found.t) : "");
    run.report += fmt::format(
        "cross-check: the DAF on {} nodes differs by at most {:.1e}, {}; its own error is below {:.1e}\n",
        found.corrected.x.size(), found.difference, place, found.uncertainty);
    if (found.difference > usual_excess * tolerance + found.uncertainty) {
      run.outcome().warnings.push_back(fmt::format(
          "--cross-check: the two methods differ by {:.1e} {}, far beyond the tolerance; try --verify",
          found.difference, place));
    }
  }

 private:
  bool asked_ = false;
};

}  // namespace

std::unique_ptr<Feature> make_cross_check() { return std::make_unique<CrossCheck>(); }

}  // namespace dynacol::command
