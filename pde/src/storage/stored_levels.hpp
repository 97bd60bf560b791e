// Levels and trajectories in stored files. Steps share their levels, so a file lists each level once, and
// refers to it by its place in that list.
#pragma once

#include <map>
#include <memory>
#include <vector>

#include <dynacol/lib/detail/document.hpp>
#include <dynacol/pde/detail/trajectory.hpp>

namespace dynacol::detail {

using Levels = std::vector<std::shared_ptr<const Level>>;

class LevelWriter {
 public:
  /// With `corrected` it writes the carried error too.
  explicit LevelWriter(bool corrected) : corrected_(corrected) {}

  [[nodiscard]] std::vector<int> places(const Levels& levels);
  [[nodiscard]] Document trajectory(const Trajectory& trajectory);
  /// The list of all levels that have been referred to.
  [[nodiscard]] std::vector<Document> list() && { return std::move(list_); }

 private:
  bool corrected_;
  std::map<const Level*, int> places_;
  std::vector<Document> list_;
};

class LevelReader {
 public:
  LevelReader(const Field& list, std::shared_ptr<const Model> model);

  /// One or more levels of one shape, newest first.
  [[nodiscard]] Levels levels(const Field& places, const Chart* chart = nullptr) const;
  /// A record's chart, or null if it has none.
  [[nodiscard]] std::shared_ptr<const Chart> chart(const Field& record) const;
  [[nodiscard]] Trajectory trajectory(const Field& field) const;
  /// A number for each unknown, then each scalar.
  [[nodiscard]] std::vector<double> scales(const Field& field, const Chart* chart = nullptr) const;
  /// An ascending mesh that spans the domain, or one period.
  [[nodiscard]] std::vector<double> mesh(const Field& field) const;

 private:
  [[nodiscard]] Level level(const Field& field) const;
  [[nodiscard]] Span span(const Field& field) const;

  std::shared_ptr<const Model> model_;
  Levels list_;
};

[[nodiscard]] Document to_document(const Chart& chart);

/// A list of so many finite numbers.
[[nodiscard]] std::vector<double> finite_numbers(const Field& field, std::size_t count);
[[nodiscard]] double finite_number(const Field& field);

}  // namespace dynacol::detail
