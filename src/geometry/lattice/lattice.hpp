#pragma once

#include <vector>

#include "case/case.hpp"
#include "geometry/shapes/painter.hpp"

namespace voxemi {

/// Where the first cells of a plain and of a shifted row have faces across an axis.
std::vector<double> face_offsets(const Lattice& lattice, int axis);

/// The first cell of a row as boxes: its body, and a bar through it for each pair of connectors.
/// In a staggered lattice each side has two connectors, one to each neighbour.
std::vector<Shape> cell_boxes(const Lattice& lattice, bool shifted_row = false);

/// The boxes of the cells that come near a range.
std::vector<Solid> lattice_solids(const Lattice& lattice, const Grid& grid,
                                  const VoxelRange& range);

}  // namespace voxemi
