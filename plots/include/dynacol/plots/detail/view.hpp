// Which quantities of a solution are drawn, on which part of the domain, and at which sample points.

#pragma once

#include <memory>
#include <string>
#include <vector>

#include <dynacol/model/detail/evaluate.hpp>
#include <dynacol/plots/detail/figure.hpp>
#include <dynacol/plots/plots.hpp>

namespace dynacol::plots::detail {

using dynacol::detail::Instant;
using dynacol::detail::Model;

/// `count` values from one end of a range to the other.
[[nodiscard]] std::vector<double> spread(Range range, int count);

/// What the pictures of one solution show: which quantities, on which part of the domain.
class View {
 public:
  /// Checks the options against the model. Unless they give a window, it is the whole domain.
  View(std::shared_ptr<const Model> model, const Options& options);

  /// Narrows the window to where some quantity varies at these times, unless the options gave one.
  void zoom(const std::vector<Instant>& instants);

  [[nodiscard]] int size() const { return static_cast<int>(quantities_.size()); }
  [[nodiscard]] const std::string& name(int quantity) const { return quantities_[quantity].name; }
  [[nodiscard]] const std::string& title() const { return title_; }
  [[nodiscard]] Range window() const { return window_; }
  /// The x axis. Its label says so if it leaves some of the domain out.
  [[nodiscard]] Axis axis() const;

  [[nodiscard]] std::vector<double> values(int quantity, const Instant& instant,
                                           const std::vector<double>& x) const;
  /// The exact values; none if they are not known.
  [[nodiscard]] std::vector<double> exact(int quantity, double t, const std::vector<double>& x) const;
  /// The mesh points in the window.
  [[nodiscard]] std::vector<double> mesh(const Profile& profile) const;
  /// Points at which straight lines look like the profile, in the window.
  [[nodiscard]] std::vector<double> samples(const Profile& profile) const;

  /// A panel for each quantity, with the profiles, their mesh points and the exact solution.
  /// There is a label for each instant.
  [[nodiscard]] Figure profiles(const std::vector<Instant>& instants,
                                const std::vector<std::string>& labels) const;

 private:
  std::shared_ptr<const Model> model_;
  std::string title_;
  std::string exact_label_;
  std::vector<Quantity> quantities_;
  std::vector<int> unknowns_;  // For each quantity, the unknown that it is, or -1.
  Range window_;
  bool fixed_;
};

/// Makes the folder of `all`, and gives the path of a still picture in it.
[[nodiscard]] std::string picture_in(const std::string& folder, const std::string& name,
                                     const std::string& format);

}  // namespace dynacol::plots::detail
