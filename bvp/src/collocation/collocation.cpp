// Collocation on a mesh: storage, sampling at the Gauss points, the linear solve, and the error norm.
#include <dynacol/bvp/detail/collocation.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include <dynacol/lib/detail/periodic.hpp>

namespace dynacol::detail {

std::string Flaw::text(const Model& model) const {
  const char* part = derivative ? "a derivative of " : "";
  if (equation < 0) return fmt::format("{}condition {} is not finite", part, condition + 1);
  if (equation >= model.size()) return fmt::format("{}an integrand is not finite at x = {:.6g}", part, x);
  const int number = equation < std::ssize(model.pairing) ? model.pairing[equation] : equation;
  return fmt::format("{}equation {} is not finite at x = {:.6g}", part, number + 1, x);
}

Collocation::Collocation(std::shared_ptr<const Model> model, int points, double tolerance,
                         Statistics& statistics, bool moving)
    : first_model_(model),
      model_(std::move(model)),
      statistics_(statistics),
      pattern_(*model_, points, moving),
      blocks_(std::move(pattern_.blocks)),
      condensed_(*model_, pattern_, blocks_),
      moving_(moving),
      tail_size_((pattern_.globals.size() + batch_multiple - 1) / batch_multiple * batch_multiple),
      globals_(pattern_.globals.size()),
      block_globals_(pattern_.of_columns.size()),
      units_(model_->size() + pattern_.of_columns.size()) {
  const auto add = [&](const auto& unknown) {
    measure.scales.push_back(unknown.scale);
    measure.tolerances.push_back(unknown.tolerance > 0 ? unknown.tolerance : tolerance);
  };
  std::ranges::for_each(model_->unknowns, add);
  std::ranges::for_each(model_->scalars, add);
  measure.absolute.assign(measure.scales.size(), 1);
  statistics_.collocation_points = points;

  const Shape& equations = model_->equations->shape();
  own_inputs_.resize(equations.inputs.size());
  inputs_.resize(equations.inputs.size());
  outputs_.resize(equations.outputs);
  jacobian_.resize(equations.entries.size());
  spare_jacobian_.resize(equations.entries.size());
  coefficients_.resize(pattern_.sources.size());
  scratch_.fit(std::max(equations.scratch, model_->conditions ? model_->conditions->shape().scratch : 0));
  if (!model_->conditions) return;
  const Shape& shape = model_->conditions->shape();
  conditions_.numbers.resize(shape.inputs.size() + shape.outputs + shape.entries.size());
  conditions_.pointers.reserve(conditions_.numbers.size());
  for (double& number : conditions_.numbers) conditions_.pointers.push_back(&number);
  conditions_.inputs = conditions_.numbers.data();
  conditions_.residuals = conditions_.inputs + shape.inputs.size();
  conditions_.jacobian = conditions_.residuals + shape.outputs;
  condition_coefficients_.resize(shape.entries.size());
  sides_.resize(shape.outputs);
}

void Collocation::lay_out() {
  const auto& inputs = model_->equations->shape().inputs;
  const std::size_t size = row_size();
  const auto is_own = [](const Input& input) { return input.dt || input.kind != Input::Kind::field; };
  const auto is_merged = [](const TermSources& from) { return from.rate >= 0 || from.drift >= 0; };
  const std::size_t count = 3 + std::ranges::count_if(inputs, is_own) + outputs_.size() +
                            2 * jacobian_.size() + std::ranges::count_if(pattern_.sources, is_merged);
  double* free = rows_.fit(count * size);
  const auto take = [&] { return std::exchange(free, free + size); };
  x_ = take();
  times_ = take();
  velocity_ = take();
  for (std::size_t i = 0; i < inputs.size(); ++i) own_inputs_[i] = is_own(inputs[i]) ? take() : nullptr;
  std::ranges::generate(outputs_, take);
  std::ranges::generate(jacobian_, take);
  for (std::size_t j = 0; j < coefficients_.size(); ++j) {
    coefficients_[j] = is_merged(pattern_.sources[j]) ? take() : nullptr;
  }
  std::ranges::generate(spare_jacobian_, take);
  factored_ = false;
}

void Collocation::set_mesh(std::span<const double> mesh, std::span<const double> velocity) {
  mesh_.assign(mesh.begin(), mesh.end());
  blocks_.set_mesh(mesh_);
  lay_out();
  move_mesh(mesh_);
  moves_ = std::ranges::any_of(velocity, [](double w) { return w != 0; });
  if (moves_) blocks_.spread(velocity, velocity_);
  if (!condensed_.set_mesh(mesh_)) {
    throw InputError(
        "the conditions cannot determine the solution: too many stand on one side of the domain or of an "
        "interface, and too few on the other");
  }
}

void Collocation::move_mesh(std::span<const double> mesh) {
  if (mesh.data() != mesh_.data()) {
    std::ranges::copy(mesh, mesh_.begin());
    blocks_.set_mesh(mesh_);
  }
  blocks_.spread(mesh_, x_);
  const Range domain = model_->domain;
  if (model_->periodic && mesh_[0] != domain.from && model_->equations->shape().uses_x) {
    for (double& x : std::span(x_, row_size())) x = wrapped(x, domain);
  }
}

void Collocation::set_time(double t, double alpha, const double* past) {
  t_ = t;
  alpha_ = alpha;
  past_ = past;
}

void Collocation::sample(const Piecewise& pieces, double* samples, std::span<const double> nodes) const {
  if (nodes.empty()) nodes = mesh_;
  const Model& model = *model_;
  const bool wraps = model.periodic && model.breaks.empty();
  // The solution may jump at a break, so each part between breaks is sampled from its own pieces.
  std::size_t first = 0;
  int first_piece = 0;
  for (std::size_t b = 0; b <= model.breaks.size(); ++b) {
    const bool inner = b < model.breaks.size();
    const std::size_t end =
        inner ? std::ranges::lower_bound(mesh_, model.breaks[b].x) - mesh_.begin() : intervals();
    const int last_piece = inner ? pieces.locate(model.breaks[b].x, Side::before) : pieces.intervals() - 1;
    blocks_.resample(pieces, first_piece, last_piece, wraps ? model.domain.to - model.domain.from : 0,
                     nodes.subspan(first, end - first + 1), samples + first);
    first = end;
    if (inner) first_piece = pieces.locate(model.breaks[b].x, Side::after);
  }
  blocks_.pad(samples);

  double* values = samples + tail();
  std::fill_n(values, tail_size_, 0.0);
  for (const Global& global : pattern_.globals) {
    const Input& what = global.what;
    if (what.kind == Input::Kind::scalar) *values = pieces.scalars[what.index];
    if (what.kind == Input::Kind::point) {
      // The ends of a periodic mesh may have drifted; then only the periodicity rows read them.
      *values = pieces.value(what.index, std::clamp(what.x, pieces.mesh.front(), pieces.mesh.back()), what.dx,
                             what.side);
    }
    ++values;
  }
}

void Collocation::describe(Piecewise& pieces) const {
  pieces.mesh = mesh_;
  pieces.orders.resize(model_->size());
  pieces.degrees.resize(model_->size());
  for (int u = 0; u < model_->size(); ++u) {
    pieces.orders[u] = model_->unknowns[u].order;
    pieces.degrees[u] = points() + pieces.orders[u] - 1;
  }
  pieces.breaks.clear();
  for (const Break& place : model_->breaks) {
    if (!place.released.empty()) pieces.breaks.push_back(place.x);
  }
  pieces.scalars.resize(model_->scalars.size());
}

void Collocation::solve(const double* iterate, const std::vector<double>& globals, double* next,
                        Piecewise& pieces) {
  ++statistics_.iterations;
  for (std::size_t c = 0; c < block_globals_.size(); ++c) block_globals_[c] = globals[pattern_.of_columns[c]];
  blocks_.reduce(iterate, block_globals_.data(), outputs_[0]);
  for (std::size_t c = 0; c < sides_.size(); ++c) sides_[c] = -conditions_.residuals[c];
  for (std::size_t e = 0; e < condition_coefficients_.size(); ++e) {
    const Entry entry = model_->conditions->shape().entries[e];
    sides_[entry.output] += condition_coefficients_[e] * globals[pattern_.of_conditions[entry.input]];
  }
  condensed_.solve(sides_);
  describe(pieces);
  blocks_.recover(next, pieces);

  double* values = next + tail();
  std::fill_n(values, tail_size_, 0.0);
  for (int g = 0; g < std::ssize(pattern_.globals); ++g) {
    const Input& what = pattern_.globals[g].what;
    if (what.kind == Input::Kind::scalar) values[g] = pieces.scalars[what.index] = condensed_.value(g);
    if (what.kind == Input::Kind::point) values[g] = condensed_.value(g);
  }
}

double Collocation::distance(const double* a, const double* b, int which) const {
  const double scale = measure.absolute[which] * measure.scales[which] + std::numeric_limits<double>::min();
  const int unknowns = model_->size();
  const std::size_t place = which < unknowns ? row(which) : tail() + which - unknowns;
  const double apart = which < unknowns
                           ? kernels().distance(a + place, at_same_x(a, b, which), row_size(), scale)
                           : std::abs(a[place] - b[place]) / (scale + std::abs(a[place]));
  return std::isnan(apart) ? std::numeric_limits<double>::infinity() : apart / measure.tolerances[which];
}

double Collocation::distance(const double* a, const double* b) const {
  double largest = 0;
  for (int i = 0; i < std::ssize(measure.scales); ++i) largest = std::max(largest, distance(a, b, i));
  return largest;
}

double Collocation::magnitude(const double* samples, int which) const {
  const int unknowns = model_->size();
  return which < unknowns ? kernels().largest(samples + row(which), row_size())
                          : std::abs(samples[tail() + which - unknowns]);
}

void Collocation::raise_scales(const double* samples) {
  for (int i = 0; i < std::ssize(measure.scales); ++i) {
    const double size = magnitude(samples, i);
    if (size > measure.scales[i] && std::isfinite(size)) measure.scales[i] = size;
  }
}

}  // namespace dynacol::detail
