#pragma once

#include <vector>

#include "case/case.hpp"
#include "geometry/mesh.hpp"

namespace voxemi {

/// The distances from a cell's centre at which it has faces across an axis.
std::vector<double> face_offsets(const Lattice& lattice, int axis);

/// An upper bound on the number of elements, without building them.
double estimate_lattice_elements(const GeometrySpec& geometry);

/// Numbers the cells, and sets the region of each voxel.
void place_lattice(const GeometrySpec& geometry, Mesh& mesh);

}  // namespace voxemi
