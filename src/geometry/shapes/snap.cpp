#include "geometry/shapes/snap.hpp"

#include <set>

#include "geometry/surfaces/triangle_walls.hpp"

namespace voxemi {
namespace {

/// A triangle of a surface, or the part of a half-space's plane that bounds its solid.
struct FlatFace {
  Polygon polygon;
  /// Of unit length, out of the solid.
  Vec3 normal;
  Primitive* primitive;
  int triangle = -1, shell = 0;
};

/// A curved edge, such as that of a cylinder's end, is followed by tangents.
Polygon trimmed(Polygon polygon, const Primitive& by) {
  if (by.is_flat()) return clip(polygon, [&](const Vec3& p) { return -by.value(p); });
  for (int n = 0; n < 32 && by.is_round() && !polygon.empty(); ++n) {
    const Vec3 farthest =
        *std::max_element(polygon.begin(), polygon.end(),
                          [&](const Vec3& p, const Vec3& q) { return by.value(p) < by.value(q); });
    const double value = by.value(farthest);
    if (value < 0.01 * by.radius) break;
    const Vec3 slope = by.slope(farthest);
    polygon = clip(polygon, [&](const Vec3& p) { return -value - dot(slope, p - farthest); });
  }
  return polygon;
}

/// The flat faces of a solid that come into a box.
std::vector<FlatFace> flat_faces(Solid& solid, const Vec3& lower, const Vec3& upper) {
  const double sign = solid.outside ? -1 : 1;
  std::vector<FlatFace> faces;
  for (Primitive& primitive : solid.primitives) {
    if (const auto* walls = dynamic_cast<const TriangleWalls*>(primitive.walls.get()))
      for (const int n : walls->faces_in(lower, upper)) {
        const Wall wall = walls->wall(n);
        if (const Vec3 area = area_vector(wall.corners()); norm(area) > 0)
          faces.push_back({{wall.corners().begin(), wall.corners().end()},
                           sign * unit(area),
                           &primitive,
                           n,
                           wall.shell});
      }
    if (!primitive.is_flat()) continue;
    Polygon polygon = square_across(primitive.vector, primitive.project(0.5 * (lower + upper)),
                                    norm(upper - lower));
    for (const Primitive& other : solid.primitives)
      if (&other != &primitive) polygon = trimmed(std::move(polygon), other);
    if (polygon.size() >= 3) faces.push_back({polygon, sign * primitive.vector, &primitive});
  }
  return faces;
}

/// The part of `face` that lies over `other`, as seen along the other's normal.
Polygon part_over(const FlatFace& face, const FlatFace& other) {
  const Corners rim = other.polygon;
  const Vec3 turning = area_vector(rim);
  Polygon part = face.polygon;
  for (int n = 0; n < rim.size; ++n) {
    const Vec3 inward = cross(turning, rim.after(n) - rim[n]);
    part = clip(part, [&](const Vec3& p) { return dot(p - rim[n], inward); });
  }
  return part;
}

bool has_shells(const Solid& solid) {
  const auto* walls = dynamic_cast<const TriangleWalls*>(solid.primitives.front().walls.get());
  for (int n = 1; walls != nullptr && n < walls->size(); ++n)
    if (walls->wall(n).shell != walls->wall(0).shell) return true;
  return false;
}

class GapCloser {
 public:
  GapCloser(double snap, double spacing) : snap_(snap), spacing_(spacing) {}

  /// Returns whether it moved a face of `later`, whose faces in the box are looked at. Within one
  /// surface, a shell comes after those with lower numbers.
  bool close(Solid& earlier, Solid& later, const Vec3& lower, const Vec3& upper) {
    const Vec3 margin = reach(true) * Vec3{1, 1, 1};
    bool has_moved = false;
    for (const FlatFace& face : flat_faces(later, lower, upper)) {
      const auto [from, to] = bounds_of(face.polygon);
      double gap = 0;
      for (const FlatFace& other : flat_faces(earlier, from - margin, to + margin))
        if (&earlier != &later || other.shell < face.shell)
          gap = std::max(gap, gap_between(face, other));
      if (gap < 1e-11 * spacing_) continue;
      if (gap > done.widest) done.widest = gap, done.place = mean_point(face.polygon);
      has_moved = true;
      if (face.triangle < 0) {
        face.primitive->point = face.primitive->point + gap * face.normal;
      } else if (gap > 1e-8 * spacing_) {
        // An overlap that rounding cannot undo is safer than a near fit.
        dynamic_cast<TriangleWalls&>(*face.primitive->walls)
            .push(face.triangle, {{face.polygon[0], face.polygon[1], face.polygon[2]}}, face.normal,
                  gap + 1e-5 * spacing_);
      }
    }
    return has_moved;
  }

  ClosedGaps done;

 private:
  /// Putting the corners of triangles in the grid's planes may have opened gaps of its own.
  double reach(bool has_triangles) const {
    return std::max(snap_, has_triangles ? 2 * plane_snap * spacing_ : 0);
  }

  /// The widest gap between two faces that are within reach wherever they face each other, else 0.
  double gap_between(const FlatFace& face, const FlatFace& other) const {
    if (dot(face.normal, other.normal) > -0.9) return 0;
    const Polygon part = part_over(face, other);
    const double limit = reach(face.triangle >= 0 || other.triangle >= 0),
                 smaller =
                     std::min(norm(area_vector(face.polygon)), norm(area_vector(other.polygon)));
    if (norm(area_vector(part)) < 1e-3 * smaller) return 0;
    double widest = 0;
    for (const Vec3& point : part) {
      const double gap = dot(point - other.polygon[0], other.normal);
      if (std::abs(gap) >= limit) return 0;
      widest = std::max(widest, gap);
    }
    return widest / -dot(face.normal, other.normal);
  }

  double snap_, spacing_;
};

}  // namespace

ClosedGaps close_gaps(const std::vector<Solid*>& solids, const GeometrySpec& geometry,
                      bool joins_cells) {
  const double spacing = least(geometry.spacing, geometry.dimension);
  const auto bounds = [&](int n) {
    BoxTree::Bounds box{geometry.lower, geometry.upper};
    for (int axis = 0; axis < geometry.dimension && !solids[n]->outside; ++axis) {
      box.lower[axis] = std::max(box.lower[axis], solids[n]->lower[axis]);
      box.upper[axis] = std::min(box.upper[axis], solids[n]->upper[axis]);
    }
    return box;
  };
  const BoxTree tree(count(solids), bounds);
  GapCloser closer(geometry.snap, spacing);
  for (int later = 0; later < count(solids); ++later)
    tree.any_in_box(bounds(later).lower, bounds(later).upper, [&](int earlier) {
      const auto close = [&, box = bounds(earlier)] {
        return closer.close(*solids[earlier], *solids[later], box.lower, box.upper);
      };
      const int one = solids[earlier]->region, other = solids[later]->region;
      if (earlier > later || (earlier == later && !has_shells(*solids[later])) ||
          (!joins_cells && other > 0 && other != one) || !close())
        return false;
      ++closer.done.pairs;
      // Moving one triangle's corners can open a gap at the next.
      if (close()) close();
      return false;
    });
  return closer.done;
}

}  // namespace voxemi
