#pragma once

#include <vector>

#include "case/case.hpp"
#include "geometry/painter.hpp"

namespace voxemi {

/// The distances from a cell's centre at which it has faces across an axis.
std::vector<double> face_offsets(const Lattice& lattice, int axis);

/// Cell 1 as boxes: its body, and a bar through it for each pair of connectors.
std::vector<Shape> cell_boxes(const Lattice& lattice);

/// The boxes of the cells that come near a range.
std::vector<Solid> lattice_solids(const Lattice& lattice, const Grid& grid,
                                  const VoxelRange& range);

}  // namespace voxemi
