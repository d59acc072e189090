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

std::vector<Solid> cell_solids(const Lattice& lattice, const Index3& cell, int dimension,
                               int region) {
  const Vec3 center = times(to_vec(cell), lattice.pitch());
  std::vector<Solid> solids;
  for (const Shape& box : cell_boxes(lattice, (cell[1] + cell[2]) % 2 == 1))
    solids.push_back(
        make_solid({Shape::Kind::box, center + box.first, center + box.second}, dimension, region));
  return solids;
}

std::vector<std::int64_t> kept_cells(const Lattice& lattice) {
  std::vector<std::int64_t> numbers;
  for_each_index({}, lattice.cells, [&](const Index3& cell) {
    const int number = lattice.number(cell);
    if (!lattice.keep || (*lattice.keep)(lattice.center(cell), 0, number) != 0)
      numbers.push_back(number);
  });
  if (numbers.empty() && lattice.keep)
    lattice.keep->origin().refuse("this is 0 for every cell; it must be true for those that stay");
  return numbers;
}

std::vector<Solid> lattice_solids(const Lattice& lattice, const Mesh& mesh) {
  const Grid& grid = mesh.grid;
  const VoxelRange range = visible_range(grid, mesh.unknowns);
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
  std::vector<Solid> solids;
  for_each_index(first, last, [&](const Index3& cell) {
    if (const int region = mesh.region_numbered(lattice.number(cell)); region > 0)
      for (Solid& solid : cell_solids(lattice, cell, grid.dimension, region))
        solids.push_back(std::move(solid));
  });
  return solids;
}

}  // namespace voxemi
