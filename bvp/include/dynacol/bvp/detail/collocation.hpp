// Spline collocation at Gauss points (de Boor and Swartz, 1973) of a system of mixed order.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <dynacol/bvp/detail/condensed_system.hpp>
#include <dynacol/bvp/outcome.hpp>
#include <dynacol/lib/detail/mesh.hpp>

namespace dynacol::detail {

/// Where a model gave a value that is not finite.
struct Flaw {
  int equation = -1;   ///< Or -1, for a condition.
  int condition = -1;  ///< Or -1, for an equation.
  double x = 0;        ///< For an equation.
  bool derivative = false;

  /// For a person. Conditions are counted left, right, then the others.
  [[nodiscard]] std::string text(const Model& model) const;
};

/// A model collocated on a mesh: its residuals, their Jacobian, and the linear solve of Newton's method.
///
/// An iterate is a vector of `size()` *samples*: a row (see kernels.hpp) for each derivative of each unknown
/// that the equations read, then a value for each global. It need not come from a spline on this mesh, so
/// sums of past levels and damped steps are iterates too. Samples live in a Buffer, for its alignment.
///
/// Rates are `alpha * u + past - w * u_x`, where `w` is the mesh's velocity. Once its buffers have grown to
/// the size of the mesh, nothing here allocates.
class Collocation {
 public:
  /// `moving` allows a velocity. The cost is counted in `statistics`.
  Collocation(std::shared_ptr<const Model> model, int points, double tolerance, Statistics& statistics,
              bool moving = false);

  /// Switches to a model that has the same structure and other coefficients.
  void set_model(std::shared_ptr<const Model> model) { model_ = std::move(model); }
  /// The mesh has the model's `fixed_points`. An empty velocity is zero. Throws InputError if the conditions
  /// stand where they cannot determine the solution.
  void set_mesh(std::span<const double> mesh, std::span<const double> velocity = {});
  /// Puts the same mesh points at other places.
  void move_mesh(std::span<const double> mesh);
  /// See Blocks::lean.
  bool lean(int unknown, int direction) { return blocks_.lean(unknown, direction); }
  /// `past` holds samples, and must outlast the evaluations. Null is zero.
  void set_time(double t, double alpha, const double* past);

  /// Samples pieces on any mesh at the Gauss points of the intervals between `nodes`, or of the mesh.
  void sample(const Piecewise& pieces, double* samples, std::span<const double> nodes = {}) const;
  /// Evaluates the residuals. The factors are kept.
  void evaluate(const double* iterate) { evaluate(iterate, false); }
  /// Evaluates the residuals and their Jacobian. The factors are kept.
  void differentiate(const double* iterate);
  /// Evaluates the residuals and their Jacobian, and factorizes it.
  void linearize(const double* iterate);
  /// After `evaluate` or `linearize` at `iterate`: Newton's next iterate, as samples and as pieces. A
  /// singular Jacobian or a Flaw gives values that are not finite.
  void solve(const double* iterate, double* next, Piecewise& pieces) {
    solve(iterate, globals_, next, pieces);
  }
  /// The change that cancels the residuals to first order, if its own rates have this `past`. The residuals
  /// are used up. Where the factors are older than the Jacobian, `change` must come `guessed`, and is
  /// improved.
  void respond(const double* past, bool guessed, double* change, Piecewise& pieces);
  void clear_residuals();
  /// After `evaluate` or `linearize`: the first residual or derivative that is not finite.
  [[nodiscard]] std::optional<Flaw> flaw() const;

  /// The largest difference of two iterates in units of the tolerance, or infinity if either is not finite.
  [[nodiscard]] double distance(const double* a, const double* b) const;
  /// The same for one unknown or, counting on from the last, one scalar.
  [[nodiscard]] double distance(const double* a, const double* b, int which) const;
  /// An unknown's row of `b`, taken to first order at the x that the Gauss points have in `a`. They differ
  /// only on a chart. It lasts until the next call.
  [[nodiscard]] const double* at_same_x(const double* a, const double* b, int unknown) const;
  /// Takes from `values` what an unknown changes by as the fronts go from those of one iterate to those of
  /// another. Null is zero.
  void subtract_drift(const double* solution, const double* to, const double* from, int unknown,
                      double* values) const;
  /// For each interval, its width in x over that on the model's chart.
  [[nodiscard]] std::vector<double> stretches(const double* solution) const;
  /// The largest absolute value of one unknown or scalar.
  [[nodiscard]] double magnitude(const double* samples, int which) const;
  /// Raises the measure's scales to the magnitudes of an iterate.
  void raise_scales(const double* samples);

  [[nodiscard]] const Model& model() const { return *model_; }
  [[nodiscard]] double time() const { return t_; }
  [[nodiscard]] bool moving() const { return moving_; }
  [[nodiscard]] const Pattern& pattern() const { return pattern_; }
  [[nodiscard]] const Blocks& blocks() const { return blocks_; }
  [[nodiscard]] const Kernels& kernels() const { return blocks_.kernels(); }
  [[nodiscard]] const std::vector<double>& mesh() const { return mesh_; }
  [[nodiscard]] int intervals() const { return blocks_.intervals(); }
  [[nodiscard]] int points() const { return blocks_.shape().points; }
  [[nodiscard]] std::size_t row_size() const { return blocks_.row_size(); }
  /// Where a derivative's row begins among the samples.
  [[nodiscard]] std::size_t row(int unknown, int dx = 0) const {
    return (blocks_.shape().unknown[unknown].first_row + dx) * row_size();
  }
  /// Where the globals begin, the scalars first.
  [[nodiscard]] std::size_t tail() const { return blocks_.rows() * row_size(); }
  [[nodiscard]] std::size_t size() const { return tail() + tail_size_; }

  // Rows of samples from the last evaluation.
  [[nodiscard]] const double* x() const { return x_; }
  [[nodiscard]] const double* velocity() const { return moves_ ? velocity_ : nullptr; }
  [[nodiscard]] const double* input(int number) const { return inputs_[number]; }
  [[nodiscard]] const double* jacobian(int entry) const { return jacobian_[entry]; }
  [[nodiscard]] double* jacobian(int entry) { return jacobian_[entry]; }
  /// A caller may add to the residuals before `solve`, to find the solution's response.
  [[nodiscard]] double* residual(int equation) { return outputs_[equation]; }
  [[nodiscard]] std::span<double> condition_residuals() { return {conditions_.residuals, sides_.size()}; }

  Measure measure;
  /// Called after each evaluation of the equations, to change the residuals and, if told so, the Jacobian.
  std::function<void(bool jacobian)> amend;

 private:
  friend class DiscreteAdjoint;
  /// The conditions' inputs and results, one value each.
  struct PointArrays {
    std::vector<double> numbers;
    std::vector<double*> pointers;
    double* inputs = nullptr;
    double* residuals = nullptr;
    double* jacobian = nullptr;
  };

  void lay_out();
  void evaluate(const double* iterate, bool jacobian);
  void evaluate_equations(const double* iterate, bool jacobian);
  void evaluate_conditions(bool jacobian);
  [[nodiscard]] double global_input(int global, bool rate) const;
  [[nodiscard]] double integrate(const double* row, bool absolute) const;
  void solve(const double* iterate, const std::vector<double>& globals, double* next, Piecewise& pieces);
  [[nodiscard]] double changed_global(int global, bool rate, const double* past) const;
  void add_change(const double* change, const double* past, int first, int last);
  void merge_coefficients();
  void set_units();
  void describe(Piecewise& pieces) const;

  std::shared_ptr<const Model> first_model_;  ///< Kept alive, since `condensed_` refers to it.
  std::shared_ptr<const Model> model_;
  Statistics& statistics_;
  Pattern pattern_;
  Blocks blocks_;
  CondensedSystem condensed_;
  bool moving_;
  std::size_t tail_size_;
  std::vector<double> mesh_;
  bool moves_ = false;
  double t_ = 0;
  double alpha_ = 0;
  const double* past_ = nullptr;

  Buffer rows_;
  Buffer scratch_;
  mutable Buffer aligned_;
  double* x_ = nullptr;
  double* times_ = nullptr;
  double* velocity_ = nullptr;
  std::vector<double*> own_inputs_;  ///< Null for an input that is a row of the iterate.
  std::vector<const double*> inputs_;
  std::vector<double*> outputs_;
  std::vector<double*> jacobian_;
  std::vector<double*> spare_jacobian_;
  bool factored_ = false;  ///< The factors refer to `jacobian_`, and not to the spare one.
  std::vector<double*> coefficients_;
  PointArrays conditions_;
  std::vector<double> condition_coefficients_;
  std::vector<double> sides_;
  std::vector<double> globals_;        ///< Their values in the last evaluation...
  std::vector<double> block_globals_;  ///< ...and those that the blocks read.
  std::vector<double> changed_globals_;
  std::vector<double> units_;  ///< Of the unknowns, then of the blocks' globals.
};

}  // namespace dynacol::detail
