#include <algorithm>

#include "stepper.hpp"

namespace dynacol::detail {
namespace {

/// BDF that hands over to ESDIRK for a while when it struggles.
///
/// Where convection dominates, BDF 3 and above feed ripples of the size of the tolerance. The ripples then
/// hold the step at their own period, and the order goes up and down. The longer, damping steps of ESDIRK
/// wipe them out.
class Alternating final : public Stepper {
 public:
  Alternating(const Workbench& bench, int highest)
      : bench_(bench), bdf_(make_bdf(bench, highest, false)), active_(bdf_.get()) {}

  double attempt(double t) override { return active_->attempt(t); }
  [[nodiscard]] Stage stage() const override { return active_->stage(); }
  double reject(double error) override { return active_->reject(error); }

  double accept(double error, Span& span) override {
    const double step = stage().t - bench_.history.now();
    const double growth = active_->accept(error, span);
    if (active_ == bdf_.get()) {
      if (struggles(span.order, step)) hand_over(step);
      return growth;
    }
    if (--steps_left_ > 0) return growth;
    // If it went no faster, the trouble was not ripples, and BDF gets more patience.
    const bool paid = step > stages_cost * handed_step_;
    patience_ = paid ? first_patience : 2 * patience_;
    spell_ = paid ? std::min(2 * spell_, longest_spell) : first_spell;
    active_ = bdf_.get();
    // Its cubic leaves four levels, a third of a step apart.
    bench_.pace.order = 3;
    bench_.pace.held = 0;
    return std::min(growth, 1.0) / 3;
  }

 private:
  static constexpr int first_spell = 8;
  static constexpr int longest_spell = 32;
  static constexpr int first_patience = 2;  ///< Drops of the order.
  static constexpr double stages_cost = 7;  ///< An ESDIRK step costs about so many of BDF.

  /// True after several drops from an unstable order, between which the step has not grown much.
  bool struggles(int order, double step) {
    constexpr double much = 4;
    constexpr int calm = 25;        // Steps without a drop, after which the count starts again.
    constexpr int long_run = 1000;  // On a still mesh a trial is worth its cost only after so many steps.
    if (++since_drop_ > calm || step > much * first_step_) drops_ = 0;
    // Smooth solutions go back and forth between the highest orders; ripples push it lower.
    if (order < 3 || order > 4 || bench_.pace.order >= order) return false;
    since_drop_ = 0;
    if (drops_++ == 0) first_step_ = step;
    return drops_ >= patience_ && (bench_.history.moves() || bench_.pace.age > long_run);
  }

  void hand_over(double step) {
    if (!esdirk_) esdirk_ = make_esdirk(bench_, false, false);
    active_ = esdirk_.get();
    handed_step_ = step;
    steps_left_ = spell_;
    drops_ = 0;
  }

  Workbench bench_;
  std::unique_ptr<Stepper> bdf_;
  std::unique_ptr<Stepper> esdirk_;
  Stepper* active_;
  int drops_ = 0;
  int since_drop_ = 0;
  double first_step_ = 0;
  double handed_step_ = 0;
  int patience_ = first_patience;
  int spell_ = first_spell;
  int steps_left_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> make_alternating(const Workbench& bench, int highest_order) {
  return std::make_unique<Alternating>(bench, highest_order);
}

}  // namespace dynacol::detail
