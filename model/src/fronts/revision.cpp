// Moves a solution from one chart to the next. It never passes through x, where a thin region would be lost
// to rounding.

#include <algorithm>
#include <numeric>

#include <dynacol/lib/detail/mesh.hpp>
#include <dynacol/model/detail/survey.hpp>

namespace dynacol::detail {
namespace {

using Anchor = Chart::Anchor;

/// A root within this share of an interval from a mesh point is taken to be at it.
constexpr double same_place = 1e-9;
/// An interval beside an anchor is a sliver below this share of its neighbour.
constexpr double sliver = 0.1;

/// Makes two pieces of one, which are the same polynomial.
void split(Piecewise& pieces, double place) {
  const int i = pieces.locate(place);
  const double cut = 2 * (place - pieces.mesh[i]) / (pieces.mesh[i + 1] - pieces.mesh[i]) - 1;
  const std::vector<double> whole(pieces.piece(i, 0),
                                  pieces.piece(i, 0) + pieces.orders.size() * pieces.terms);
  pieces.mesh.insert(pieces.mesh.begin() + i + 1, place);
  pieces.coefficients.insert(pieces.coefficients.begin() + i * std::ssize(whole), whole.begin(), whole.end());
  for (const int side : {0, 1}) {
    const double end = 2 * side - 1;
    for (int u = 0; u < pieces.unknowns(); ++u) {
      const auto own = std::span(whole).subspan(static_cast<std::size_t>(u) * pieces.terms, pieces.terms);
      double factor = 1;
      for (int power = 0; power < pieces.terms; ++power) {
        pieces.piece(i + side, u)[power] = factor * polynomial(own, (cut + end) / 2, power);
        factor *= std::abs(cut - end) / 2 / (power + 1);
      }
    }
  }
}

class Reviser {
 public:
  Reviser(const MovingJumps& jumps, ChartedSolution old)
      : jumps_(jumps), old_(std::move(old)), knots_(old_.chart.places()) {}

  ChartedSolution run(std::span<const Revision> revisions, bool park) {
    std::vector<Revision> placed(revisions.begin(), revisions.end());
    for (Revision& revision : placed)
      revision.range = {knot_at(revision.range.from), knot_at(revision.range.to)};
    chart_.melting_points = old_.chart.melting_points;
    describe_parts(placed);
    choose_anchors(park);
    place_anchors();
    carry_correction();
    auto begun = new_regions(placed);
    ChartedSolution next{
        std::move(chart_), std::move(old_.pieces), std::move(old_.correction), {}, std::move(begun)};
    for (const double hint : old_.hints) next.hints.push_back(along(knots_, images_, hint));
    const auto anchors = next.chart.places();
    const auto finish = [&](Piecewise& pieces, const std::vector<double>& own) {
      stretch(pieces, knots_, images_);
      pieces.breaks.assign(anchors.begin() + 1, anchors.end() - 1);
      pieces.scalars.resize(pieces.scalars.size() - old_.chart.fronts());
      pieces.scalars.insert(pieces.scalars.end(), own.begin(), own.end());
    };
    finish(next.pieces, scalars_);
    if (!next.correction.mesh.empty()) finish(next.correction, corrections_);
    return next;
  }

 private:
  /// Makes a place a mesh point and a knot, or finds one that is as good.
  double knot_at(double place) {
    if (std::ranges::binary_search(knots_, place)) return place;
    const auto& mesh = old_.pieces.mesh;
    const int i = old_.pieces.locate(place);
    for (const double node : {mesh[i], mesh[i + 1]}) {
      const bool anchor = std::ranges::count(old_.chart.anchors, node, &Anchor::place) > 0;
      if (!anchor && std::abs(node - place) < same_place * (mesh[i + 1] - mesh[i])) place = node;
    }
    if (!std::ranges::binary_search(mesh, place)) {
      split(old_.pieces, place);
      if (!old_.correction.mesh.empty()) split(old_.correction, place);
    }
    const auto next = std::ranges::lower_bound(knots_, place);
    if (*next != place) knots_.insert(next, place);
    return place;
  }

  /// The width and the sides of each part between two knots.
  void describe_parts(std::span<const Revision> revisions) {
    const Chart& chart = old_.chart;
    const auto widths = geometry(chart, old_.pieces).widths;
    for (std::size_t k = 0; k + 1 < knots_.size(); ++k) {
      const int r = chart.region_at(knots_[k]);
      const double share =
          (knots_[k + 1] - knots_[k]) / (chart.anchors[r + 1].place - chart.anchors[r].place);
      widths_.push_back(share * widths[r]);
      auto& above = above_.emplace_back(chart.above[r]);
      for (const auto& [jump, range] : revisions) {
        if (range.from <= knots_[k] && knots_[k] < range.to) above[jump] = !chart.above[r][jump];
      }
    }
  }

  /// Of the jumps that change sides at a knot, the one whose front it is: the same as before, if it can be.
  [[nodiscard]] std::optional<int> owner(std::size_t k, int before) const {
    std::optional<int> found;
    for (int j = 0; j < std::ssize(jumps_.list); ++j) {
      if (above_[k - 1][j] == above_[k][j]) continue;
      const MovingJump& jump = jumps_.list[j];
      if (!jump.obstacle.empty()) throw InputError(jump.obstacle);
      if (!found || j == before || (*found != before && jump.latent)) found = j;
    }
    return found;
  }

  void choose_anchors(bool park) {
    for (std::size_t k = 0; k < knots_.size(); ++k) {
      const auto old = std::ranges::find(old_.chart.anchors, knots_[k], &Anchor::place);
      int jump = old == old_.chart.anchors.end() ? Anchor::parked : old->jump;
      if (jump != Anchor::fixed) {
        const auto found = owner(k, jump);
        if (!found) continue;
        const MovingJump& own = jumps_.list[*found];
        jump = park && !own.latent && !own.known && jump != *found ? Anchor::parked : *found;
      }
      chart_.anchors.push_back({knots_[k], jump});
      knot_of_.push_back(k);
      if (k < above_.size()) chart_.above.push_back(above_[k]);
    }
  }

  [[nodiscard]] std::vector<int> new_regions(std::span<const Revision> revisions) const {
    std::vector<int> found;
    for (int r = 0; r < chart_.regions(); ++r) {
      const auto made = [&](const Revision& revision) {
        const MovingJump& jump = jumps_.list[revision.jump];
        return revision.range.from == knots_[knot_of_[r]] && revision.range.to == knots_[knot_of_[r + 1]] &&
               !jump.latent && !jump.known &&
               (chart_.anchors[r].jump == revision.jump || chart_.anchors[r + 1].jump == revision.jump);
      };
      if (std::ranges::any_of(revisions, made)) found.push_back(r);
    }
    return found;
  }

  [[nodiscard]] double width(int region) const {
    return std::reduce(&widths_[knot_of_[region]], widths_.data() + knot_of_[region + 1]);
  }

  // Between two anchors that stand still the regions get equal lengths, and the widest has no scalar.
  void place_anchors() {
    auto& anchors = chart_.anchors;
    const auto x = geometry(old_.chart, old_.pieces).places;
    for (Anchor& anchor : anchors) {
      if (anchor.jump == Anchor::parked) anchor.place = along(old_.chart.places(), x, anchor.place);
    }
    for (int first = 0, last = 1; last < std::ssize(anchors); ++last) {
      if (anchors[last].is_front()) continue;
      int widest = first;
      for (int r = first; r < last; ++r) widest = width(r) > width(widest) ? r : widest;
      for (int a = first + 1; a < last; ++a) {
        anchors[a].place =
            std::lerp(anchors[first].place, anchors[last].place, 1.0 * (a - first) / (last - first));
        anchors[a].from_left = a <= widest;
        scalars_.push_back(width(a <= widest ? a - 1 : a));
      }
      first = last;
    }
    images_ = spread(chart_.places());
  }

  /// Values at the knots that are linear in x between those at the new anchors.
  [[nodiscard]] std::vector<double> spread(const std::vector<double>& at_anchors) const {
    std::vector<double> values;
    for (int r = 0; r < chart_.regions(); ++r) {
      double passed = 0;
      for (std::size_t k = knot_of_[r]; k < knot_of_[r + 1]; ++k) {
        values.push_back(
            std::lerp(at_anchors[r], at_anchors[r + 1], std::clamp(passed / width(r), 0.0, 1.0)));
        passed += widths_[k];
      }
    }
    values.push_back(at_anchors.back());
    return values;
  }

  // A front that stays keeps the error in its place. A new one learns its own from the first step.
  void carry_correction() {
    if (old_.correction.mesh.empty()) return;
    const auto old_places = old_.chart.places();
    const auto old_shifts = shifts(old_.chart, old_.correction);
    std::vector<double> kept;
    for (int a = 0; a <= chart_.regions(); ++a) {
      const double place = knots_[knot_of_[a]];
      kept.push_back(chart_.anchors[a].is_front() ? along(old_places, old_shifts, place) : 0);
    }
    for (int a = 0; a <= chart_.regions(); ++a) {
      const Anchor& anchor = chart_.anchors[a];
      if (anchor.is_front())
        corrections_.push_back(anchor.from_left ? kept[a] - kept[a - 1] : kept[a + 1] - kept[a]);
    }
    std::vector<double> lost = spread(kept);
    for (std::size_t k = 0; k < knots_.size(); ++k)
      lost[k] = along(old_places, old_shifts, knots_[k]) - lost[k];
    subtract_drift(old_.correction, old_.pieces, knots_, widths_, lost);
  }

  const MovingJumps& jumps_;
  ChartedSolution old_;
  std::vector<double> knots_;   // The old anchors and the ends of the revisions, on the old chart...
  std::vector<double> images_;  // ...and on the new.
  std::vector<double> widths_;  // Of the parts between them.
  std::vector<std::vector<bool>> above_;
  Chart chart_;
  std::vector<std::size_t> knot_of_;  // For each new anchor.
  std::vector<double> scalars_, corrections_;
};

}  // namespace

ChartedSolution revised(const MovingJumps& jumps, ChartedSolution old, std::span<const Revision> revisions,
                        bool park) {
  return Reviser(jumps, std::move(old)).run(revisions, park);
}

std::vector<double> tidy_mesh(const ChartedSolution& solution) {
  const auto& old = solution.pieces.mesh;
  const auto anchors = solution.chart.places();
  const auto is_anchor = [&](double place) { return std::ranges::binary_search(anchors, place); };
  const double least = least_width(std::max(std::abs(old.front()), std::abs(old.back())), 0);
  std::vector<double> mesh = {old.front()};
  for (std::size_t i = 1; i + 1 < old.size(); ++i) {
    const double before = old[i] - mesh.back();
    const double after = old[i + 1] - old[i];
    const bool cut_off = (is_anchor(mesh.back()) && before < sliver * after) ||
                         (is_anchor(old[i + 1]) && after < sliver * before);
    const bool hinted = std::ranges::binary_search(solution.hints, old[i]);
    if (is_anchor(old[i]) || (std::min(before, after) > least && (hinted || !cut_off)))
      mesh.push_back(old[i]);
  }
  mesh.push_back(old.back());
  return mesh;
}

}  // namespace dynacol::detail
