#pragma once

#include <cstdint>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// A connected component: voxels of one region that are joined through faces.
struct Component {
  std::int64_t first_voxel = 0, voxels = 0;
  int region = 0;
  bool touches_box = false;
};

/// The connected components of all regions, over all processes.
struct Components {
  /// In the order of their first voxels.
  std::vector<Component> all;
  /// The component of each voxel and ghost; -1 where there is no region.
  std::vector<int> of_voxel;
};

Components find_components(const Mesh& mesh);

}  // namespace voxemi
