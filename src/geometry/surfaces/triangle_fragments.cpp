#include "geometry/surfaces/triangle_fragments.hpp"

#include <map>

#include "mesh/containers.hpp"
#include "mesh/mesh.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// A point in voxels from the grid's origin. It snaps to a plane of the grid within 10⁻⁴ voxels,
/// since files in single precision miss the planes that they mean.
Vec3 in_voxels(const Vec3& point, const Grid& grid) {
  Vec3 steps;
  for (int axis = 0; axis < grid.dimension; ++axis) {
    steps[axis] = (point[axis] - grid.origin[axis]) / grid.spacing[axis];
    if (std::abs(steps[axis] - std::round(steps[axis])) < 1e-4)
      steps[axis] = std::round(steps[axis]);
  }
  return steps;
}

/// Splits a polygon at a plane. Returns the part below, and leaves the part above in `polygon`.
Polygon split_off_below(Polygon& polygon, int axis, double plane) {
  Polygon below, above;
  for (std::size_t n = 0; n < polygon.size(); ++n) {
    const Vec3 &a = polygon[n], &b = polygon[(n + 1) % polygon.size()];
    if (a[axis] <= plane) below.push_back(a);
    if (a[axis] >= plane) above.push_back(a);
    if ((a[axis] - plane) * (b[axis] - plane) >= 0) continue;
    // Both triangles along an edge get the same point.
    const auto [low, high] = std::minmax(a, b);
    Vec3 crossing = low + ((plane - low[axis]) / (high[axis] - low[axis])) * (high - low);
    crossing[axis] = plane;
    below.push_back(crossing);
    above.push_back(crossing);
  }
  polygon = std::move(above);
  return below;
}

/// Cuts a polygon into layers along `axis` and each lower one. `axes_outside` counts the axes along
/// which it is known to be outside the range.
void slice(TriangleFragment fragment, int axis, int axes_outside, const Grid& grid,
           const VoxelRange& range, std::vector<TriangleFragment>& fragments) {
  Polygon& polygon = fragment.polygon;
  if (polygon.size() < 3) return;
  if (axis < 0) {
    for (Vec3& point : polygon) point = point - to_vec(fragment.voxel);
    if (norm(area_vector(polygon)) > 1e-20) fragments.push_back(std::move(fragment));
    return;
  }
  const auto [low, high] =
      std::minmax_element(polygon.begin(), polygon.end(),
                          [&](const Vec3& a, const Vec3& b) { return a[axis] < b[axis]; });
  // What lies in the grid's last plane only closes the bodies.
  if ((*low)[axis] >= grid.size[axis]) return;
  const int last = static_cast<int>(std::ceil((*high)[axis])) - 1;
  for (int layer = std::min(last, static_cast<int>(std::floor((*low)[axis])));
       layer <= last && layer < range.upper[axis]; ++layer) {
    TriangleFragment part{{layer == last ? polygon : split_off_below(polygon, axis, layer + 1),
                           fragment.behind, fragment.ahead},
                          fragment.voxel};
    part.voxel[axis] = layer;
    if (const int outside = axes_outside + (layer < range.lower[axis] ? 1 : 0); outside <= 1)
      slice(std::move(part), axis - 1, outside, grid, range, fragments);
  }
}

/// The convex hull of a facet's points, as seen along its normal, by the monotone chain method.
Polygon hull_of(Polygon points, const Vec3& normal) {
  const Vec3 s = cross(normal, along(std::abs(normal[0]) < 0.7 * norm(normal) ? 0 : 1)),
             t = cross(normal, s);
  std::vector<std::tuple<double, double, Vec3>> ordered;
  ordered.reserve(points.size());
  for (const Vec3& point : points)
    ordered.emplace_back(std::round(1e9 * dot(point, unit(s))), dot(point, t), point);
  std::sort(ordered.begin(), ordered.end());
  for (int n = 0; n < count(points); ++n) points[n] = std::get<2>(ordered[n]);
  Polygon hull;
  for (int half = 0; half < 2; ++half) {
    const std::size_t start = hull.size();
    for (const Vec3& point : points) {
      while (hull.size() >= start + 2 &&
             dot(cross(hull.back() - hull.end()[-2], point - hull.back()), unit(normal)) < 1e-9)
        hull.pop_back();
      hull.push_back(point);
    }
    hull.pop_back();
    std::reverse(points.begin(), points.end());
  }
  return hull.size() >= 3 ? hull : Polygon(points.begin(), points.begin() + 3);
}

/// As free_edges, in a time that is nearly linear.
std::vector<Edge> unshared_edges(const std::vector<Polygon>& polygons, const Vec3& shift) {
  const auto rounded = [](const Vec3& p) {
    return Vec3{std::round(1e9 * p[0]), std::round(1e9 * p[1]), std::round(1e9 * p[2])};
  };
  std::map<Edge, Edge> open;
  for (const Polygon& polygon : polygons)
    for (std::size_t n = 0; n < polygon.size(); ++n)
      if (const Vec3& a = polygon[n], &b = polygon[(n + 1) % polygon.size()];
          open.erase({rounded(b), rounded(a)}) == 0)
        open[{rounded(a), rounded(b)}] = {a + shift, b + shift};
  std::vector<Edge> edges;
  edges.reserve(open.size());
  for (const auto& entry : open) edges.push_back(entry.second);
  return edges;
}

}  // namespace

std::vector<TriangleFragment> clip_to_voxels(const TriangleBodies& bodies, const Grid& grid,
                                             const VoxelRange& range) {
  std::vector<TriangleFragment> all;
  for (const TriangleBodies::Source& source : bodies.sources) {
    const Triangles& triangles = *source.triangles;
    const auto clip_face = [&](int n, std::vector<TriangleFragment>& fragments) {
      const Triangles::Face& face = triangles.faces[n];
      Fragment whole{{}, source.region_of(face.behind), source.region_of(face.ahead)};
      if (whole.behind == whole.ahead) return;
      Polygon& polygon = whole.polygon;
      for (int corner = 0; corner < grid.dimension; ++corner)
        polygon.push_back(in_voxels(triangles.points[face.corners[corner]], grid));
      // In 2D a face is a wall through the layer.
      if (grid.dimension == 2)
        polygon.insert(polygon.end(), {polygon[1] + along(2), polygon[0] + along(2)});
      if (whole.behind < 0 || (whole.ahead >= 0 && !is_side_a(whole.behind, whole.ahead))) {
        std::swap(whole.behind, whole.ahead);
        std::reverse(polygon.begin(), polygon.end());
      }
      slice({std::move(whole), {}}, 2, 0, grid, range, fragments);
    };
    auto more = collect_on_host<TriangleFragment>(count(triangles.faces), clip_face);
    all.insert(all.end(), std::make_move_iterator(more.begin()),
               std::make_move_iterator(more.end()));
  }
  std::stable_sort(all.begin(), all.end(),
                   [](const TriangleFragment& p, const TriangleFragment& q) {
                     return precedes(p.voxel, q.voxel);
                   });
  return all;
}

std::vector<Facet> join_fragments(const TriangleFragment* first, const TriangleFragment* last,
                                  const Grid& grid, bool with_edges) {
  const Vec3 face_areas = grid.face_areas(), corner = to_vec(first->voxel);
  std::vector<FacetDraft> facets;
  for (const TriangleFragment* fragment = first; fragment != last; ++fragment) {
    const Vec3 area = times(area_vector(fragment->polygon), face_areas);
    // Fragments that turn by over 60° are the two sides of an edge, or of a thin sheet.
    const auto matches = [&](const Facet& facet) {
      return facet.behind == fragment->behind && facet.ahead == fragment->ahead &&
             dot(unit(facet.normal), unit(area)) > 0.5;
    };
    FacetDraft& facet = find_or_add(facets, matches, {{fragment->behind, fragment->ahead}});
    facet.area += norm(area);
    facet.normal = facet.normal + area;
    facet.polygons.push_back(fragment->polygon);
  }
  for (FacetDraft& facet : facets) {
    facet.normal = unit(facet.normal);
    Polygon points;
    for (const Polygon& polygon : facet.polygons) {
      facet.distance +=
          norm(times(area_vector(polygon), face_areas)) / facet.area *
          dot(times(mean_point(polygon) - Vec3{0.5, 0.5, 0.5}, grid.spacing), facet.normal);
      points.insert(points.end(), polygon.begin(), polygon.end());
    }
    facet.outline = grid.dimension == 2 ? outline_of(facet.polygons, 2)
                                        : hull_of(points, times(facet.normal, grid.spacing));
    for (Vec3& point : facet.outline) point = grid.point(corner + point);
    if (with_edges) facet.edges = unshared_edges(facet.polygons, corner);
  }
  // Sort by the regions and the normal, so that the order does not depend on that of the file.
  std::stable_sort(facets.begin(), facets.end(), [](const Facet& p, const Facet& q) {
    const auto rank = [](const Facet& facet) {
      return std::tuple{facet.behind, facet.ahead, dot(facet.normal, {0.74, 0.57, 0.37})};
    };
    return rank(p) < rank(q);
  });
  return {std::make_move_iterator(facets.begin()), std::make_move_iterator(facets.end())};
}

}  // namespace voxemi
