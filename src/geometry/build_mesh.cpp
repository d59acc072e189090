#include "geometry/build_mesh.hpp"

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>

#include "geometry/clefts/clefts.hpp"
#include "geometry/cut_cells.hpp"
#include "geometry/electrodes.hpp"
#include "geometry/face_elements.hpp"
#include "geometry/image/image_cells.hpp"
#include "geometry/image/image_report.hpp"
#include "geometry/insulators.hpp"
#include "geometry/lattice/lattice.hpp"
#include "geometry/neurons/cables.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/split_elements.hpp"

namespace voxemi {
namespace {

std::vector<Solid> solids_of(const std::vector<Shape>& shapes, bool are_cells, const Grid& grid) {
  std::vector<Solid> all;
  for (int n = 0; n < count(shapes); ++n)
    for (Solid& solid :
         make_solids(shapes[n], grid.dimension, grid.spacing, are_cells ? n + 1 : insulated))
      all.push_back(std::move(solid));
  return all;
}

/// Whether the cells are whole surfaces that stay in the box and clear of all else. Their own
/// triangles can then cut the voxels; otherwise the distance to them does.
bool are_separate_surfaces(const GeometrySpec& geometry) {
  std::vector<std::pair<Vec3, Vec3>> boxes;
  for (const Shape& shape : geometry.shapes) {
    if (!shape.triangles || shape.clip || shape.outside) return false;
    const auto [lower, upper] = shape.triangles->bounds();
    const auto is_clear = [lower = lower, upper = upper](const std::pair<Vec3, Vec3>& other) {
      return largest(lower - other.second, 3) > 0 || largest(other.first - upper, 3) > 0;
    };
    const double slack = 1e-5 * least(geometry.spacing, 3);
    if (largest(geometry.lower - lower, 3) > slack || largest(upper - geometry.upper, 3) > slack ||
        !std::all_of(boxes.begin(), boxes.end(), is_clear))
      return false;
    boxes.emplace_back(lower, upper);
  }
  return !boxes.empty() && geometry.insulators.empty();
}

TriangleBodies triangle_bodies(const GeometrySpec& geometry) {
  if (!geometry.mesh) {
    TriangleBodies bodies{
        {}, 0, geometry.shapes.size() == 1 ? geometry.shapes[0].origin : geometry.origin};
    for (int n = 0; n < count(geometry.shapes); ++n)
      bodies.sources.push_back({geometry.shapes[n].triangles.get(), [n](std::int64_t tag) {
                                  return tag == Triangles::unfilled ? 0 : n + 1;
                                }});
    return bodies;
  }
  const TaggedMesh& mesh = *geometry.mesh;
  const int outside = mesh.is_immersed ? 0 : insulated;
  const auto region_of = [&mesh, outside](std::int64_t tag) {
    const auto cell = std::lower_bound(mesh.cells.begin(), mesh.cells.end(), tag);
    if (cell != mesh.cells.end() && *cell == tag)
      return 1 + static_cast<int>(cell - mesh.cells.begin());
    return tag == Triangles::unfilled ? outside : 0;
  };
  return {{{mesh.triangles.get(), region_of}}, outside, mesh.origin};
}

/// Numbers the cells of any geometry but an image, and sets the voxels' regions.
std::shared_ptr<CutVoxels> cut_cells(const GeometrySpec& geometry,
                                     const std::vector<Solid>& insulators, Mesh& mesh) {
  if (geometry.mesh) {
    mesh.cell_numbers.insert(mesh.cell_numbers.end(), geometry.mesh->cells.begin(),
                             geometry.mesh->cells.end());
  } else {
    mesh.cell_numbers.resize(
        1 + (geometry.lattice ? geometry.lattice->size() : geometry.shapes.size()));
    std::iota(mesh.cell_numbers.begin(), mesh.cell_numbers.end(), 0);
  }
  if (geometry.mesh || are_separate_surfaces(geometry))
    return std::make_shared<CutVoxels>(triangle_bodies(geometry), mesh);
  std::vector<Solid> solids =
      geometry.lattice
          ? lattice_solids(*geometry.lattice, mesh.grid, visible_range(mesh.grid, mesh.unknowns))
          : solids_of(geometry.shapes, true, mesh.grid);
  solids.insert(solids.end(), insulators.begin(), insulators.end());
  fill_far_bath(mesh);
  return std::make_shared<CutVoxels>(std::move(solids), geometry.spacing_origin, mesh);
}

/// Merges the elements on whole faces with those of cut voxels, which the mesh has already.
/// Membranes come first, and then junctions, each in the order of their keys.
void order_elements(const std::vector<Element>& on_faces, Mesh& mesh) {
  std::sort(mesh.elements.begin(), mesh.elements.end(), by_key);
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

  const std::vector<Solid> insulators = solids_of(c.geometry.insulators, false, mesh.grid);
  std::optional<ImageCells> image;
  std::shared_ptr<CutVoxels> cuts;
  if (c.geometry.image) {
    image.emplace(c.geometry, mesh, built.notes);
  } else {
    cuts = cut_cells(c.geometry, insulators, mesh);
    built.locator.region_in_cut_voxel = [cuts](int voxel, const Vec3& point) {
      return cuts->region_at(voxel, point);
    };
  }
  const HeldElectrodes held(c.electrodes, mesh);
  const EdgesByKey cut_edges = cuts ? cuts->connect(c.conductivity, held, mesh) : EdgesByKey();
  held.link_whole_voxels(mesh);

  std::vector<Element> faces = find_face_elements(mesh, c.conductivity);
  if (image) image->smooth(faces, mesh);
  order_elements(std::exchange(faces, {}), mesh);
  insulate_by_sampling(insulators, c.geometry.image || c.geometry.mesh, mesh);
  if (mesh.has_clefts)
    add_clefts(evaluate_films(c.cleft, c.conductivity, c.units, c.time.start, mesh, built.notes),
               !c.gap.empty(), cut_edges, c.conductivity, mesh);
  const auto cables =
      std::make_shared<const EmbeddedCables>(c.geometry, c.conductivity, held, built);
  cover_by_current_electrodes(c.electrodes, c.geometry, *cables, built.locator, mesh);
  built.locator.cable_at = [cables](const Vec3& point) {
    const int node = cables->node_at(point);
    return node < 0 ? -1 : cables->unknown_of(node);
  };
  if (image && c.geometry.image) {
    built.notes.insert(built.notes.end(), c.geometry.image->notes.begin(),
                       c.geometry.image->notes.end());
    describe_components(image->components(), mesh, built.notes);
    if (c.electrodes.empty())
      describe_return_paths(c.geometry, c.boundary, image->components(), mesh, built.notes);
  }
  mesh.has_neurites = !built.neurons.empty();
  mesh.is_anisotropic = mesh.grid.has_far() || mesh.has_neurites;
  split_elements(c.membrane, c.gap, mesh);
  return built;
}

}  // namespace voxemi
