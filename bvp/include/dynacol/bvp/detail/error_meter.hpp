// The size of an error in the reported columns, in the measure of the tolerance.
#pragma once

#include <dynacol/bvp/detail/columns.hpp>

namespace dynacol::detail {

/// How far a solution lies from the truth.
struct Assessment {
  double size = 0;                    ///< At its largest.
  std::string place;                  ///< For a person: in what, where and when that is.
  std::vector<double> times;          ///< Those that were looked at...
  std::vector<double> sizes;          ///< ...and the error at each.
  std::vector<double> scales;         ///< Of each column.
  std::vector<std::string> warnings;  ///< What could not be measured in the usual way.
};

/// Gathers errors one time after another, in ascending order. A column's scale is its largest reported value
/// over all of them, so they are measured only at the end.
class ErrorMeter {
 public:
  /// One column at one time.
  struct Reading {
    double error = 0;    ///< Its absolute size, where that is largest against the value...
    double value = 0;    ///< ...and the absolute value...
    double x = 0;        ///< ...at this place.
    double largest = 0;  ///< The largest absolute value among the reported points...
    double whole = 0;    ///< ...and among all.
    double terms = 0;    ///< What it would be if nothing in it cancelled; 0 if that does not matter.
  };

  /// `duration` is that of the run, and 0 for a boundary value problem.
  ErrorMeter(const Model& model, const Report& report, double tolerance, double duration);

  /// Goes on to another time. `reached` is the largest size so far of each unknown, then each scalar.
  /// `unplaced` is an error that every column has besides its own, in the measure of the tolerance.
  void begin(double t, std::span<const double> reached, double unplaced = 0);
  /// The error of one column then.
  void add(std::size_t column, const Reading& reading) { readings_[first_ + column] = reading; }

  /// A profile that differs from the solution by 1 / `gain` times a part of its error.
  struct Nearby {
    const Instant* instant = nullptr;
    double gain = 1;
  };
  /// The errors of all columns then, as the sum of the sizes of such parts.
  void add(const Instant& solution, std::initializer_list<Nearby> parts);

  /// With `zeros`, a column that is no larger than its own error is taken to be zero, and is measured against
  /// the size of its terms. Ask for that only once a tighter solve has had the chance to show otherwise.
  [[nodiscard]] Assessment finish(bool zeros) const;

 private:
  [[nodiscard]] double size_of_terms(const Column& column, const std::vector<double>& x,
                                     const Instant& instant) const;
  [[nodiscard]] double scale_of(std::size_t column, bool zeros, std::vector<std::string>& warnings) const;

  const Model& model_;
  const Report& report_;
  double tolerance_;
  double duration_;
  std::vector<double> times_, unplaced_, reached_;
  std::vector<Reading> readings_;  ///< [time][column].
  std::size_t first_ = 0;          ///< Those of the present time.
  std::vector<bool> undefined_;    ///< For each column: it is not finite somewhere.
};

}  // namespace dynacol::detail
