#pragma once

#include <array>

#include "case/units.hpp"
#include "output/mesh_layout.hpp"

namespace voxemi {

/// The lengths of a surface's datasets in geometry.h5.
struct SurfaceSize {
  hsize_t elements = 0, points = 0, topology = 0;
};

/// Writes geometry.h5. Returns the sizes of the membrane and of the junctions.
std::array<SurfaceSize, 2> write_geometry(const Path& path, const Mesh& mesh,
                                          const MeshLayout& layout, UnitSystem units);

}  // namespace voxemi
