#pragma once

#include <cstdint>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// A connected component: unknowns of one region that the bulk, cables or clefts join.
struct Component {
  /// The number of its first voxel.
  std::int64_t first_voxel = 0;
  double volume = 0;
  int region = 0;
  /// The electrode is one that holds a potential.
  bool touches_box = false, touches_electrode = false;
};

/// The connected components of all regions, over all processes.
struct Components {
  /// In the order of their first voxels.
  std::vector<Component> all;
  /// The component of each unknown and ghost; -1 where there is no region.
  std::vector<int> of_unknown;
};

/// Collective.
Components find_components(const Mesh& mesh);

}  // namespace voxemi
