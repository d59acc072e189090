#include "geometry/cutting/dissection.hpp"

namespace voxemi {
namespace {

/// How far inside each side fragments are clipped. These gaps keep out the surfaces that lie in a
/// side. They all differ, so that no surface passes through an edge or a corner of what is left.
constexpr std::array<double, 6> side_gaps{1.13e-11, 2.71e-11, 1.62e-11,
                                          2.24e-11, 1.41e-11, 3.14e-11};

/// A voxel is whole if one piece lacks less than this share of it.
constexpr double negligible_volume = 1e-9;

/// A bit for each side that a point is beyond.
unsigned sides_beyond(const Vec3& point) {
  unsigned sides = 0;
  for (int axis = 0; axis < 3; ++axis)
    sides |= ((point[axis] < side_gaps[2 * axis] ? 1U : 0U) |
              (point[axis] > 1 - side_gaps[2 * axis + 1] ? 2U : 0U))
             << 2 * axis;
  return sides;
}

/// The new corners lie exactly in the side, and both polygons along an edge get the same one.
void clip_to_side(Corners polygon, int side, Polygon& kept) {
  const int axis = side / 2;
  const bool is_upper = side % 2 == 1;
  const double plane = is_upper ? 1 - side_gaps[side] : side_gaps[side];
  kept.clear();
  for (int n = 0; n < polygon.size; ++n) {
    const Vec3 &a = polygon[n], &b = polygon.after(n);
    const bool is_above = a[axis] > plane;
    if (is_above != is_upper) kept.push_back(a);
    if (is_above == (b[axis] > plane)) continue;
    const Vec3 &low = is_above ? b : a, &high = is_above ? a : b;
    kept.push_back(low + ((plane - low[axis]) / (high[axis] - low[axis])) * (high - low));
    kept.back()[axis] = is_upper ? 1 : 0;
  }
}

/// A weight between 1 and 2 that tells regions apart.
double weight_of(int region) {
  return 1 + static_cast<double>(static_cast<unsigned>(region) * 2654435769U) / 4294967296.0;
}

}  // namespace

void Dissection::clear() {
  points.clear();
  fragments.clear();
  pieces.clear();
}

void Dissection::fill_with(int region) {
  clear();
  pieces.push_back({region, 1, {1, 1, 1, 1, 1, 1}});
  signatures = {};
}

void Dissection::add(Corners polygon, int behind, int ahead, const Primitive* primitive) {
  unsigned any = 0, all = ~0U;
  for (const Vec3& point : polygon) {
    const unsigned sides = sides_beyond(point);
    any |= sides;
    all &= sides;
  }
  if (all != 0) return;
  const Vec3 whole = area_vector(polygon);
  for (int side = 0; side < 6; ++side) {
    if ((any >> side & 1U) == 0) continue;
    clip_to_side(polygon, side, spare_);
    clipped_.swap(spare_);
    polygon = clipped_;
    if (polygon.size < 3) return;
  }
  // The normal is the whole polygon's, since what is left of it may be too small to have one.
  double share = 0;
  Vec3 moment;
  for (int n = 2; n < polygon.size; ++n) {
    const double part = dot(whole, cross(polygon[n - 1] - polygon[0], polygon[n] - polygon[0]));
    share += part;
    moment = moment + part * (polygon[0] + polygon[n - 1] + polygon[n]);
  }
  const double square = dot(whole, whole);
  const bool has_area = share > 1e-14 * std::sqrt(square);
  fragments.push_back({count(points), polygon.size, behind, ahead, primitive,
                       (has_area ? share / (2 * square) : 1e-30) * whole,
                       has_area ? (1 / (3 * share)) * moment : polygon[0]});
  points.insert(points.end(), polygon.begin(), polygon.end());
}

void Dissection::finish(const std::vector<int>& region_of_node, Unions& nodes, int any) {
  const auto parts_nothing = [&](const Fragment& fragment) {
    if (region_of_node[fragment.behind] != region_of_node[fragment.ahead]) return false;
    nodes.join(fragment.behind, fragment.ahead);
    return true;
  };
  fragments.erase(std::remove_if(fragments.begin(), fragments.end(), parts_nothing),
                  fragments.end());
  if (fragments.empty()) return fill_with(region_of_node[any]);
  piece_of_node_.assign(region_of_node.size(), -1);
  for (Fragment& fragment : fragments)
    for (int* node : {&fragment.behind, &fragment.ahead}) {
      int& piece = piece_of_node_[nodes.find(*node)];
      if (piece < 0) {
        piece = count(pieces);
        pieces.push_back({region_of_node[*node]});
      }
      *node = piece;
    }
  measure();
}

// A piece's share of a lower side is ∮ s dt around it, from the fragments' edges in that side and
// their ends on its edge s = 1. That leaves out 1 for the piece with the corner s = t = 1, which is
// known by its sums coming out negative.
void Dissection::measure() {
  signatures = {};
  volumes_.assign(pieces.size(), {});
  for (const Fragment& fragment : fragments) {
    const Corners polygon = corners(fragment);
    const double contrast =
        weight_of(pieces[fragment.behind].region) - weight_of(pieces[fragment.ahead].region);
    Vec3 lower;
    for (int n = 0; n < polygon.size; ++n)
      for (int axis = 0; axis < 3; ++axis) {
        const Vec3 &p = polygon[n], &q = polygon.after(n);
        if (p[axis] != q[axis] || (p[axis] != 0 && p[axis] != 1)) continue;
        const int s = (axis + 1) % 3, t = (axis + 2) % 3;
        const double mark = contrast * (0.31 * (p[s] + q[s]) + 0.19 * (p[t] + q[t]) + 0.4) *
                            (0.57 * (q[s] - p[s]) + 0.83 * (q[t] - p[t]));
        if (p[axis] == 1) {
          signatures[2 * axis + 1] -= mark;
          continue;
        }
        signatures[2 * axis] += mark;
        lower[axis] +=
            (p[s] + q[s]) / 2 * (q[t] - p[t]) + (p[s] == 1 ? p[t] : 0) - (q[s] == 1 ? q[t] : 0);
      }
    const Vec3 upper = lower - fragment.area,
               volume = upper + times(fragment.middle, fragment.area);
    for (const auto& [piece, sign] : {std::pair{fragment.behind, 1.0}, {fragment.ahead, -1.0}}) {
      volumes_[piece] = volumes_[piece] + sign * volume;
      for (int axis = 0; axis < 3; ++axis) {
        pieces[piece].open[2 * axis] += sign * lower[axis];
        pieces[piece].open[2 * axis + 1] += sign * upper[axis];
      }
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    std::pair<double, int> least{HUGE_VAL, 0};
    for (int n = 0; n < count(pieces); ++n) {
      const std::array<double, 6>& open = pieces[n].open;
      least =
          std::min(least, {std::min({open[2 * axis], open[2 * axis + 1], volumes_[n][axis]}), n});
    }
    if (least.first > -negligible_volume) return fill_with(pieces[piece_at(voxel_anchor)].region);
    pieces[least.second].open[2 * axis] += 1;
    pieces[least.second].open[2 * axis + 1] += 1;
    volumes_[least.second][axis] += 1;
  }
  for (int n = 0; n < count(pieces); ++n) pieces[n].fraction = volumes_[n][0];
}

Vec3 Dissection::some_point(const Fragment& fragment) const {
  const Corners polygon = corners(fragment);
  return 0.9 * fragment.middle + 0.0618034 * polygon[0] + (0.1 - 0.0618034) * polygon[1];
}

int Dissection::piece_at(const Vec3& point) const {
  if (!is_cut()) return 0;
  // The first fragment on the way to one that is seen well has the point's piece on its near side.
  const auto view = [&](const Fragment& fragment) {
    return std::abs(dot(fragment.middle - point, fragment.area));
  };
  const Fragment* first = &fragments.front();
  for (const Fragment& fragment : fragments)
    if (view(fragment) > view(*first)) first = &fragment;
  double nearest = 1;
  for_each_crossing(point, some_point(*first), [&](double share, const Fragment& fragment) {
    if (share < nearest) nearest = share, first = &fragment;
  });
  return dot(first->middle - point, first->area) >= 0 ? first->behind : first->ahead;
}

}  // namespace voxemi
