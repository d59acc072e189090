#pragma once

#include <array>
#include <optional>

#include "mesh/conductivity_map.hpp"

namespace voxemi {

/// Visits the steps from a voxel to itself and to those around it.
template <class Visit>
void for_each_step(int dimension, const Visit& visit) {
  for_each_index({-1, -1, 2 - dimension}, {2, 2, dimension - 1}, visit);
}

inline Index3 after_step(const Index3& at, const Index3& step) {
  return {at[0] + step[0], at[1] + step[1], at[2] + step[2]};
}

/// The conductances from a voxel to those around it, by `step_number`.
using NodeLinks = std::array<float, 27>;
inline int step_number(const Index3& step) { return 13 + step[0] + 3 * step[1] + 9 * step[2]; }

/// The links of a voxel that takes the nearest edge as flat: see Laminate. There are none if that
/// edge is parallel to the grid or has a corner here, if a medium beside it is anisotropic, or if
/// the voxel is long or in the far bath. Only a thin conductor has links out of the grid.
std::optional<NodeLinks> links_near_tilted_edge(const ConductivityMap& map, const Grid& grid,
                                                const Index3& voxel);

}  // namespace voxemi
