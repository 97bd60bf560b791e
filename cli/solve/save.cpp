// dynacol solve --save and --guess.

#include <fmt/core.h>

#include <dynacol/bvp/storage.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/pde/storage.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "solve.hpp"

namespace dynacol::command {
namespace {

std::string names_of(const detail::Model& model) {
  std::vector<std::string> names;
  for (int i = 0; i < model.size() + std::ssize(model.scalars); ++i) names.push_back(model.name(i));
  return detail::join(names);
}

class Saving final : public Feature {
 public:
  Flags flags() override {
    return {{"--save PATH", &save_, "Writes the solution as JSON, in the form of scipy's BSpline"},
            {"--guess PATH", &guess_, "Starts a boundary value problem from a saved solution"}};
  }

  void prepare(Run& run) override {
    run.outputs.push_back(save_);
    if (guess_.empty()) return;
    if (run.file.time_dependent())
      throw InputError("--guess is for boundary value problems; for this one, use --checkpoint and --resume");
    const bvp::Solution guess = bvp::load(guess_);
    const std::string wanted = names_of(*detail::model_of(run.file));
    if (names_of(*guess.model) != wanted) {
      throw InputError(fmt::format("cannot use '{}': its unknowns are {}, and this problem's are {}", guess_,
                                   detail::excerpt(names_of(*guess.model)), wanted));
    }
    run.bvp_options.guess = guess;
    if (save_.empty() || !detail::same_file(save_, guess_)) run.inputs.push_back(guess_);
  }

  void finish(Run& run) override {
    if (save_.empty()) return;
    if (output_times(run).empty()) {
      run.outcome().warnings.push_back(fmt::format("there is no solution to save in '{}'", save_));
    } else if (run.pde) {
      pde::save(*run.pde, save_);
    } else {
      bvp::save(*run.bvp, save_);
    }
  }

 private:
  std::string save_;
  std::string guess_;
};

}  // namespace

std::unique_ptr<Feature> make_save() { return std::make_unique<Saving>(); }

}  // namespace dynacol::command
