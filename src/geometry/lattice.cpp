#include "geometry/lattice.hpp"

#include <algorithm>

namespace voxemi {

std::vector<double> face_offsets(const Lattice& lattice, int axis) {
  std::vector<double> offsets;
  for (const Shape& box : cell_boxes(lattice)) offsets.push_back(box.second[axis]);
  return offsets;
}

std::vector<Shape> cell_boxes(const Lattice& lattice) {
  const auto centred = [](const Vec3& size) {
    return Shape{Shape::Kind::box, -0.5 * size, 0.5 * size};
  };
  std::vector<Shape> boxes{centred(lattice.body)};
  for (int axis = 0; axis < 3; ++axis) {
    Vec3 bar = lattice.connector_width;
    bar[axis] = lattice.pitch()[axis];
    if (lattice.connector_length[axis] > 0) boxes.push_back(centred(bar));
  }
  return boxes;
}

std::vector<Solid> lattice_solids(const Lattice& lattice, const Grid& grid,
                                  const VoxelRange& range) {
  const Vec3 pitch = lattice.pitch(), lower = grid.point(to_vec(range.lower)),
             upper = grid.point(to_vec(range.upper));
  Index3 first{}, last{1, 1, 1};
  for (int axis = 0; axis < grid.dimension; ++axis) {
    const auto limited = [&](double cell) {
      return static_cast<int>(std::clamp(cell, 0.0, 1.0 * lattice.cells[axis]));
    };
    first[axis] = limited(std::floor(lower[axis] / pitch[axis]));
    last[axis] = limited(std::ceil(upper[axis] / pitch[axis]) + 1);
  }
  const std::vector<Shape> boxes = cell_boxes(lattice);
  std::vector<Solid> solids;
  for_each_index(first, last, [&](const Index3& cell) {
    const Vec3 center = times(to_vec(cell), pitch);
    const int region = 1 + cell[0] + lattice.cells[0] * (cell[1] + lattice.cells[1] * cell[2]);
    for (const Shape& box : boxes)
      solids.push_back(make_solid({Shape::Kind::box, center + box.first, center + box.second},
                                  grid.dimension, region));
  });
  return solids;
}

}  // namespace voxemi
