#pragma once

#include "mesh/mesh.hpp"

namespace voxemi {

/// A region's conductivity along each axis, in a voxel of the grid.
Vec3 conductivity_in(const Conductivity& conductivity, const Mesh& mesh, int region,
                     const Index3& voxel);

inline Vec3 conductivity_at(const Conductivity& conductivity, const Mesh& mesh, int unknown) {
  return conductivity_in(conductivity, mesh, mesh.region[unknown], mesh.voxel(unknown));
}

/// The conductivity at an unknown, across a surface with this unit normal.
inline double conductivity_across(const Conductivity& conductivity, const Mesh& mesh, int unknown,
                                  const Vec3& normal) {
  if (conductivity.regions.empty()) return conductivity.of(mesh.region[unknown]);
  return dot(times(normal, normal), conductivity_at(conductivity, mesh, unknown));
}

/// Refuses a conductivity region that names a cell that does not exist, or that picks nothing.
/// Collective.
void check_conductivity_regions(const Conductivity& conductivity, const Mesh& mesh);

}  // namespace voxemi
