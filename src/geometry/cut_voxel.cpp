#include "geometry/cut_voxel.hpp"

#include <algorithm>

#include "geometry/outline.hpp"
#include "mesh/containers.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {
namespace {

/// Collects the fragments that lie on one surface and part the same two regions.
std::vector<PatchDraft> group(std::vector<Facet> facets) {
  std::vector<PatchDraft> drafts;
  for (Facet& facet : facets) {
    const auto matches = [&](const Patch& patch) {
      return patch.behind == facet.behind && patch.ahead == facet.ahead &&
             patch.primitive == facet.primitive;
    };
    find_or_add(drafts, matches, {{facet.behind, facet.ahead, 0, facet.primitive}})
        .polygons.push_back(std::move(facet.polygon));
  }
  return drafts;
}

void trace_border(PatchDraft& patch, const Grid& grid, const Index3& at, bool with_edges) {
  patch.outline = outline_of(patch.polygons, grid.dimension);
  for (Vec3& point : patch.outline) point = grid.point(to_vec(at) + point);
  if (!with_edges) return;
  for (const auto& [from, to] : free_edges(patch.polygons))
    patch.edges.emplace_back(to_vec(at) + from, to_vec(at) + to);
}

}  // namespace

std::vector<Portion>::iterator CutVoxel::largest_portion() {
  return std::max_element(portions.begin(), portions.end(), [](const Portion& p, const Portion& q) {
    return p.fraction < q.fraction;
  });
}

void CutVoxel::order_regions(int center_region) {
  const auto find = [&](int region) {
    return std::find_if(portions.begin(), portions.end(),
                        [&](const Portion& p) { return p.region == region; });
  };
  if (portions.size() > 1 && find(insulated) != portions.end()) portions.erase(find(insulated));
  // The centre may lie on a surface that has no volume on its inner side.
  const auto own = find(center_region);
  std::iter_swap(portions.begin(), own != portions.end() ? own : largest_portion());
}

CutVoxel cut_voxel(const Grid& grid, const Index3& at, VoxelScene scene, bool with_edges) {
  CutVoxel cut{at, std::move(scene)};
  const auto fraction = [&](int region) -> double& {
    const auto matches = [&](const Portion& p) { return p.region == region; };
    return find_or_add(cut.portions, matches, {region}).fraction;
  };

  // A region's volume is ∮ x n_x over its boundary: the facets, and the voxel's face at x = 1.
  std::vector<Facet> facets = cut.scene.facets();
  for (Facet& facet : facets) {
    const double moment = mean_point(facet.polygon)[0] * area_vector(facet.polygon)[0];
    fraction(facet.behind) += moment;
    fraction(facet.ahead) -= moment;
    if (is_side_a(facet.behind, facet.ahead)) continue;
    std::swap(facet.behind, facet.ahead);
    std::reverse(facet.polygon.begin(), facet.polygon.end());
  }
  std::vector<std::pair<Polygon, int>> pieces;
  for (const Polygon& triangle : face_triangles(0)) cut.scene.split_face(triangle, pieces);
  for (const auto& [polygon, region] : pieces) fraction(region) += area_vector(polygon)[0];

  const Vec3 middle{0.5, 0.5, 0.5};
  cut.order_regions(cut.scene.region_at(middle));

  for (PatchDraft& patch : group(std::move(facets))) {
    Vec3 sum;
    double moment = 0;
    for (const Polygon& polygon : patch.polygons)
      sum = sum + times(area_vector(polygon), grid.face_areas());
    patch.area = norm(sum);
    if (patch.area < 1e-15 * grid.face_area(0)) continue;
    const Vec3& normal = patch.normal = unit(sum);
    for (const Polygon& polygon : patch.polygons)
      moment += dot(times(area_vector(polygon), grid.face_areas()), normal) *
                dot(times(mean_point(polygon) - middle, grid.spacing), normal);
    patch.distance = moment / patch.area;
    trace_border(patch, grid, at, with_edges);
    cut.patches.push_back(std::move(patch));
  }
  return cut;
}

std::vector<Patch> split_face(const Grid& grid, const Index3& at, int axis, const VoxelScene& below,
                              const VoxelScene& above, bool with_edges) {
  std::vector<std::pair<Polygon, int>> lower, upper;
  for (const Polygon& triangle : face_triangles(axis)) below.split_face(triangle, lower);
  std::vector<Facet> facets;
  for (auto& [polygon, behind] : lower) {
    for (Vec3& point : polygon) point[axis] = 0;
    upper.clear();
    above.split_face(polygon, upper);
    for (auto& [part, ahead] : upper) facets.push_back({std::move(part), behind, ahead, nullptr});
  }
  std::vector<Patch> patches;
  for (PatchDraft& patch : group(std::move(facets))) {
    for (const Polygon& polygon : patch.polygons)
      patch.area += area_vector(polygon)[axis] * grid.face_area(axis);
    if (patch.area < 1e-15 * grid.face_area(axis)) continue;
    if (patch.behind != patch.ahead) trace_border(patch, grid, shifted(at, axis, 1), with_edges);
    patches.push_back(std::move(patch));
  }
  return patches;
}

}  // namespace voxemi
