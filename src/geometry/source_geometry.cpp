#include "geometry/source_geometry.hpp"

#include <numeric>

#include "geometry/image/fitted_image.hpp"
#include "geometry/lattice/lattice.hpp"
#include "geometry/shapes/snap.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

void add_solids(const Shape& shape, const Grid& grid, int region, double slack,
                std::vector<Solid>& all) {
  for (Solid& solid : make_solids(shape, grid, region, slack)) all.push_back(std::move(solid));
}

void take_out_bias(const Grid& grid, Bodies& bodies) {
  for (std::vector<Solid>* solids : {&bodies.electrodes, &bodies.cells, &bodies.insulators})
    for (Solid& solid : *solids)
      for (Primitive& primitive : solid.primitives)
        primitive.unbiased_for = times(grid.spacing, {1, 1, grid.dimension - 2.0});
}

}  // namespace

SourceGeometry::SourceGeometry(const Case& c, BuiltMesh& built) {
  const GeometrySpec& geometry = c.geometry;
  Mesh& mesh = built.mesh;
  const double slack = snap_slack(geometry.snap, mesh.grid);
  for (const Shape& shape : geometry.insulators)
    add_solids(shape, mesh.grid, insulated, slack, insulators);
  for (int n = 0; n < count(c.electrodes); ++n)
    if (const auto& [shape, condition] = c.electrodes[n];
        condition.kind == BoundaryCondition::Kind::potential)
      add_solids(shape, mesh.grid, electrode_region(n), slack, electrodes);

  if (geometry.image) {
    take_image(geometry, built);
  } else if (geometry.mesh) {
    mesh.cell_numbers.insert(mesh.cell_numbers.end(), geometry.mesh->cells.begin(),
                             geometry.mesh->cells.end());
    const std::shared_ptr<TriangleWalls> walls = mesh_walls(*geometry.mesh, mesh.grid, mesh.comm());
    built.source = survey_mesh(*walls, *this, geometry, mesh);
    cells.push_back(labelled_solid(walls));
  } else if (geometry.lattice) {
    const std::vector<std::int64_t> kept = kept_cells(*geometry.lattice);
    mesh.cell_numbers.insert(mesh.cell_numbers.end(), kept.begin(), kept.end());
    built.source = survey_lattice(*this, geometry, mesh);
    cells = lattice_solids(*geometry.lattice, mesh);
  } else {
    take_shapes(c, slack, built);
  }
}

void SourceGeometry::take_image(const GeometrySpec& geometry, BuiltMesh& built) {
  const LabelImage& image = geometry.image.value();
  const auto fitted = std::make_shared<FittedImage>(geometry, built.mesh);
  built.source = fitted->survey(*this);
  built.notes.insert(built.notes.end(), image.notes.begin(), image.notes.end());
  if (image.surface != LabelImage::Surface::fitted) {
    staircase.emplace(geometry, fitted->pieces().labels, built.mesh, built.notes);
    return;
  }
  built.mesh.cell_numbers = fitted->pieces().cell_numbers;
  fitted->index_walls();
  cells.push_back(labelled_solid(fitted));
}

void SourceGeometry::take_shapes(const Case& c, double slack, BuiltMesh& built) {
  const GeometrySpec& geometry = c.geometry;
  Mesh& mesh = built.mesh;
  mesh.cell_numbers.resize(1 + geometry.shapes.size());
  std::iota(mesh.cell_numbers.begin(), mesh.cell_numbers.end(), 0);
  for (int n = 0; n < count(geometry.shapes); ++n)
    add_solids(geometry.shapes[n], mesh.grid, n + 1, slack, cells);

  std::vector<Solid*> solids;
  for (std::vector<Solid>* list : {&cells, &insulators})
    for (Solid& solid : *list) solids.push_back(&solid);
  // A case that says nothing of contacts has no use for more of them.
  const bool has_contacts =
      mesh.has_clefts || std::any_of(c.gap.begin(), c.gap.end(), [](const InterfaceLayer& layer) {
        return layer.resistance.has_value();
      });
  if (const ClosedGaps gaps = close_gaps(solids, geometry, has_contacts);
      gaps.widest > 2 * plane_snap * mesh.grid.finest_spacing() ||
      gaps.widest > 1e-3 * geometry.snap)
    built.notes.push_back(fmt::format(
        "{} pair(s) of shapes had faces up to {:.2g}{} apart, as near {}, and are joined there; a "
        "smaller geometry.snap keeps them apart",
        gaps.pairs, gaps.widest, c.units.suffix("µm"), c.describe_point(gaps.place)));

  ShapeSurvey survey = survey_shapes(*this, geometry, mesh);
  built.source = std::move(survey.facts);
  if (!survey.has_near_miss) take_out_bias(mesh.grid, *this);
}

}  // namespace voxemi
