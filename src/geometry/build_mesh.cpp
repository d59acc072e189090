#include "geometry/build_mesh.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "geometry/audit/audit.hpp"
#include "geometry/audit/contacts.hpp"
#include "geometry/clefts/clefts.hpp"
#include "geometry/cut_cells.hpp"
#include "geometry/face_elements.hpp"
#include "geometry/neurons/cables.hpp"
#include "geometry/source_geometry.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/split_elements.hpp"

namespace voxemi {
namespace {

/// A geometry laid onto the grid's voxels. It lasts as long as points are to be located.
struct LaidGeometry {
  SourceGeometry source;
  VoxelMap map;
  HeldElectrodes held;
  std::optional<CutVoxels> cuts;

  LaidGeometry(const Case& c, BuiltMesh& built)
      : source(c, built), held(source.electrodes, map, built.mesh.grid) {
    Mesh& mesh = built.mesh;
    const VoxelRange range = visible_range(mesh.grid, mesh.unknowns);
    map.paint(within_box(range, mesh.grid), listed(source.insulators, listed(source.cells)), mesh);
    // Cells end at the box.
    for (const VoxelRange& far : beyond_box(range, mesh.grid))
      map.paint(far, listed(source.insulators), mesh);
    map.paint_over(listed(source.electrodes), mesh);
    cuts.emplace(map, held, c.geometry, c.conductivity, mesh).connect(c.conductivity, mesh);
    held.link_whole_voxels(mesh);
  }
};

/// Merges the elements on whole faces with those of cut voxels, which the mesh has already.
/// Membranes come first, and then junctions, each in the order of their keys.
void order_elements(const std::vector<Element>& on_faces, Mesh& mesh) {
  std::vector<Element> all;
  all.reserve(on_faces.size() + mesh.elements.size());
  for (const bool gaps : {false, true}) {
    const auto wanted = [&](const Element& element) {
      return (mesh.region[element.b] != 0) == gaps;
    };
    const int first = mesh.membranes = count(all);
    std::copy_if(on_faces.begin(), on_faces.end(), std::back_inserter(all), wanted);
    const int middle = count(all);
    std::copy_if(mesh.elements.begin(), mesh.elements.end(), std::back_inserter(all), wanted);
    std::inplace_merge(all.begin() + first, all.begin() + middle, all.end(), by_key);
  }
  mesh.elements = std::move(all);
}

}  // namespace

BuiltMesh build_mesh(const Case& c, const Communicator& comm) {
  BuiltMesh built;
  Mesh& mesh = built.mesh;
  mesh.grid = make_grid(c.geometry);
  const int grain = c.solver.patch_tolerance > 0 ? patch_side(mesh.grid.size) : 1;
  mesh.unknowns = Unknowns(mesh.grid.dimension, make_partition(mesh.grid.size, comm, grain));
  mesh.has_clefts = !c.cleft.empty();
  mesh.unknowns.has_diagonals =
      mesh.has_clefts || has_neuron(c.all_shapes()) || has_edges(c.conductivity);
  mesh.region.assign(mesh.unknowns.size(), no_region);

  const auto laid = std::make_shared<LaidGeometry>(c, built);
  const HeldElectrodes& held = laid->held;
  built.locator.locate = [laid](const Mesh& on, int voxel, const Vec3& point) {
    return laid->cuts->locate(on, voxel, point);
  };
  order_elements(find_face_elements(mesh, c.conductivity), mesh);
  if (laid->source.staircase) laid->source.staircase->smooth(mesh);
  if (!c.geometry.shapes.empty()) keep_contacts(c.geometry, built);
  const auto contacts = contacts_on_grid(mesh);
  if (mesh.has_clefts)
    add_clefts(evaluate_films(c.cleft, c.conductivity, c.units, c.time.start, mesh, built.notes),
               !c.gap.empty(), std::exchange(laid->cuts->edges, {}), c.conductivity, held, mesh);
  const auto cables =
      std::make_shared<const EmbeddedCables>(c.geometry, c.conductivity, held, built);
  cover_by_current_electrodes(c.electrodes, c.geometry, *cables, built.locator, mesh);
  built.locator.cable_at = [cables](const Vec3& point) {
    const int node = cables->node_at(point);
    return node < 0 ? -1 : cables->unknown_of(node);
  };
  audit_geometry(c, contacts, built);
  mesh.has_neurites = !built.neurons.empty();
  mesh.is_anisotropic = mesh.grid.has_far() || mesh.has_neurites;
  split_elements(c.membrane, c.gap, mesh);
  return built;
}

}  // namespace voxemi
