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

std::vector<Solid> cell_solids(const Lattice& lattice, const Index3& cell, int dimension,
                               int region);

/// The numbers of the cells that `keep` leaves, in order.
std::vector<std::int64_t> kept_cells(const Lattice& lattice);

/// The boxes of those of the mesh's cells that come near this process's voxels.
std::vector<Solid> lattice_solids(const Lattice& lattice, const Mesh& mesh);

}  // namespace voxemi
