#include "output/geometry_file.hpp"

namespace voxemi {
namespace {

void write_grid(Hdf5Writer& file, const Mesh& mesh, const MeshLayout& layout,
                const std::string& length) {
  const Grid& grid = mesh.grid;
  file.attribute("origin", std::vector<double>(grid.origin.begin(), grid.origin.end()));
  file.attribute("spacing", std::vector<double>(grid.spacing.begin(), grid.spacing.end()));
  file.attribute("dimension", grid.dimension);
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> planes(grid.size[axis] + 1);
    for (int n = 0; n < count(planes); ++n) planes[n] = grid.origin[axis] + n * grid.spacing[axis];
    // A 2D grid is drawn as a film, so that it does not hide the membranes.
    if (axis >= grid.dimension) planes = {-1e-4 * grid.spacing[0], 1e-4 * grid.spacing[0]};
    file.dataset(std::string("planes/") + axis_names[axis], length, Slab::all({planes.size()}),
                 planes);
  }
  layout.write_voxels(file, "region", "1", [&](int voxel) {
    return mesh.region[voxel] < 0 ? std::int64_t{-1} : mesh.cell_numbers[mesh.region[voxel]];
  });
  file.dataset("tag", "1", layout.voxel_slab(), mesh.tags());
}

/// XDMF's mixed topology: for each element its type, its number of points, and those points.
SurfaceSize write_polygons(Hdf5Writer& file, const Mesh& mesh, const MeshLayout& layout,
                           Surface surface, const std::string& length) {
  const std::int64_t polyline = 2, polygon = 3;
  std::vector<double> points;
  std::vector<std::int64_t> topology;
  for (int n = layout.first(surface); n < layout.last(surface); ++n) {
    const std::vector<Vec3> outline = mesh.outline(mesh.elements[n]);
    topology.insert(topology.end(),
                    {mesh.grid.dimension == 2 ? polyline : polygon, count(outline)});
    for (const Vec3& point : outline) {
      topology.push_back(static_cast<std::int64_t>(points.size() / 3));
      points.insert(points.end(), point.begin(), point.end());
    }
  }
  file.dataset(name_of(surface) + "/points", length, Slab::all({points.size() / 3, 3}), points);
  file.dataset(name_of(surface) + "/polygons", "1", Slab::all({topology.size()}), topology);
  return {layout.rows(surface), points.size() / 3, topology.size()};
}

}  // namespace

std::array<SurfaceSize, 2> write_geometry(const Path& path, const Mesh& mesh,
                                          const MeshLayout& layout, UnitSystem units) {
  Hdf5Writer file(path, mesh.unknowns.partition.comm);
  const std::string length = units.name("um");
  write_grid(file, mesh, layout, length);

  const std::vector<Element>& elements = mesh.elements;
  const auto cell = [&](int unknown) { return mesh.cell_numbers[mesh.region[unknown]]; };
  std::array<SurfaceSize, 2> sizes;
  for (const Surface surface : {Surface::membrane, Surface::gap}) {
    layout.write_elements<double>(file, surface, "center", length,
                                  [&](int n) { return elements[n].center; });
    layout.write_elements<double>(file, surface, "area",
                                  units.name(mesh.grid.dimension == 3 ? "um^2" : "um"),
                                  [&](int n) { return elements[n].area; });
    sizes[static_cast<int>(surface)] = write_polygons(file, mesh, layout, surface, length);
  }
  layout.write_elements<std::int64_t>(file, Surface::membrane, "cell", "1",
                                      [&](int n) { return cell(elements[n].a); });
  layout.write_elements<std::int64_t>(file, Surface::gap, "cells", "1", [&](int n) {
    return std::array{cell(elements[n].a), cell(elements[n].b)};
  });
  file.finish();
  return sizes;
}

}  // namespace voxemi
