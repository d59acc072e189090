#include "mesh/element_division.hpp"

namespace voxemi {
namespace {

/// These bound the work on one element. A tile that is left over goes by its centroid.
constexpr int most_halvings = 1000, most_drafts = 8000;
/// An edge that is nearer than this to a tile's corner, as a share of its width, goes through it.
constexpr double least_cut = 1e-6;

/// The outline, with exactly the centre's coordinate along any axis that it lies across.
Tile exact_outline(const Mesh& mesh, const Element& element) {
  Tile outline = mesh.outline(element);
  for (int axis = 0; axis < 3; ++axis) {
    const auto is_level = [&](const Vec3& corner) {
      return std::abs(corner[axis] - element.center[axis]) < 1e-9 * mesh.grid.spacing[axis];
    };
    if (axis >= mesh.grid.dimension || std::all_of(outline.begin(), outline.end(), is_level))
      for (Vec3& corner : outline) corner[axis] = element.center[axis];
  }
  return outline;
}

InputRanges ranges_over(const FormulaInputs& inputs, const Tile& points) {
  InputRanges ranges(moved_to(inputs, points.front()));
  for (const Vec3& point : points)
    for (int axis = 0; axis < 3; ++axis) ranges.values[axis].widen_to({point[axis], point[axis]});
  ranges.values[FormulaInputs::t] = ranges.values[FormulaInputs::age] = {};
  return ranges;
}

/// The halves of a tile across the longest of the axes that a formula reads.
std::array<Tile, 2> halve_tile(const Tile& tile, const Formula& formula) {
  Vec3 lower = tile.front(), upper = lower;
  for (const Vec3& corner : tile) widen_to(corner, lower, upper);
  Vec3 widths = upper - lower;
  for (int axis = 0; axis < 3; ++axis)
    if (!formula.uses({axis_names[axis]})) widths[axis] = 0;
  const auto axis = std::max_element(widths.begin(), widths.end()) - widths.begin();
  std::vector<double> levels;
  for (const Vec3& corner : tile) levels.push_back(corner[axis] - (lower[axis] + upper[axis]) / 2);
  return cut_tile(tile, levels);
}

}  // namespace

FormulaInputs inputs_on(const Mesh& mesh, const Element& element, double t) {
  const Vec3& at = element.center;
  return {{at[0], at[1], at[2], t, mesh.cell_number(element.a), mesh.cell_number(element.b),
           element.normal[0], element.normal[1], element.normal[2], 0, element.contact ? 1.0 : 0.0,
           1.0 * element.part}};
}

FormulaInputs moved_to(FormulaInputs inputs, const Vec3& point) {
  std::copy(point.begin(), point.end(), inputs.values);
  return inputs;
}

InputRanges ranges_on(const Mesh& mesh, const Element& element) {
  Tile points = exact_outline(mesh, element);
  points.insert(points.end(), {element.center, mesh.whole(element).center});
  return ranges_over(inputs_on(mesh, element, 0), points);
}

SelectedValues::SelectedValues(const std::optional<Formula>& condition,
                               const std::vector<const Formula*>& all) {
  if (condition) where.emplace(*condition);
  for (const Formula* value : all)
    if (Piecewise::may_jump(*value)) values.emplace_back(*value);
}

bool SelectedValues::is_smooth_in(const InputRanges& ranges) const {
  if (where) {
    const Piecewise::Bounds bounds = where->bounds(ranges);
    if (bounds.value.is_zero()) return true;
    if (bounds.open >= 0) return false;
  }
  return std::none_of(values.begin(), values.end(),
                      [&](const Piecewise& value) { return value.bounds(ranges).may_jump; });
}

ElementDivision::ElementDivision(const Mesh& mesh, const Element& element,
                                 const std::vector<const SelectedValues*>& selections)
    : inputs_(inputs_on(mesh, element, 0)),
      anchor_(mesh.whole(element).center),
      normal_(element.axis < 0 ? element.direction() : along(element.axis)),
      center_(element.center) {
  for (const SelectedValues* selection : selections) {
    if (selection->where) terms_.push_back({&*selection->where, true, count(selection->values)});
    for (const Piecewise& value : selection->values) terms_.push_back({&value, false, 0});
  }
  std::vector<Draft> drafts{{exact_outline(mesh, element), {}}};
  const Tile outline = drafts[0].tile;
  Vec3 lower = outline.front(), upper = lower;
  for (const Vec3& corner : outline) widen_to(corner, lower, upper);
  size_ = norm(upper - lower);
  extent_ = tile_extent(outline);
  // A step in a cable's radius has area, and an outline with none.
  if (norm(extent_) <= 1e-12 * std::pow(size_, mesh.grid.dimension - 1)) {
    areas_ = {area_at(center_)};
    areas_[0].share = 1;
    return;
  }
  const Tile whole = exact_outline(mesh, mesh.whole(element));
  for (const Term& term : terms_)
    drafts[0].branches.push_back(branches_along_surface(*term.formula, whole));

  // Breadth first, so that the limits on the work leave tiles of like size.
  for (int n = 0; n < count(drafts); ++n) {
    Draft draft = std::move(drafts[n]);
    if (count(drafts) < most_drafts && refine(draft, drafts)) continue;
    const Area found = area_at(tile_centroid(draft.tile), draft.branches);
    auto area = std::find_if(areas_.begin(), areas_.end(),
                             [&](const Area& other) { return other.label == found.label; });
    if (area == areas_.end()) area = areas_.insert(area, found);
    area->share += share_of(draft.tile);
    area->tiles.push_back(std::move(draft.tile));
  }
  // An outline that is not convex can leave tiles of no area, or of less than none if it is bent.
  const auto is_empty = [](const Area& area) { return area.share < 1e-3 * least_cut; };
  areas_.erase(std::remove_if(areas_.begin(), areas_.end(), is_empty), areas_.end());
  double total = 0;
  for (const Area& area : areas_) total += area.share;
  for (Area& area : areas_) area.share /= total;
}

double ElementDivision::share_of(const Tile& tile) const {
  return dot(tile_extent(tile), extent_) / dot(extent_, extent_);
}

/// A switch runs along the surface if its level has no slope in the tangent plane, and varies over
/// the outline by no more than the outline's distance from that plane explains, or on a curved
/// surface the sag of one as small as the element.
Piecewise::Branches ElementDivision::branches_along_surface(const Piecewise& formula,
                                                            const Tile& outline) const {
  const auto switches_at = [&](const Vec3& point) {
    std::vector<Piecewise::Switch> switches;
    formula.value(moved_to(inputs_, point), {}, switches);
    return switches;
  };
  // The least depth covers the rounding of the normal to single precision.
  double height = 0, reach = 0;
  for (const Vec3& corner : outline) {
    height = std::max(height, std::abs(dot(corner - anchor_, normal_)));
    reach = std::max(reach, norm(corner - anchor_));
  }
  const double depth = std::max(height, 1e-5 * reach), most_sag = height < depth ? 0 : reach / 2;
  const auto middle = switches_at(anchor_), above = switches_at(anchor_ + depth * normal_),
             below = switches_at(anchor_ - depth * normal_);
  std::vector<bool> is_along(formula.size(), true);
  for (const Vec3& corner : outline) {
    const Vec3 offset = corner - anchor_, tangent = offset - dot(offset, normal_) * normal_;
    const auto there = switches_at(corner), ahead = switches_at(anchor_ + tangent),
               behind = switches_at(anchor_ - tangent);
    for (int n = 0; n < formula.size(); ++n) {
      const double level = middle[n].level, across = std::max(std::abs(above[n].level - level),
                                                              std::abs(below[n].level - level));
      const double sag = std::min(std::abs(ahead[n].level + behind[n].level - 2 * level),
                                  across * most_sag / depth);
      is_along[n] = is_along[n] && std::abs(there[n].level - level) < 2 * across + sag &&
                    std::abs(ahead[n].level - behind[n].level) < across / 2;
    }
  }
  Piecewise::Branches branches(formula.size());
  for (int n = 0; n < formula.size(); ++n)
    if (is_along[n] && formula.is_jump(n) && !formula.is_equality(n) &&
        !std::isnan(middle[n].branch))
      branches[n] = {middle[n].branch, middle[n].branch};
  return branches;
}

bool ElementDivision::refine(const Draft& draft, std::vector<Draft>& drafts) {
  const InputRanges ranges = ranges_over(inputs_, draft.tile);
  for (int n = 0; n < count(terms_); ++n) {
    const Term& term = terms_[n];
    const Piecewise::Bounds bounds = term.formula->bounds(ranges, draft.branches[n]);
    if (term.is_where ? bounds.open >= 0 : bounds.may_jump) {
      cut_at_switch(draft, n, bounds, drafts);
      return true;
    }
    if (bounds.value.is_zero()) n += term.values;
  }
  return false;
}

void ElementDivision::cut_at_switch(const Draft& draft, int term, const Piecewise::Bounds& bounds,
                                    std::vector<Draft>& drafts) {
  const Piecewise& formula = *terms_[term].formula;
  const Tile& tile = draft.tile;
  std::vector<Piecewise::Switch> switches;
  const auto switch_at = [&](const Vec3& point) {
    formula.value(moved_to(inputs_, point), draft.branches[term], switches);
    return switches[bounds.open];
  };
  const auto add = [&](const Tile& side, const ValueRange& branches) {
    if (side.empty()) return;
    drafts.push_back({side, draft.branches});
    drafts.back().branches[term][bounds.open] = branches;
  };
  const auto add_whole = [&](const Vec3& point) {
    const double found = switch_at(point).branch, branch = std::isnan(found) ? 0 : found;
    add(tile, {branch, branch});
  };
  // An equality holds on no area, so it picks the elements at whose centre it holds.
  if (formula.is_equality(bounds.open)) return add_whole(anchor_);

  std::vector<double> levels;
  ValueRange span{HUGE_VAL, -HUGE_VAL};
  int finite = 0;
  for (const Vec3& corner : tile) {
    const double level = levels.emplace_back(switch_at(corner).level);
    span.widen_to({level, level});
    finite += std::isfinite(level) ? 1 : 0;
  }
  // Points on all edges and diagonals, at a ratio that no period or symmetry is likely to match.
  const double width = span.high - span.low, ratio = 0.4142;
  bool is_linear = finite == count(tile) && width > 0;
  for (int n = 0; n < count(tile) && is_linear; ++n)
    for (const int step : {1, count(tile) / 2}) {
      const int other = (n + step) % count(tile);
      const double level = switch_at(tile[n] + ratio * (tile[other] - tile[n])).level;
      is_linear = is_linear &&
                  std::abs(levels[n] + ratio * (levels[other] - levels[n]) - level) <= 0.01 * width;
    }
  if (!is_linear && finite > 0 && halvings_ < most_halvings) {
    ++halvings_;
    for (const Tile& half : halve_tile(tile, formula.formula())) add(half, bounds.branches);
    return;
  }
  if (finite < count(tile) || width == 0) return add_whole(tile_centroid(tile));

  // The level is linear, so the corners take the lowest and the highest branch.
  const auto [lowest, highest] = std::minmax_element(levels.begin(), levels.end());
  const double first = switch_at(tile[lowest - levels.begin()]).branch,
               last = switch_at(tile[highest - levels.begin()]).branch;
  const double middle = std::floor((first + last) / 2);
  if (middle >= last || middle + 1 == middle) return add_whole(tile[lowest - levels.begin()]);
  for (double& level : levels) {
    level -= formula.level_after(bounds.open, middle);
    if (std::abs(level) < least_cut * width) level = 0;
  }
  const auto [below, above] = cut_tile(tile, levels);
  add(below, {first, middle});
  add(above, {middle + 1, last});
}

ElementDivision::Area ElementDivision::area_at(
    const Vec3& point, const std::vector<Piecewise::Branches>& branches) const {
  Area area;
  area.is_selected =
      std::none_of(terms_.begin(), terms_.end(), [](const Term& term) { return term.is_where; });
  std::vector<Piecewise::Switch> switches;
  const Piecewise::Branches any;
  for (int n = 0; n < count(terms_); ++n) {
    const Piecewise& formula = *terms_[n].formula;
    const double value =
        formula.value(moved_to(inputs_, point), branches.empty() ? any : branches[n], switches);
    if (terms_[n].is_where) {
      area.label.push_back(value != 0 ? 1 : 0);
      area.is_selected = area.is_selected || value != 0;
      if (value == 0) n += terms_[n].values;
      continue;
    }
    // Tiles are alike if their branches give one value at a common point. For a waveform, which
    // might part them at another time, the branches themselves must be equal.
    Piecewise::Branches taken(formula.size());
    for (int k = 0; k < formula.size(); ++k) {
      if (!formula.is_jump(k) || std::isnan(switches[k].branch)) continue;
      taken[k] = {switches[k].branch, switches[k].branch};
      if (formula.formula().varies_in_time()) area.label.push_back(switches[k].branch);
    }
    const Vec3 common = center_ + size_ * Vec3{0.0137, 0.0291, 0.0173};
    const double there = formula.value(moved_to(inputs_, common), taken, switches);
    area.label.push_back(std::isnan(there) ? -HUGE_VAL : there);
  }
  return area;
}

Vec3 ElementDivision::point_for(const Area& area) const {
  if (area.tiles.empty() || (areas_.size() == 1 && area_at(center_).label == area.label))
    return center_;
  Vec3 moment;
  double total = 0;
  const Tile* largest = &area.tiles.front();
  for (const Tile& tile : area.tiles) {
    moment = moment + share_of(tile) * (tile_centroid(tile) - center_);
    total += share_of(tile);
    if (share_of(tile) > share_of(*largest)) largest = &tile;
  }
  const Vec3 centroid = center_ + 1 / total * moment;
  return area_at(centroid).label == area.label ? centroid : point_in(*largest, area);
}

Vec3 ElementDivision::point_in(const Tile& tile, const Area& area) const {
  std::vector<Vec3> points{tile_centroid(tile)};
  for (int n = 0, size = count(tile); n < size; ++n)
    points.push_back(tile[n] + 1.0 / 3 * (tile[(n + 1) % size] - tile[n]) +
                     1.0 / 3 * (tile[(n + 2) % size] - tile[n]));
  // A curved surface lies between the outline and the tangent plane.
  constexpr int lifts = 16;
  for (int lift = 0; lift <= lifts; ++lift)
    for (const Vec3& point : points)
      if (const Vec3 lifted = point + dot(anchor_ - point, normal_) * lift / lifts * normal_;
          area_at(lifted).label == area.label)
        return lifted;
  return area_at(center_).label == area.label ? center_ : points.front();
}

}  // namespace voxemi
