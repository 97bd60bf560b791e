// The operators of Formula, which write to a tape. A lambda that branches runs once for each path.

#include <dynacol/model/formula.hpp>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <set>
#include <utility>

#include <fmt/core.h>

#include <dynacol/lib/types.hpp>
#include <dynacol/model/detail/recording.hpp>

namespace dynacol {
namespace detail::engine {

/// Writes down the operations on formulas. It does no floating-point arithmetic, so that the
/// processor's exception flags tell what a lambda did with its plain arguments.
class Recorder {
 public:
  /// The one that is running a lambda in this thread.
  static Recorder& current() {
    if (active == nullptr) throw InputError("a Formula was used outside the lambdas of a problem");
    return *active;
  }

  const Recording& record(const Body& body, const Names& names, double x, double t) {
    if (active != nullptr) throw InputError("a problem cannot be solved inside the lambdas of another");
    struct Scope {
      ~Scope() { active = nullptr; }
    } const scope;
    active = this;
    names_ = &names;
    paths_ = 0;
    recording_.steps.clear();
    recording_.constants.clear();
    recording_.parameters.clear();
    recording_.places.clear();
    recording_.tables.clear();
    recording_.results.clear();
    results_.clear();
    tests_.clear();
    choices_.clear();
    explore(body, {x, t, push({Op::x}), push({Op::t}), push({Op::all}), &results_});
    for (const Formula result : results_) recording_.results.push_back(step(result));
    return recording_;
  }

  Formula apply(Op op, Formula a) { return push({op, step(a)}); }
  Formula apply(Op op, Formula a, Formula b) { return push({op, step(a), step(b)}); }
  Formula where(Comparison test, Formula a, Formula b) {
    return push({Op::where, step(test.truth_), step(a), step(b)});
  }
  Formula at(Formula a, double place) {
    recording_.places.push_back(place);
    return push({Op::at, step(a), static_cast<int>(recording_.places.size()) - 1});
  }
  Formula look_up(const std::shared_ptr<const Rows>& rows, Formula a) {
    recording_.tables.push_back(rows);
    return push({Op::table, step(a), static_cast<int>(recording_.tables.size()) - 1});
  }

  Formula unknown(Formula all, int i, bool scalar) {
    if (recording_.steps[step(all)].op != Op::all) throw InputError("only a lambda's own u can be indexed");
    const int first = scalar ? names_->unknowns : 0;
    const int count = scalar ? static_cast<int>(names_->names.size()) - first : names_->unknowns;
    if (i < 0 || i >= count) {
      throw InputError(scalar
                           ? fmt::format("u.scalar({}) does not exist: the number of scalars is {}", i, count)
                           : fmt::format("u[{}] does not exist: the number of unknowns is {}", i, count));
    }
    return push({Op::unknown, first + i});
  }
  Formula unknown(Formula all, std::string_view name) {
    const auto found = std::find(names_->names.begin(), names_->names.end(), name);
    if (found == names_->names.end())
      throw InputError(fmt::format("no unknown or scalar is named \"{}\"", name));
    const auto i = static_cast<int>(found - names_->names.begin());
    return i < names_->unknowns ? unknown(all, i, false) : unknown(all, i - names_->unknowns, true);
  }

  /// Takes the branches that are prescribed for this run. At any further one it takes "false", and notes the
  /// test.
  bool choose(Comparison test) {
    if (next_choice_ == choices_.size()) {
      if (choices_.size() == max_paths) throw too_many_paths();
      choices_.push_back(false);
      tests_.push_back(test);
    }
    return choices_[next_choice_++];
  }

  Formula residual(Comparison equation) {
    const Step test = recording_.steps[step(equation.truth_)];
    if (test.op != Op::equal)
      throw InputError("it returns a comparison; return `left == right`, or a residual");
    return push({Op::subtract, test.a, test.b});
  }

  static Formula parameter(const std::string& name, double value, std::optional<double> easy) {
    if (!std::isfinite(value) || !std::isfinite(easy.value_or(0))) {
      throw InputError(fmt::format("{} is {}{}; it must be finite", name.empty() ? "a parameter" : name,
                                   value, easy ? fmt::format(" and easy at {}", *easy) : ""));
    }
    // Each name is stored once, for good, so that a Formula stays trivial to copy.
    static std::mutex mutex;
    static std::set<std::string> names;
    const std::scoped_lock lock(mutex);
    Formula result = value;
    result.step_ = easy ? Formula::continued_step : Formula::parameter_step;
    result.easy_ = easy.value_or(0);
    result.name_ = &*names.insert(name).first;
    return result;
  }
  static Comparison comparison(Formula truth) { return Comparison(truth); }
  static Formula truth(Comparison comparison) { return comparison.truth_; }

 private:
  // Eight branches one after another. Each path is evaluated at every point, so more would be slow.
  static constexpr std::size_t max_paths = 256;
  static inline thread_local Recorder* active = nullptr;

  static InputError too_many_paths() {
    return InputError{
        fmt::format("there are more than {} ways through the branches on formulas; write "
                    "where(test, a, b), min or max, and end no loop by such a test",
                    max_paths)};
  }

  Formula push(const Step& step) {
    Formula result;
    result.step_ = static_cast<int>(recording_.steps.size());
    recording_.steps.push_back(step);
    return result;
  }

  int step(Formula a) {
    if (a.step_ >= static_cast<int>(recording_.steps.size())) {
      throw InputError("a Formula was kept from an earlier call of a lambda");
    }
    if (a.step_ >= 0) return a.step_;
    if (a.step_ != Formula::constant_step) {
      recording_.parameters.push_back({*a.name_, a.value_});
      if (a.step_ == Formula::continued_step) recording_.parameters.back().easy = a.easy_;
      return push({Op::parameter, static_cast<int>(recording_.parameters.size()) - 1}).step_;
    }
    recording_.constants.push_back(a.value_);
    return push({Op::constant, static_cast<int>(recording_.constants.size()) - 1}).step_;
  }

  /// Appends the results over all paths that begin with the present choices, joined by `where`.
  void explore(const Body& body, const Arguments& arguments) {
    if (++paths_ > max_paths) throw too_many_paths();
    const std::size_t given = choices_.size();
    const std::size_t first = results_.size();
    next_choice_ = 0;
    body.run(arguments);
    const std::size_t count = results_.size() - first;
    while (choices_.size() > given) {
      choices_.back() = true;
      explore(body, arguments);
      if (results_.size() != first + 2 * count)
        throw InputError("its branches return different numbers of values");
      for (std::size_t i = first; i < first + count; ++i) {
        results_[i] = where(tests_.back(), results_[i + count], results_[i]);
      }
      results_.resize(first + count);
      choices_.pop_back();
      tests_.pop_back();
    }
  }

  Recording recording_;
  const Names* names_ = nullptr;
  std::vector<Formula> results_;
  std::vector<Comparison> tests_;
  std::vector<bool> choices_;
  std::size_t next_choice_ = 0;
  std::size_t paths_ = 0;
};

Formula truth(Comparison comparison) { return Recorder::truth(comparison); }

Formula residual(Comparison equation) { return Recorder::current().residual(equation); }

const Recording& record(const Body& body, const Names& names, double x, double t) {
  thread_local Recorder recorder;
  return recorder.record(body, names, x, t);
}

}  // namespace detail::engine

using detail::engine::Op;
using detail::engine::Recorder;
using detail::engine::truth;

namespace {

Formula apply(Op op, Formula a) { return Recorder::current().apply(op, a); }
Formula apply(Op op, Formula a, Formula b) { return Recorder::current().apply(op, a, b); }
Comparison compare(Op op, Formula a, Formula b) { return Recorder::comparison(apply(op, a, b)); }

}  // namespace

Formula parameter(const std::string& name, double value) { return Recorder::parameter(name, value, {}); }
Formula parameter(double value, double easy) { return Recorder::parameter("", value, easy); }
Formula parameter(const std::string& name, double value, double easy) {
  return Recorder::parameter(name, value, easy);
}

Formula Formula::operator[](int i) const { return Recorder::current().unknown(*this, i, false); }
Formula Formula::operator[](std::string_view name) const { return Recorder::current().unknown(*this, name); }
Formula Formula::scalar(int i) const { return Recorder::current().unknown(*this, i, true); }
Formula Formula::x() const { return apply(Op::dx, *this); }
Formula Formula::t() const { return apply(Op::dt, *this); }
Formula Formula::operator()(double place) const { return Recorder::current().at(*this, place); }

Formula operator-(Formula a) { return apply(Op::negate, a); }
Formula operator+(Formula a, Formula b) { return apply(Op::add, a, b); }
Formula operator-(Formula a, Formula b) { return apply(Op::subtract, a, b); }
Formula operator*(Formula a, Formula b) { return apply(Op::multiply, a, b); }
Formula operator/(Formula a, Formula b) { return apply(Op::divide, a, b); }
Formula pow(Formula a, Formula b) { return apply(Op::pow, a, b); }
Formula atan2(Formula a, Formula b) { return apply(Op::atan2, a, b); }
Formula min(Formula a, Formula b) { return apply(Op::min, a, b); }
Formula max(Formula a, Formula b) { return apply(Op::max, a, b); }
Formula integral(Formula a) { return apply(Op::integral, a); }
Formula before(Formula a) { return apply(Op::before, a); }
Formula after(Formula a) { return apply(Op::after, a); }
Formula sin(Formula a) { return apply(Op::sin, a); }
Formula cos(Formula a) { return apply(Op::cos, a); }
Formula tan(Formula a) { return apply(Op::tan, a); }
Formula asin(Formula a) { return apply(Op::asin, a); }
Formula acos(Formula a) { return apply(Op::acos, a); }
Formula atan(Formula a) { return apply(Op::atan, a); }
Formula sinh(Formula a) { return apply(Op::sinh, a); }
Formula cosh(Formula a) { return apply(Op::cosh, a); }
Formula tanh(Formula a) { return apply(Op::tanh, a); }
Formula sech(Formula a) { return apply(Op::sech, a); }
Formula asinh(Formula a) { return apply(Op::asinh, a); }
Formula acosh(Formula a) { return apply(Op::acosh, a); }
Formula atanh(Formula a) { return apply(Op::atanh, a); }
Formula exp(Formula a) { return apply(Op::exp, a); }
Formula expm1(Formula a) { return apply(Op::expm1, a); }
Formula log(Formula a) { return apply(Op::log, a); }
Formula log1p(Formula a) { return apply(Op::log1p, a); }
Formula log10(Formula a) { return apply(Op::log10, a); }
Formula sqrt(Formula a) { return apply(Op::sqrt, a); }
Formula cbrt(Formula a) { return apply(Op::cbrt, a); }
Formula abs(Formula a) { return apply(Op::abs, a); }
Formula sign(Formula a) { return apply(Op::sign, a); }
Formula erf(Formula a) { return apply(Op::erf, a); }
Formula erfc(Formula a) { return apply(Op::erfc, a); }
Formula erfcx(Formula a) { return apply(Op::erfcx, a); }

Comparison operator<(Formula a, Formula b) { return compare(Op::less, a, b); }
Comparison operator<=(Formula a, Formula b) { return compare(Op::less_equal, a, b); }
Comparison operator>(Formula a, Formula b) { return b < a; }
Comparison operator>=(Formula a, Formula b) { return b <= a; }
Comparison operator==(Formula a, Formula b) { return compare(Op::equal, a, b); }
Comparison operator!=(Formula a, Formula b) { return !(a == b); }
Comparison operator&&(Comparison a, Comparison b) { return compare(Op::both, truth(a), truth(b)); }
Comparison operator||(Comparison a, Comparison b) { return compare(Op::either, truth(a), truth(b)); }
Comparison operator!(Comparison a) { return Recorder::comparison(apply(Op::invert, truth(a))); }
Comparison::operator bool() const { return Recorder::current().choose(*this); }
Formula where(Comparison test, Formula a, Formula b) { return Recorder::current().where(test, a, b); }

Table::Table(std::vector<double> points, std::vector<double> values) {
  if (points.size() != values.size() || points.size() < 2) {
    throw InputError(
        fmt::format("a table has {} points and {} values; it needs as many of each, and at least 2",
                    points.size(), values.size()));
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!std::isfinite(points[i]) || !std::isfinite(values[i]) || (i > 0 && points[i] <= points[i - 1])) {
      throw InputError(
          fmt::format("row {} of a table is ({}, {}); numbers must be finite, and points must ascend", i,
                      points[i], values[i]));
    }
  }
  rows_ = std::make_shared<detail::engine::Rows>(detail::engine::Rows{std::move(points), std::move(values)});
}

double Table::operator()(double s) const { return rows_->value(s); }
Formula Table::operator()(Formula s) const { return Recorder::current().look_up(rows_, s); }

}  // namespace dynacol
