// Predicts along the tangent, corrects on the hyperplane normal to it, and gets the next tangent from the
// corrector's factors.

#include "arclength.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <dynacol/lib/detail/gauss.hpp>

namespace dynacol::detail {
namespace {

/// A step whose corrector needs more effort than this is too long, and might land on another branch.
constexpr NewtonPolicy corrector_effort = {.jacobians = 8, .least_damping = 0.3};
/// An unknown that starts from zero gets as its unit what it would grow to over this share of the range.
constexpr double first_share = 0.2;

/// Adds a multiple of pieces on the same mesh.
void add(Piecewise& to, double factor, const Piecewise& other) {
  for (std::size_t j = 0; j < to.coefficients.size(); ++j)
    to.coefficients[j] += factor * other.coefficients[j];
  for (std::size_t j = 0; j < to.scalars.size(); ++j) to.scalars[j] += factor * other.scalars[j];
}

/// Multiplies each unknown, then each scalar, by `factor` of its number.
template <class Factor>
void scale(Piecewise& pieces, Factor factor) {
  for (int u = 0; u < pieces.unknowns(); ++u) {
    for (int i = 0; i < pieces.intervals(); ++i) {
      for (double& coefficient : std::span(pieces.piece(i, u), pieces.terms)) coefficient *= factor(u);
    }
  }
  for (int s = 0; s < std::ssize(pieces.scalars); ++s) pieces.scalars[s] *= factor(pieces.unknowns() + s);
}

double size_of(const Piecewise& pieces, int which) {
  return which < pieces.unknowns() ? pieces.magnitude(which)
                                   : std::abs(pieces.scalars[which - pieces.unknowns()]);
}

/// The sum over the unknowns and scalars of the mean of `term(a, b) / unit^2`, on the mesh of `b`.
template <class Term>
double mean(const Piecewise& a, const Piecewise& b, const std::vector<double>& units, Term term) {
  const Rule& rule = gauss(b.terms);
  const double length = b.mesh.back() - b.mesh.front();
  double sum = 0;
  for (int which = 0; which < std::ssize(units); ++which) {
    if (units[which] == 0) continue;
    const int scalar = which - b.unknowns();
    double part = scalar >= 0 ? term(a.scalars[scalar] / units[which], b.scalars[scalar] / units[which]) : 0;
    for (int i = 0; scalar < 0 && i < b.intervals(); ++i) {
      const double half = (b.mesh[i + 1] - b.mesh[i]) / 2;
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const double x = b.mesh[i] + half * (rule.points[q] + 1);
        part += rule.weights[q] * half / length *
                term(a.value(which, x) / units[which], b.value_on(i, which, x) / units[which]);
      }
    }
    sum += part;
  }
  return sum;
}

}  // namespace

Arclength::Arclength(ProblemFamily& family, const bvp::Options& options, Statistics& statistics)
    : family_(family), refiner_(augmented(family, plane_, options.tolerance), options, statistics) {}

double Arclength::product(const Piecewise& a, const Piecewise& b) const {
  return mean(a, b, units_, [](double p, double q) { return p * q; });
}

double Arclength::turn(const ArcPoint& a, const ArcPoint& b) const {
  const double cosine = product(a.tangent, b.tangent) /
                        std::sqrt(product(a.tangent, a.tangent) * product(b.tangent, b.tangent));
  return std::acos(std::clamp(cosine, -1.0, 1.0));
}

double Arclength::miss(const ArcPoint& a, double length, const ArcPoint& b) const {
  Piecewise predicted = a.solution;
  add(predicted, length, a.tangent);
  return std::sqrt(mean(predicted, b.solution, units_, [](double p, double q) { return (p - q) * (p - q); }));
}

std::optional<ArcPoint> Arclength::correct(const std::vector<double>& mesh) {
  refiner_.reset();
  refiner_.solution = plane_.origin;
  refiner_.mesh = mesh;
  const Demand demand = refiner_.final_demand(corrector_effort, std::numeric_limits<int>::max());
  ending_ = refiner_.finish(demand);
  if (ending_ != Ending::done) return std::nullopt;
  ArcPoint point = {
      refiner_.solution, refiner_.newton.answer_to_last_condition(), {}, refiner_.estimate.total()};
  add(point.tangent, -1, point.solution);
  // The parameter may move the equations' narrow features, or make new ones.
  if (const auto member = family_.at(point.coordinate())) {
    const Range own = member->domain;
    const Range common = family_.reference().domain;
    if (own.from == common.from && own.to == common.to)
      refiner_.planner.take_features(*member, point.solution);
  }
  point.mesh = refiner_.remesh(demand.target, demand.intervals) ? refiner_.mesh : mesh;
  return point;
}

void Arclength::fix_coordinate(double coordinate, double direction) {
  const Range range = family_.coordinates();
  plane_.origin.scalars.back() = coordinate;
  plane_.normal = plane_.origin;
  scale(plane_.normal, [](int /*which*/) { return 0.0; });
  plane_.normal.scalars.back() = std::copysign(1 / (range.to - range.from), direction);
}

std::optional<ArcPoint> Arclength::start(Piecewise solution) {
  const Range range = family_.coordinates();
  const Model& model = refiner_.newton.system.model();
  stretch_to(model.domain, solution);
  solution.scalars.push_back(0);
  plane_.origin = std::move(solution);
  fix_coordinate(range.from, range.to - range.from);
  std::vector<double> mesh;
  refiner_.planner.adopt(model, plane_.origin, mesh);
  auto point = correct(mesh);
  if (!point) return point;
  point->solution.scalars.back() = range.from;
  // With this plane, the tangent is the change over the whole range.
  units_.resize(model.size() + model.scalars.size());
  for (int which = 0; which < std::ssize(units_); ++which)
    units_[which] = first_share * size_of(point->tangent, which);
  return point;
}

void Arclength::normalize(ArcPoint& point) {
  const auto& floors = refiner_.newton.floors();
  for (int which = 0; which < std::ssize(units_); ++which) {
    units_[which] = std::max({units_[which], size_of(point.solution, which), floors[which]});
  }
  units_.back() = std::abs(family_.coordinates().to - family_.coordinates().from);
  const double length = std::sqrt(product(point.tangent, point.tangent));
  scale(point.tangent, [&](int /*which*/) { return 1 / length; });
}

std::optional<ArcPoint> Arclength::step(const ArcPoint& from, double length) {
  plane_.origin = from.solution;
  add(plane_.origin, length, from.tangent);
  plane_.normal = from.tangent;
  scale(plane_.normal, [&](int which) { return units_[which] > 0 ? 1 / units_[which] / units_[which] : 0; });
  return correct(from.mesh);
}

std::optional<ArcPoint> Arclength::step_to(const ArcPoint& from, double length, double coordinate) {
  plane_.origin = from.solution;
  add(plane_.origin, length, from.tangent);
  fix_coordinate(coordinate, coordinate - from.coordinate());
  auto point = correct(from.mesh);
  if (point) point->solution.scalars.back() = coordinate;
  return point;
}

}  // namespace dynacol::detail
