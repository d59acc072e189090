#include "geometry/cut_voxel.hpp"

#include <algorithm>

#include "geometry/outline.hpp"
#include "mesh/containers.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {
namespace {

/// Collects the fragments that lie on one surface and part the same two regions.
std::vector<FacetDraft> group(std::vector<Fragment> fragments) {
  std::vector<FacetDraft> drafts;
  for (Fragment& fragment : fragments) {
    const auto matches = [&](const Facet& facet) {
      return facet.behind == fragment.behind && facet.ahead == fragment.ahead &&
             facet.primitive == fragment.primitive;
    };
    find_or_add(drafts, matches, {{fragment.behind, fragment.ahead, 0, fragment.primitive}})
        .polygons.push_back(std::move(fragment.polygon));
  }
  return drafts;
}

void trace_border(FacetDraft& facet, const Grid& grid, const Index3& at, bool with_edges) {
  facet.outline = outline_of(facet.polygons, grid.dimension);
  for (Vec3& point : facet.outline) point = grid.point(to_vec(at) + point);
  if (!with_edges) return;
  for (const auto& [from, to] : free_edges(facet.polygons))
    facet.edges.emplace_back(to_vec(at) + from, to_vec(at) + to);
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

  // A region's volume is ∮ x n_x over its boundary: the fragments, and the voxel's face at x = 1.
  std::vector<Fragment> fragments = cut.scene.fragments();
  for (Fragment& fragment : fragments) {
    const double moment = mean_point(fragment.polygon)[0] * area_vector(fragment.polygon)[0];
    fraction(fragment.behind) += moment;
    fraction(fragment.ahead) -= moment;
    if (is_side_a(fragment.behind, fragment.ahead)) continue;
    std::swap(fragment.behind, fragment.ahead);
    std::reverse(fragment.polygon.begin(), fragment.polygon.end());
  }
  for (const Polygon& triangle : face_triangles(0))
    for (const auto& [polygon, region] : cut.scene.split_face(triangle))
      fraction(region) += area_vector(polygon)[0];

  const Vec3 middle{0.5, 0.5, 0.5};
  cut.order_regions(cut.scene.region_at(middle));

  for (FacetDraft& facet : group(std::move(fragments))) {
    Vec3 sum;
    double moment = 0;
    for (const Polygon& polygon : facet.polygons)
      sum = sum + times(area_vector(polygon), grid.face_areas());
    facet.area = norm(sum);
    if (facet.area < 1e-15 * grid.face_area(0)) continue;
    const Vec3& normal = facet.normal = unit(sum);
    for (const Polygon& polygon : facet.polygons)
      moment += dot(times(area_vector(polygon), grid.face_areas()), normal) *
                dot(times(mean_point(polygon) - middle, grid.spacing), normal);
    facet.distance = moment / facet.area;
    trace_border(facet, grid, at, with_edges);
    cut.facets.push_back(std::move(facet));
  }
  return cut;
}

std::vector<Facet> split_face(const Grid& grid, const Index3& at, int axis, const VoxelScene& below,
                              const VoxelScene& above, bool with_edges) {
  std::vector<Fragment> fragments;
  for (const Polygon& triangle : face_triangles(axis))
    for (auto& [polygon, behind] : below.split_face(triangle)) {
      for (Vec3& point : polygon) point[axis] = 0;
      for (auto& [part, ahead] : above.split_face(polygon))
        fragments.push_back({std::move(part), behind, ahead, nullptr});
    }
  std::vector<Facet> facets;
  for (FacetDraft& facet : group(std::move(fragments))) {
    for (const Polygon& polygon : facet.polygons)
      facet.area += area_vector(polygon)[axis] * grid.face_area(axis);
    if (facet.area < 1e-15 * grid.face_area(axis)) continue;
    if (facet.behind != facet.ahead) trace_border(facet, grid, shifted(at, axis, 1), with_edges);
    facets.push_back(std::move(facet));
  }
  return facets;
}

}  // namespace voxemi
