// BDF with spells of ESDIRK. Where convection dominates, BDF 3 and above are unstable, and feed ripples of
// the size of the tolerance. The ripples hold the step at their own period, and the order goes up and down.
// The longer, damping steps of ESDIRK wipe them out.

#include <algorithm>

#include "runge_kutta.hpp"

namespace dynacol::detail {
namespace {

/// An ESDIRK step costs about so many of BDF. A spell has twice as many steps, to grow that far.
constexpr int step_cost = 7;
/// Smooth fronts lower the order now and then. Fewer drops than this start spells that do not pay.
constexpr int first_patience = 4;

class Alternating final : public Stepper {
 public:
  Alternating(const StepContext& context, std::unique_ptr<Stepper> bdf)
      : context_(context), bdf_(std::move(bdf)) {}

  double attempt(double t) override { return active().attempt(t); }
  [[nodiscard]] int levels() const override { return spell_ > 0 ? esdirk_->levels() : bdf_->levels(); }
  double reject(double error) override { return active().reject(error); }

  double accept(double error, Span& span) override {
    const double step = context_.next.level->t - context_.history.now();
    const double growth = active().accept(error, span);
    if (spell_ == 0) {
      // Smooth solutions go back and forth between the highest orders; ripples push the order lower.
      const bool dropped = (span.order == 3 || span.order == 4) && context_.state.order < span.order;
      if (!dropped || !context_.history.moves() || ++drops_ < patience_) return growth;
      if (!esdirk_) esdirk_ = make_runge_kutta(context_, esdirk_tableau(1));
      drops_ = 0, spell_ = 2 * step_cost, bdf_step_ = step;
    } else if (--spell_ == 0) {
      // If it went no faster, the trouble was not ripples, and BDF gets more patience.
      patience_ = step > step_cost * bdf_step_ ? first_patience : 2 * patience_;
      // BDF goes on from the cubic's four levels, a third of a step apart.
      context_.state.order = 3, context_.state.held = 0;
      return std::min(growth, 1.0) / 3;
    }
    return growth;
  }

 private:
  Stepper& active() { return spell_ > 0 ? *esdirk_ : *bdf_; }

  StepContext context_;
  std::unique_ptr<Stepper> bdf_, esdirk_;
  int drops_ = 0;                  ///< Of BDF's order, since the last spell.
  int patience_ = first_patience;  ///< The drops that start a spell.
  int spell_ = 0;                  ///< The steps that it has left.
  double bdf_step_ = 0;
};

}  // namespace

std::unique_ptr<Stepper> with_esdirk_spells(const StepContext& context, std::unique_ptr<Stepper> bdf) {
  return std::make_unique<Alternating>(context, std::move(bdf));
}

}  // namespace dynacol::detail
