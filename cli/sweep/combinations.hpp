// The grid of parameter values over which a sweep runs.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include <dynacol/problems/file.hpp>

namespace dynacol::command {

/// The runs of a sweep: every combination of the values of `--vary NAME=LIST`, the last changing fastest.
class Combinations {
 public:
  /// Throws InputError unless each names, once, a parameter of the file that `--set` has left alone.
  Combinations(const problems::File& file, const std::vector<std::string>& varied,
               const std::vector<std::string>& settings);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::map<std::string, double> values(std::size_t run) const;
  /// "nu=0.01,a=2".
  [[nodiscard]] std::string label(std::size_t run) const;
  /// "0.01,2,": how the run's rows begin.
  [[nodiscard]] std::string cells(std::size_t run) const;

 private:
  std::vector<std::string> names_;
  std::vector<std::vector<double>> lists_;
  std::size_t size_ = 1;
};

}  // namespace dynacol::command
