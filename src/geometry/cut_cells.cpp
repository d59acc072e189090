#include "geometry/cut_cells.hpp"

#include <algorithm>
#include <mutex>

#include "geometry/face_elements.hpp"
#include "geometry/shapes/painter.hpp"
#include "mesh/conductivity.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// A face of a cut voxel. A voxel beyond the grid counts as one of `no_region`.
struct CutFace {
  Index3 at;  // the voxel below, in the box
  int axis;
  std::vector<Facet> facets;
};

void add_element(Element element, const Facet& facet, int number, Mesh& mesh, EdgesByKey& edges) {
  element.area = facet.area;
  element.key = ElementKey::after(element.key, number);
  if (!facet.edges.empty()) edges[element.key] = facet.edges;
  element.first_corner = count(mesh.outline_points);
  element.corners = static_cast<std::int16_t>(facet.outline.size());
  mesh.outline_points.insert(mesh.outline_points.end(), facet.outline.begin(), facet.outline.end());
  if (mesh.region[element.a] != facet.behind)
    std::reverse(mesh.outline_points.end() - element.corners, mesh.outline_points.end());
  mesh.elements.push_back(element);
}

/// A tagged mesh's outer boundary is seldom quite flat. Where it lies in the outermost voxels and
/// faces a side of the box to within 60°, it counts as that side.
void add_side_faces(int voxel, const CutVoxel& cut, Mesh& mesh) {
  for (const Facet& facet : cut.facets)
    for (int side = 0; side < 2 * mesh.grid.dimension; ++side) {
      const double facing = outward(side) * facet.normal[side / 2];
      if (facet.ahead != insulated || facing < 0.5 ||
          mesh.region[mesh.unknowns.beyond(voxel, side)] != no_region)
        continue;
      mesh.cut_side_faces[side].push_back(
          {mesh.unknown_in(voxel, facet.behind), facing * facet.area,
           mesh.center(voxel) + along(side / 2, outward(side) * mesh.grid.spacing[side / 2] / 2)});
    }
}

/// Adds an element for each facet inside a voxel. Both unknowns are at the voxel's centre, so each
/// side's potential is extrapolated from there: resistance = distance × (1/σ_a − 1/σ_b).
void add_inner_elements(int voxel, const CutVoxel& cut, const Conductivity& conductivity,
                        Mesh& mesh, EdgesByKey& edges) {
  for (int n = 0; n < count(cut.facets); ++n) {
    const Facet& facet = cut.facets[n];
    if (facet.behind == insulated || facet.ahead == insulated) continue;
    Element element;
    element.a = mesh.unknown_in(voxel, facet.behind);
    element.b = mesh.unknown_in(voxel, facet.ahead);
    element.resistance =
        facet.distance * (1 / conductivity_across(conductivity, mesh, element.a, facet.normal) -
                          1 / conductivity_across(conductivity, mesh, element.b, facet.normal));
    // A surface that is known only by its distance has no better point or normal than the facet's
    // own.
    const bool is_smooth =
        facet.primitive != nullptr && facet.primitive->kind != Primitive::Kind::field;
    const Vec3 middle = mesh.grid.center(cut.at);
    element.center =
        is_smooth ? facet.primitive->project(middle) : middle + facet.distance * facet.normal;
    element.orient(is_smooth ? facet.primitive->slope(element.center) : facet.normal, facet.normal);
    element.key = ElementKey::inside(mesh.grid.number(cut.at));
    element.axis = -1;
    add_element(element, facet, n, mesh, edges);
  }
}

void add_face(const CutFace& face, const Conductivity& conductivity, const HeldElectrodes& held,
              Mesh& mesh, EdgesByKey& edges) {
  const int below = mesh.unknowns.index(face.at),
            above = below + mesh.unknowns.box.stride(face.axis);
  for (int n = 0; n < count(face.facets); ++n) {
    const Facet& facet = face.facets[n];
    const int a = mesh.unknown_in(below, facet.behind), b = mesh.unknown_in(above, facet.ahead);
    if (a < 0 || b < 0 || facet.behind == insulated || facet.ahead == insulated ||
        std::max(facet.behind, facet.ahead) < 0)
      continue;
    if (facet.behind < 0 || facet.ahead < 0) {
      const bool upward = facet.ahead < 0;
      const int unknown = upward ? a : b, side = 2 * face.axis + (upward ? 1 : 0),
                beyond = upward ? facet.ahead : facet.behind;
      const Vec3 center = mesh.center(below) + along(face.axis, mesh.grid.spacing[face.axis] / 2);
      if (beyond == no_region) {
        mesh.cut_side_faces[side].push_back({unknown, facet.area, center});
      } else if (mesh.unknowns.owns(unknown)) {
        held.link(unknown, side, facet.area, mesh);
      }
    } else if (facet.behind == facet.ahead) {
      mesh.apertures.push_back({a, b, face.axis, facet.area});
    } else {
      add_element(face_element(mesh, conductivity, face.at, face.axis, a, b), facet, n, mesh,
                  edges);
    }
  }
}

}  // namespace

CutVoxels::CutVoxels(std::vector<Solid> solids, const Origin& spacing, Mesh& mesh)
    : grid_(mesh.grid), solids_(std::move(solids)) {
  const Unknowns& unknowns = mesh.unknowns;
  std::mutex mutex;
  paint_solids(
      grid_, within_box(visible_range(grid_, unknowns), grid_), solids_,
      [&](const VoxelRange& range, const auto& near, int region) {
        const Index3 lower = unknowns.local(range.lower), upper = unknowns.local(range.upper);
        if (!near.empty() && unknowns.sees(lower)) {
          VoxelScene scene(grid_, range.lower, near, region);
          if (!scene.is_resolved())
            spacing.refuse(
                fmt::format("over 64 surfaces cross the voxel at ({:g}); use a smaller spacing",
                            fmt::join(grid_.center(range.lower), ", ")));
          CutVoxel cut = cut_voxel(grid_, range.lower, std::move(scene), mesh.has_clefts);
          region = cut.portions.front().region;
          const std::lock_guard lock(mutex);
          if (!cut.facets.empty()) by_voxel_.emplace(unknowns.index(lower), std::move(cut));
        }
        for_each_index(lower, {lower[0] + 1, upper[1], upper[2]}, [&](const Index3& row) {
          std::fill_n(mesh.region.begin() + unknowns.index(row), upper[0] - lower[0], region);
        });
      });
}

CutVoxels::CutVoxels(const TriangleBodies& bodies, Mesh& mesh)
    : grid_(mesh.grid), by_voxel_(cut_by_triangles(bodies, mesh)) {}

std::vector<Facet> CutVoxels::face_facets(const Index3& at, int axis, const Mesh& mesh) const {
  const int below = mesh.unknowns.index(at), above = below + mesh.unknowns.box.stride(axis);
  const int uncut = mesh.is_cut(below) ? above : below;
  if (solids_.empty()) {
    // Triangles part regions only inside voxels, so each region meets itself or no region at all.
    const bool upper_face = mesh.is_cut(below),
               is_shut = !mesh.is_cut(uncut) && mesh.region[uncut] < 0;
    const CutVoxel& cut = by_voxel_.at(upper_face ? below : above);
    std::vector<Facet> facets;
    for (const auto& [region, fraction, open_shares] : cut.portions) {
      Facet facet{region, region,
                  open_shares[2 * axis + (upper_face ? 1 : 0)] * grid_.face_area(axis)};
      if (is_shut) (upper_face ? facet.ahead : facet.behind) = mesh.region[uncut];
      if (facet.area > 0) facets.push_back(facet);
    }
    return facets;
  }
  const VoxelScene plain(mesh.region[uncut]);
  const auto scene = [&](int voxel) -> const VoxelScene& {
    return mesh.is_cut(voxel) ? by_voxel_.at(voxel).scene : plain;
  };
  return split_face(grid_, mesh.unknowns.global(at), axis, scene(below), scene(above),
                    mesh.has_clefts);
}

void CutVoxels::add_unknowns(Mesh& mesh) const {
  Unknowns& unknowns = mesh.unknowns;
  mesh.fraction.assign(unknowns.size(), 1);
  // A fraction below 1 is what marks a voxel as cut.
  const auto share = [](double fraction) {
    return static_cast<float>(std::clamp(fraction, 0.0, 1 - 1e-7));
  };
  for (const bool owned : {true, false}) {
    for (const auto& [voxel, cut] : by_voxel_) {
      if (unknowns.owns(voxel) != owned) continue;
      mesh.fraction[voxel] = share(cut.portions[0].fraction);
      for (int n = 1; n < count(cut.portions); ++n) {
        unknowns.extra_voxel.push_back(voxel);
        mesh.region.push_back(cut.portions[n].region);
        mesh.fraction.push_back(share(cut.portions[n].fraction));
      }
    }
    if (owned) unknowns.box.owned_extras = count(unknowns.extra_voxel);
  }
}

EdgesByKey CutVoxels::connect(const Conductivity& conductivity, const HeldElectrodes& held,
                              Mesh& mesh) {
  for (auto entry = by_voxel_.begin(); entry != by_voxel_.end();)
    entry = mesh.region[entry->first] < 0 ? by_voxel_.erase(entry) : std::next(entry);
  EdgesByKey edges;
  if (by_voxel_.empty()) return edges;
  add_unknowns(mesh);

  const Unknowns& unknowns = mesh.unknowns;
  std::vector<CutFace> faces;
  for (auto& [voxel, cut] : by_voxel_) {
    const Index3 at = unknowns.local(cut.at);
    if (unknowns.owns(at)) add_inner_elements(voxel, cut, conductivity, mesh, edges);
    if (unknowns.owns(at) && solids_.empty()) add_side_faces(voxel, cut, mesh);
    // Triangles leave no scene, so `region_at` needs the facets' planes to tell the regions apart.
    for (Facet& facet : cut.facets) facet.outline = {}, facet.edges = {};
    if (!solids_.empty()) cut.facets = std::vector<Facet>();
    for (int axis = 0; axis < grid_.dimension; ++axis) {
      const Index3 below = shifted(at, axis, -1);
      if (unknowns.owns(at) || unknowns.owns(shifted(at, axis, 1))) faces.push_back({at, axis, {}});
      if ((unknowns.owns(at) || unknowns.owns(below)) && !mesh.is_cut(unknowns.index(below)))
        faces.push_back({below, axis, {}});
    }
  }
  for_each_on_host(count(faces),
                   [&](int n) { faces[n].facets = face_facets(faces[n].at, faces[n].axis, mesh); });
  for (const CutFace& face : faces) add_face(face, conductivity, held, mesh, edges);
  return edges;
}

int CutVoxels::region_at(int voxel, const Vec3& point) const {
  // Any other cut voxel was cut by a sampled insulator, which leaves only bath.
  if (by_voxel_.count(voxel) == 0) return 0;
  const CutVoxel& cut = by_voxel_.at(voxel);
  Vec3 inner = point - grid_.center(cut.at);
  if (solids_.empty()) return region_by_planes(cut, inner);
  for (int axis = 0; axis < 3; ++axis) inner[axis] = 0.5 + inner[axis] / grid_.spacing[axis];
  return cut.scene.region_at(inner);
}

}  // namespace voxemi
