// dynacol solve --quantity, and dynacol adjoint: the correction, bound and sensitivities of chosen numbers.

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include <dynacol/estimators/detail/adjoint.hpp>
#include <dynacol/lib/detail/files.hpp>
#include <dynacol/problems/detail/text.hpp>

#include "other_codes/profiles.hpp"
#include "progress.hpp"
#include "quantity_picture.hpp"
#include "solve.hpp"

namespace dynacol::command {
namespace {

using estimators::QuantityEstimate;
using problems::File;

/// The flags and the report that `solve --quantity` and `adjoint` share.
class Questions {
 public:
  Flags flags(bool required) {
    return {{"--quantity EXPRESSION",
             &names_,
             "Corrects and bounds a number such as 'u(0.5)' or 'integral(u^2)' at the end, and finds its "
             "derivative "
             "in each parameter. May be repeated",
             {},
             required},
            {"--other-model FILE", &other_path_,
             "With --quantity: the same problem with a term left out. Finds the difference that it makes"}};
  }

  [[nodiscard]] bool any() const { return !names_.empty(); }

  /// Checks the flags against the problem, and adds to the inputs.
  void prepare(const File& file, std::vector<std::string>& inputs) {
    if (!any() && !other_path_.empty()) throw InputError("--other-model needs --quantity");
    if (!any()) return;
    study_ = {.base = variant(file)};
    parameters_.clear();
    for (const auto& parameter : file.parameters()) {
      parameters_.push_back(parameter.first);
      study_.parameters.push_back({parameter.second, [this, file, name = parameter.first](double value) {
                                     return variant(file.with({{name, value}}));
                                   }});
    }
    if (other_path_.empty()) return;
    // Parameters that --set changed are changed in the other model too.
    File other = File::read(other_path_);
    auto changed = file.parameters();
    const auto written = File::read(detail::input_paths(file).front()).parameters();
    std::erase_if(changed, [&](const auto& p) {
      return written.at(p.first) == p.second || !other.parameters().contains(p.first);
    });
    other = other.with(changed);
    if (other.time_dependent() != file.time_dependent()) {
      throw InputError(fmt::format("{} and the problem must both have a time, or neither", other_path_));
    }
    study_.other = detail::comparable(*study_.base.model, variant(other));
    for (const auto& path : detail::input_paths(other)) inputs.push_back(path);
  }

  /// With `fixed_time` the range of time stays as it was computed, whatever the parameters.
  void answer(const detail::Computed& computed, bool fixed_time) {
    study_.fixed_time = fixed_time;
    study_.cancelled = interrupted;
    results_ = detail::run_adjoint(computed, study_);
  }

  [[nodiscard]] std::vector<Json> summary() const {
    std::vector<Json> entries;
    for (std::size_t q = 0; q < results_.size(); ++q) {
      const auto& result = results_[q];
      Json& entry = entries.emplace_back();
      entry["name"] = names_[q];
      entry["value"] = result.value;
      entry["corrected"] = result.corrected;
      entry["bound"] = result.bound;
      entry["sensitivities"] = Json();
      for (std::size_t p = 0; p < parameters_.size(); ++p)
        entry["sensitivities"][parameters_[p]] = result.sensitivities[p];
      if (result.model_error) entry["model_error"] = *result.model_error;
      if (!result.holds()) entry["warning"] = result.doubt;
    }
    return entries;
  }

  [[nodiscard]] std::string report() const {
    std::string text;
    for (std::size_t q = 0; q < results_.size(); ++q) {
      const auto& result = results_[q];
      text += fmt::format("{} = {:.14g}\n", detail::excerpt(names_[q]), result.value);
      if (!std::isfinite(result.bound)) continue;
      text += fmt::format("  corrected: {:.14g} +- {:.1e} (a change of {:.1e})\n", result.corrected,
                          result.bound, 0.0 - result.error);
      for (std::size_t p = 0; p < parameters_.size(); ++p) {
        if (std::isfinite(result.sensitivities[p]))
          text += fmt::format("  derivative in {}: {:.6g}\n", parameters_[p], result.sensitivities[p]);
      }
      if (result.model_error)
        text += fmt::format("  this model less the other: {:.4g}\n", *result.model_error);
    }
    return text;
  }

  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::string> all;
    for (std::size_t q = 0; q < results_.size(); ++q) {
      if (!results_[q].holds())
        all.push_back(fmt::format("{}: {}", detail::excerpt(names_[q]), results_[q].doubt));
    }
    return all;
  }

  /// The figures refer to this object, and must not outlast it.
  void add_figures(std::map<std::string, std::function<plots::detail::Figure()>>& figures) const {
    for (std::size_t q = 0; q < results_.size(); ++q) {
      if (results_[q].contributions.empty()) continue;
      figures[fmt::format("quantity-{}.png", q + 1)] = [this, q] {
        return error_sources(names_[q], results_[q], *study_.base.model);
      };
    }
  }

 private:
  [[nodiscard]] detail::Variant variant(const File& file) const {
    detail::Variant result{detail::model_of(file), {}};
    if (file.time_dependent()) result.time = file.time();
    for (const auto& name : names_) {
      const auto compiled = detail::compile(file, {name}, "--quantity");
      if (compiled.vary_in_x[0]) {
        throw InputError(fmt::format(
            "--quantity '{0}' varies in x; it must be one number, such as {1}({2}) or integral({1})",
            detail::excerpt(name), result.model->name(0), result.model->domain.to));
      }
      const bool integrals = compiled.model->integrals() > 0;
      result.goals.push_back(
          {compiled.function, integrals ? compiled.model->equations : nullptr, compiled.model->size()});
    }
    return result;
  }

  std::vector<std::string> names_;
  std::string other_path_;
  std::vector<std::string> parameters_;
  detail::Study study_;
  std::vector<QuantityEstimate> results_;
};

class QuantityFeature : public Feature {
 public:
  Flags flags() override { return questions_.flags(false); }

  void prepare(Run& run) override {
    questions_.prepare(run.file, run.inputs);
    if (questions_.any()) run.pde_options.keep_steps = true;
  }

  void finish(Run& run) override {
    if (!questions_.any()) return;
    try {
      if (!run.outcome().ok()) throw InputError("the solve did not succeed");
      questions_.answer(run.pde ? detail::computed(*run.pde) : detail::computed(*run.bvp),
                        run.outcome().status == Status::stopped);
    } catch (const InputError& error) {
      // The solution is still worth writing.
      run.outcome().warnings.push_back(fmt::format("--quantity has no answer: {}", error.what()));
    }
    run.summary["quantities"] = questions_.summary();
    run.report += questions_.report();
    for (const auto& warning : questions_.warnings()) run.outcome().warnings.push_back(warning);
    questions_.add_figures(run.figures);
  }

 private:
  Questions questions_;
};

class Adjoint : public Command {
 public:
  Flags flags() override {
    Flags all{{"FILE", &path_, "The problem file"},
              {"TABLE", &table_,
               "Another code's solution: t (if the problem has a time), x, the unknowns, the scalars"}};
    for (const auto& flag : questions_.flags(true)) all.push_back(flag);
    all.push_back({"--set NAME=VALUE", &settings_, "Overrides a parameter"});
    all.push_back({"--summary PATH", &summary_, "Writes the results as JSON; - is standard output"});
    all.push_back({"--plot DIR", &folder_, "Draws where each quantity's error came from"});
    return all;
  }

  int run() override {
    const File file = detail::read_problem(path_, settings_);
    auto inputs = detail::input_paths(file);
    inputs.push_back(table_);
    questions_.prepare(file, inputs);
    check_outputs({summary_}, inputs);
    if (!folder_.empty()) detail::make_folder(folder_);
    const auto levels = read_levels(file, table_);
    try {
      questions_.answer(detail::computed(*detail::model_of(file), levels, !file.time_dependent()),
                        file.time_dependent() && levels.back().t != file.time().to);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", table_, error.what()));
    }
    Json summary;
    if (file.time_dependent()) summary["t"] = levels.back().t;
    summary["quantities"] = questions_.summary();
    if (!summary_.empty()) detail::write_file(summary_, summary.text());
    fmt::print(summary_ == "-" ? stderr : stdout, "{}", questions_.report());
    for (const auto& warning : questions_.warnings()) warn(warning);
    std::map<std::string, std::function<plots::detail::Figure()>> figures;
    if (!folder_.empty()) questions_.add_figures(figures);
    for (const auto& [name, figure] : figures) {
      const auto drawn = plots::detail::draw(figure(), folder_ + "/" + name);
      if (!drawn.ok()) warn(drawn.message);
    }
    return exit_solved;
  }

 private:
  Questions questions_;
  std::string path_;
  std::string table_;
  std::vector<std::string> settings_;
  std::string summary_;
  std::string folder_;
};

}  // namespace

std::unique_ptr<Feature> make_quantity() { return std::make_unique<QuantityFeature>(); }

std::unique_ptr<Command> make_adjoint() { return std::make_unique<Adjoint>(); }

}  // namespace dynacol::command
