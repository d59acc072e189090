#include "output/geometry_file.hpp"

namespace voxemi {
namespace {

void write_grid(Hdf5Writer& file, const Mesh& mesh, const MeshLayout& layout,
                const std::string& length) {
  const Grid& grid = mesh.grid;
  Vec3 origin = grid.origin;
  for (int axis = 0; axis < 3; ++axis) origin[axis] += grid.box_lower[axis] * grid.spacing[axis];
  file.attribute("origin", std::vector<double>(origin.begin(), origin.end()));
  if (grid.has_far())
    file.attribute("far_layers", std::vector<double>(grid.box_lower.begin(), grid.box_lower.end()));
  file.attribute("spacing", std::vector<double>(grid.spacing.begin(), grid.spacing.end()));
  file.attribute("dimension", grid.dimension);
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> planes(grid.size[axis] + 1);
    for (int n = 0; n < count(planes); ++n) planes[n] = grid.point(along(axis, n))[axis];
    // A 2D grid is drawn as a film, so that it does not hide the membranes.
    if (axis >= grid.dimension) planes = {-1e-4 * grid.spacing[0], 1e-4 * grid.spacing[0]};
    file.dataset<double>(std::string("planes/") + axis_names[axis], length,
                         Slab::shared({planes.size()}, mesh.comm()), planes);
  }
  std::vector<std::int64_t> numbers(mesh.unknowns.box.voxel_entries);
  for (int n = 0; n < count(numbers); ++n)
    numbers[n] = mesh.region[n] < 0 ? -1 : mesh.cell_numbers[mesh.region[n]];
  layout.write_voxels(file, "region", "1", numbers.data());
  file.dataset<Tag>("tag", "1", layout.voxel_slab(), mesh.tags());
}

/// XDMF's mixed topology: for each element its type, its number of points, and those points.
void write_polygons(Hdf5Writer& file, const Mesh& mesh, const MeshLayout& layout, Surface surface,
                    const std::string& length) {
  const Communicator& comm = mesh.comm();
  std::vector<int> corners;
  std::vector<Vec3> points;
  points.reserve(4 * static_cast<std::size_t>(layout.end(surface) - layout.first(surface)));
  for (int n = layout.first(surface); n < layout.end(surface); ++n) {
    const std::vector<Vec3> outline = mesh.outline(mesh.element(surface, n));
    corners.push_back(count(outline));
    points.insert(points.end(), outline.begin(), outline.end());
  }
  points = layout.order(surface).points_to_rows(corners, std::move(points));
  const Slab slab = Slab::in_turn(points.size(), comm, 3);
  file.dataset<double>(name_of(surface) + "/points", length, slab, std::exchange(points, {}));

  const std::int64_t polyline = 2, polygon = 3;
  std::vector<std::int64_t> topology;
  topology.reserve(slab.size[0] + 2 * layout.order(surface).rows());
  auto next = static_cast<std::int64_t>(slab.first[0]);
  for (const int size : layout.order(surface).to_rows(std::move(corners))) {
    topology.insert(topology.end(), {mesh.grid.dimension == 2 ? polyline : polygon, size});
    for (int n = 0; n < size; ++n) topology.push_back(next++);
  }
  file.dataset<std::int64_t>(name_of(surface) + "/polygons", "1",
                             Slab::in_turn(topology.size(), comm), topology);
}

}  // namespace

SurfaceSize surface_size(const Mesh& mesh, const MeshLayout& layout, Surface surface) {
  std::int64_t points = 0;
  for (int n = layout.first(surface); n < layout.end(surface); ++n)
    if (const Element& element = mesh.element(surface, n); element.owned)
      points += element.corners > 0 ? element.corners : 2 * (mesh.grid.dimension - 1);
  points = mesh.comm().sum(points);
  const std::int64_t elements = layout.order(surface).all_rows();
  return {elements, points, points + 2 * elements, mesh.has_clefts, mesh.has_neurites};
}

void write_geometry(const Path& path, int version, const Mesh& mesh, const MeshLayout& layout,
                    UnitSystem units, const std::vector<PlacedProbe>& probes,
                    const std::vector<std::vector<int>>& stimulated) {
  Hdf5Writer file(path, mesh.comm(), version);
  const std::string length = units.name("um");
  write_grid(file, mesh, layout, length);
  std::vector<int> is_current;
  std::vector<Vec3> probe_points;
  std::string probe_units;
  for (const PlacedProbe& probe : probes) {
    probe_points.push_back(probe.point);
    probe_units += probe.field.unit + "\n";
    is_current.push_back(probe.field.name == "current" ? 1 : 0);
  }
  if (!probes.empty()) file.attribute("probe_units", probe_units);
  file.dataset<double>("probes/at", length, Slab::shared({probe_points.size(), 3}, mesh.comm()),
                       probe_points);
  file.dataset<int>("probes/is_current", "1", Slab::shared({is_current.size()}, mesh.comm()),
                    is_current);

  const std::vector<Element>& elements = mesh.elements;
  const auto cell = [&](int unknown) { return mesh.cell_numbers[mesh.region[unknown]]; };

  for (const Surface surface : mesh.surfaces()) {
    layout.write_elements<double>(file, surface, "center", length,
                                  [&](int n) { return mesh.element(surface, n).center; });
    layout.write_elements<double>(file, surface, "area",
                                  units.name(mesh.grid.dimension == 3 ? "um^2" : "um"),
                                  [&](int n) { return mesh.element(surface, n).area; });
    write_polygons(file, mesh, layout, surface, length);
  }
  layout.write_elements<std::int64_t>(file, Surface::membrane, "cell", "1",
                                      [&](int n) { return cell(elements[n].a); });
  for (const Surface surface : mesh.surfaces())
    if (surface != Surface::membrane)
      layout.write_elements<std::int64_t>(file, surface, "cells", "1", [&](int n) {
        return std::array{cell(mesh.element(surface, n).a), cell(mesh.element(surface, n).b)};
      });
  if (!stimulated.empty()) {
    std::vector<int> numbers(mesh.membranes);
    for (int n = count(stimulated); n > 0; --n)
      for (const int element : stimulated[n - 1]) numbers[element] = n;
    layout.write_elements<int>(file, Surface::membrane, "stimulus", "1",
                               [&](int n) { return numbers[n]; });
  }
  if (mesh.has_neurites)
    layout.write_elements<std::int64_t>(file, Surface::membrane, "part", "1",
                                        [&](int n) { return std::int64_t{elements[n].part}; });
  if (mesh.has_clefts) {
    layout.write_elements<double>(file, Surface::cleft, "width", length,
                                  [&](int n) { return mesh.clefts[n].width; });
    layout.write_elements<std::int64_t>(file, Surface::membrane, "contact", "1", [&](int n) {
      return std::int64_t{elements[n].contact ? 1 : 0};
    });
  }
  file.finish();
}

}  // namespace voxemi
