#pragma once

#include <cstdint>

#include "case/case.hpp"
#include "output/mesh_layout.hpp"

namespace voxemi {

/// The lengths of a surface's datasets in geometry.h5.
struct SurfaceSize {
  std::int64_t elements = 0, points = 0, topology = 0;
  bool has_clefts = false, has_parts = false;
};

SurfaceSize surface_size(const Mesh& mesh, const MeshLayout& layout, Surface surface);

void write_geometry(const Path& path, int version, const Mesh& mesh, const MeshLayout& layout,
                    UnitSystem units, const std::vector<PlacedProbe>& probes,
                    const std::vector<std::vector<int>>& stimulated);

}  // namespace voxemi
