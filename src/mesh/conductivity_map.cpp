#include "mesh/conductivity_map.hpp"

#include "mesh/formula_range.hpp"

namespace voxemi {
namespace {

/// Edges that are nearer than this share of a path count as one.
constexpr double least_share = 1e-8;
/// The most boxes that one search divides. Bounds can stay in doubt however small the box, as they
/// do along a path that lies in a tilted edge.
constexpr int search_budget = 200;

/// Where in [from, to] a condition that holds at `from` ends.
template <class Condition>
double end_of_condition(double from, double to, double tolerance, const Condition& holds) {
  while (to - from > tolerance) {
    const double middle = (from + to) / 2;
    (holds(middle) ? from : to) = middle;
  }
  return (from + to) / 2;
}

}  // namespace

ConductivityMap ConductivityMap::only(int region) const {
  ConductivityMap map = *this;
  map.first_ = region;
  map.end_ = region + 1;
  return map;
}

bool ConductivityMap::lists_cell(int region) const {
  const auto& cells = conductivity_.regions[region].selection.cells;
  return !cells || std::find(cells->begin(), cells->end(), cell_) != cells->end();
}

bool ConductivityMap::varies() const {
  for (int n = first_; n < end_; ++n) {
    const ConductivityRegion& region = conductivity_.regions[n];
    if (lists_cell(n) &&
        (region.selection.where || std::any_of(region.values.begin(), region.values.end(),
                                               [](const Formula& f) { return f.uses("xyz"); })))
      return true;
  }
  return false;
}

double ConductivityMap::unchecked(const Formula& formula, const Vec3& point) const {
  return evaluate(formula.program().data(), count(formula.program()),
                  {{point[0], point[1], point[2], 0, static_cast<double>(cell_)}});
}

int ConductivityMap::region_at(const Vec3& point) const {
  for (int n = end_ - 1; n >= first_; --n) {
    const auto& where = conductivity_.regions[n].selection.where;
    if (lists_cell(n) && (!where || unchecked(*where, point) != 0)) return n;
  }
  return -1;
}

Vec3 ConductivityMap::at(const Vec3& point) const {
  const auto k = static_cast<double>(cell_);
  for (int n = end_ - 1; n >= first_; --n) {
    const auto& [selection, formulas] = conductivity_.regions[n];
    if (!lists_cell(n) || (selection.where && (*selection.where)(point, 0, k) == 0)) continue;
    Vec3 values;
    for (int axis = 0; axis < 3; ++axis)
      values[axis] =
          axis < count(formulas) ? conductivity_.factor * formulas[axis](point, 0, k) : values[0];
    return values;
  }
  return conductivity_.of(cell_ == 0 ? 0 : 1) * Vec3{1, 1, 1};
}

std::optional<double> ConductivityMap::isotropic_at(const Vec3& point) const {
  const int region = region_at(point);
  if (region < 0) return conductivity_.of(cell_ == 0 ? 0 : 1);
  const std::vector<Formula>& formulas = conductivity_.regions[region].values;
  const double value = unchecked(formulas[0], point);
  const auto differs = [&](const Formula& other) { return unchecked(other, point) != value; };
  if (!std::isfinite(value) || value <= 0 ||
      std::any_of(formulas.begin() + 1, formulas.end(), differs))
    return {};
  return conductivity_.factor * value;
}

bool ConductivityMap::may_have_edge(const Vec3& corner, const Vec3& opposite) const {
  for (int n = end_ - 1; n >= first_; --n) {
    if (!lists_cell(n)) continue;
    const auto& where = conductivity_.regions[n].selection.where;
    if (!where) return false;
    const auto holds = holds_throughout(*where, corner, opposite, static_cast<double>(cell_));
    if (holds != false) return !holds.has_value();
  }
  return false;
}

std::optional<Vec3> ConductivityMap::find_other_region(const Vec3& corner,
                                                       const Vec3& opposite) const {
  const int own = region_at(0.5 * (corner + opposite));
  const double least_size = 10 * least_share * norm(opposite - corner);
  // The search goes depth first, which finds a thin layer soonest.
  std::vector<std::pair<Vec3, Vec3>> boxes{{corner, opposite}};
  for (int budget = search_budget; budget > 0 && !boxes.empty();) {
    const auto [one, other] = boxes.back();
    boxes.pop_back();
    const Vec3 middle = 0.5 * (one + other);
    if (region_at(middle) != own) return middle;
    if (norm(other - one) < least_size || !may_have_edge(one, other)) continue;
    --budget;
    for (int part = 0; part < 1 << dimension_; ++part) {
      Vec3 outer = one;
      for (int axis = 0; axis < dimension_; ++axis)
        if ((part >> axis & 1) != 0) outer[axis] = other[axis];
      const Vec3 center = 0.5 * (middle + outer);
      if (region_at(center) != own) return center;
      boxes.emplace_back(middle, outer);
    }
  }
  return {};
}

void ConductivityMap::add_edges(SplitPath& path, double from, double to, int& budget) const {
  if (to - from < least_share) return;
  const int first = region_at(path.at(from));
  if (first != region_at(path.at(to))) {
    const double edge = end_of_condition(
        from, to, 1e-11, [&](double share) { return region_at(path.at(share)) == first; });
    add_edges(path, from, edge - least_share, budget);
    path.shares.push_back(edge);
    add_edges(path, edge + least_share, to, budget);
  } else if ((--budget > 0 || to - from > 0.1) && may_have_edge(path.at(from), path.at(to))) {
    add_edges(path, from, (from + to) / 2, budget);
    add_edges(path, (from + to) / 2, to, budget);
  }
}

SplitPath ConductivityMap::split(const Vec3& start, const Vec3& end) const {
  SplitPath path{start, end, {0}};
  int budget = search_budget;
  add_edges(path, 0, 1, budget);
  path.shares.push_back(1);
  return path;
}

std::optional<Vec3> ConductivityMap::normal(const SplitPath& path, int edge) const {
  // The edge cuts a small square around the crossing at two points, which give a tangent. The
  // square must not reach the next edge.
  const double room = std::min(path.length(edge - 1), path.length(edge));
  const double radius = std::clamp(0.01 * room, least_share * path.length(), 1e-4 * path.length());
  const Vec3 center = path.at(path.shares[edge]), ahead = unit(path.end - path.start);
  const int before = region_at(center - radius * ahead);
  const auto cut_towards = [&](const Vec3& side) {
    const auto on_square = [&](double t) { return t * ahead + (1 - std::abs(t)) * side; };
    return on_square(end_of_condition(-1, 1, 1e-8, [&](double t) {
      return region_at(center + radius * on_square(t)) == before;
    }));
  };
  std::array<Vec3, 2> tangents = perpendiculars(ahead);
  for (int n = 0; n + 1 < dimension_; ++n) {
    const Vec3 one = cut_towards(tangents[n]), other = cut_towards(-1 * tangents[n]);
    if (norm(one + other) > 0.02) return {};
    tangents[n] = one - other;
  }
  const Vec3 across = cross(tangents[0], tangents[1]);
  return norm(across) > 1e-6 ? std::optional(unit(across)) : std::nullopt;
}

double ConductivityMap::resistance(const SplitPath& path, int axis) const {
  double sum = 0;
  for (int piece = 0; piece < path.pieces(); ++piece)
    sum += path.length(piece) / at(path.middle(piece))[axis];
  return sum;
}

std::pair<Vec3, Vec3> inner_corners(const Grid& grid, const Vec3& lower, const Vec3& upper) {
  const Vec3 margin{1e-7, 1e-7, 1e-7};
  return {grid.point(lower + margin), grid.point(upper - margin)};
}

std::array<Vec3, 2> perpendiculars(const Vec3& direction) {
  const Vec3 first = unit(cross(direction, along(std::abs(direction[2]) < 0.9 ? 2 : 0)));
  return {first, cross(direction, first)};
}

}  // namespace voxemi
