#pragma once

#include <cstdint>

#include "case/case.hpp"
#include "output/mesh_layout.hpp"

namespace voxemi {

/// Where a probe reads, and the unit of its values.
struct ProbePlace {
  Vec3 at;
  std::string unit;
};

/// The lengths of a surface's datasets in geometry.h5.
struct SurfaceSize {
  std::int64_t elements = 0, points = 0, topology = 0;
  bool has_clefts = false, has_parts = false;
};

SurfaceSize surface_size(const Mesh& mesh, const MeshLayout& layout, Surface surface);

void write_geometry(const Path& path, const Mesh& mesh, const MeshLayout& layout, const Case& c,
                    const std::vector<ProbePlace>& probes,
                    const std::vector<std::vector<int>>& stimulated);

}  // namespace voxemi
