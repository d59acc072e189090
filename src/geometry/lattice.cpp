#include "geometry/lattice.hpp"

#include <fmt/format.h>

#include <numeric>

#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// Where a coordinate falls in the lattice, along one axis.
struct Station {
  int cell = -1;
  bool in_body = false, in_connector_width = false;
};

Station locate(const Lattice& lattice, int axis, int dimension, double coordinate) {
  if (axis >= dimension) return {0, true, true};
  const double pitch = lattice.pitch()[axis], cell = std::round(coordinate / pitch);
  if (cell < 0 || cell >= lattice.cells[axis]) return {};
  const double distance = std::abs(coordinate - cell * pitch);
  return {static_cast<int>(cell), distance <= lattice.body[axis] / 2,
          distance <= lattice.connector_width[axis] / 2};
}

int region_of(const Lattice& lattice, const Station& x, const Station& y, const Station& z) {
  if (x.cell < 0 || y.cell < 0 || z.cell < 0) return 0;
  const bool inside = (x.in_body && y.in_body && z.in_body) ||
                      (!x.in_body && y.in_connector_width && z.in_connector_width) ||
                      (!y.in_body && x.in_connector_width && z.in_connector_width) ||
                      (!z.in_body && x.in_connector_width && y.in_connector_width);
  return inside ? 1 + x.cell + lattice.cells[0] * (y.cell + lattice.cells[1] * z.cell) : 0;
}

void require_faces_on_grid(const GeometrySpec& geometry, const Grid& grid) {
  for (int axis = 0; axis < grid.dimension; ++axis)
    for (const double offset : face_offsets(geometry.lattice, axis))
      for (const double face : {-offset, offset}) {
        const double steps = (face - grid.origin[axis]) / grid.spacing[axis];
        if (std::abs(steps - std::round(steps)) > 1e-6)
          geometry.spacing_origin.refuse(fmt::format(
              "the cell face at {} = {:g} misses the grid; choose a spacing that divides the "
              "lattice's lengths",
              axis_names[axis], face));
      }
}

}  // namespace

std::vector<double> face_offsets(const Lattice& lattice, int axis) {
  std::vector<double> offsets{lattice.body[axis] / 2, lattice.pitch()[axis] / 2};
  if (lattice.connector_length[(axis + 1) % 3] > 0 || lattice.connector_length[(axis + 2) % 3] > 0)
    offsets.push_back(lattice.connector_width[axis] / 2);
  return offsets;
}

double estimate_lattice_elements(const GeometrySpec& geometry) {
  const Lattice& lattice = geometry.lattice;
  const auto box_faces = [&](const Vec3& size) {
    Vec3 voxels{1, 1, 1};
    for (int axis = 0; axis < geometry.dimension; ++axis)
      voxels[axis] = std::ceil(size[axis] / geometry.spacing[axis]);
    return 2 * (voxels[1] * voxels[2] + voxels[0] * voxels[2] +
                (geometry.dimension == 3 ? voxels[0] * voxels[1] : 0));
  };
  double per_cell = box_faces(lattice.body);
  for (int axis = 0; axis < geometry.dimension; ++axis) {
    Vec3 connectors = lattice.connector_width;
    connectors[axis] = 2 * lattice.connector_length[axis];
    if (connectors[axis] > 0) per_cell += box_faces(connectors);
  }
  return per_cell * lattice.cells[0] * lattice.cells[1] * lattice.cells[2];
}

void place_lattice(const GeometrySpec& geometry, Mesh& mesh) {
  const Lattice& lattice = geometry.lattice;
  const Grid& grid = mesh.grid;
  require_faces_on_grid(geometry, grid);
  mesh.cell_numbers.resize(1 + lattice.cells[0] * lattice.cells[1] * lattice.cells[2]);
  std::iota(mesh.cell_numbers.begin(), mesh.cell_numbers.end(), 0);

  // The box and those of its ghosts that are inside the grid.
  const Index3 first = mesh.unknowns.partition.first(), size = mesh.unknowns.box_size();
  Index3 lower{};
  std::array<std::vector<Station>, 3> stations;
  for (int axis = 0; axis < 3; ++axis) {
    lower[axis] = first[axis] > 0 ? -1 : 0;
    for (int n = first[axis] + lower[axis]; n <= first[axis] + size[axis] && n < grid.size[axis];
         ++n)
      stations[axis].push_back(locate(lattice, axis, grid.dimension, grid.center({n, n, n})[axis]));
  }
  const int height = count(stations[1]);
  for_each_on_host(height * count(stations[2]), [&](int row) {
    const int j = row % height, k = row / height;
    int voxel = mesh.unknowns.index({lower[0], lower[1] + j, lower[2] + k});
    for (const Station& x : stations[0])
      mesh.region[voxel++] = region_of(lattice, x, stations[1][j], stations[2][k]);
  });
}

}  // namespace voxemi
