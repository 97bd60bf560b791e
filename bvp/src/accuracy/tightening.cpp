// Chooses each tolerance by tolerance proportionality: the true error is taken to be a power of the
// tolerance.

#include <dynacol/bvp/detail/tightening.hpp>

#include <algorithm>
#include <cmath>

namespace dynacol::detail {
namespace {

/// Errors scatter twofold about their trend, so a smaller change than this would show nothing.
constexpr double least_ratio = 4;
/// An error near 1 says little of the tolerance that is needed, so it never falls by more than this at once.
constexpr double greatest_ratio = 1e4;
/// Below this tolerance, rounding decides the error.
constexpr double tightest = 1e-13;
/// After so many tighter solves in a row that fail to halve the error, it is taken not to converge.
constexpr int most_stalls = 2;

}  // namespace

bool Tightening::tighten(double error, double least) {
  // A large error is no stall: chaotic solutions agree only below some tolerance.
  stalls_ = last_error_ > 0 && last_error_ < unrelated_error && error > last_error_ / 2 ? stalls_ + 1 : 0;
  last_error_ = error;
  if (stalls_ == most_stalls) {
    obstacle_ =
        "tighter solves do not lessen it, so the solution may not be smooth there, or may be ill-conditioned";
    return false;
  }
  if (share_ * tolerance_ < 2 * tightest) {
    obstacle_ = "rounding allows no tighter solve";
    return false;
  }
  const double ratio =
      std::clamp(std::pow(error / aim_, 1 / usual_power), std::max(least, least_ratio), greatest_ratio);
  share_ = std::max(share_ / ratio, tightest / tolerance_ * (1 + 1e-9));
  return true;
}

std::shared_ptr<const Model> tightened(const std::shared_ptr<const Model>& model, double share) {
  const auto own = [](const auto& one) { return one.tolerance > 0; };
  if (share == 1 || (std::ranges::none_of(model->unknowns, own) && std::ranges::none_of(model->scalars, own)))
    return model;
  auto result = std::make_shared<Model>(*model);
  for (Unknown& unknown : result->unknowns) unknown.tolerance *= share;
  for (Scalar& scalar : result->scalars) scalar.tolerance *= share;
  if (model->continuation)
    result->continuation = [=](double way) { return tightened(model->continuation(way), share); };
  return result;
}

}  // namespace dynacol::detail
