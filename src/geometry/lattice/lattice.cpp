#include "geometry/lattice/lattice.hpp"

#include <algorithm>

namespace voxemi {

std::vector<double> face_offsets(const Lattice& lattice, int axis) {
  std::vector<double> offsets;
  for (const bool shifted_row : {false, true})
    for (const Shape& box : cell_boxes(lattice, shifted_row))
      offsets.insert(offsets.end(), {box.second[axis], box.first[axis]});
  return offsets;
}

std::vector<Shape> cell_boxes(const Lattice& lattice, bool shifted_row) {
  const double shift = shifted_row ? lattice.stagger : 0;
  const auto box_at = [](double x, const Vec3& size) {
    return Shape{Shape::Kind::box, along(0, x) - 0.5 * size, along(0, x) + 0.5 * size};
  };
  std::vector<Shape> boxes{box_at(shift, lattice.body)};
  for (int axis = 0; axis < 3; ++axis) {
    if (lattice.connector_length[axis] == 0) continue;
    Vec3 bar = lattice.connector_width;
    bar[axis] = lattice.pitch()[axis];
    if (axis == 0 || lattice.stagger == 0) {
      boxes.push_back(box_at(shift, bar));
      continue;
    }
    // A connector lies midway between the centres of the two cells that it joins, if it fits on
    // their bodies.
    for (const double x :
         {lattice.stagger / 2, (lattice.stagger + (shifted_row ? 1 : -1) * lattice.pitch()[0]) / 2})
      if (2 * std::abs(x - shift) + bar[0] <= lattice.body[0] * (1 + 1e-12))
        boxes.push_back(box_at(x, bar));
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
    first[axis] = limited(std::floor(lower[axis] / pitch[axis]) - 1);
    last[axis] = limited(std::ceil(upper[axis] / pitch[axis]) + 1);
  }
  const std::array boxes{cell_boxes(lattice, false), cell_boxes(lattice, true)};
  std::vector<Solid> solids;
  for_each_index(first, last, [&](const Index3& cell) {
    const Vec3 center = times(to_vec(cell), pitch);
    const int region = 1 + cell[0] + lattice.cells[0] * (cell[1] + lattice.cells[1] * cell[2]);
    for (const Shape& box : boxes[(cell[1] + cell[2]) % 2])
      solids.push_back(make_solid({Shape::Kind::box, center + box.first, center + box.second},
                                  grid.dimension, region));
  });
  return solids;
}

}  // namespace voxemi
