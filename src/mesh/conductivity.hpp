#pragma once

#include <string>

#include "mesh/conductivity_map.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// Whether any conductivity region has a `where`. The links near its edge need
/// Unknowns::has_diagonals.
inline bool has_edges(const Conductivity& conductivity) {
  return std::any_of(conductivity.regions.begin(), conductivity.regions.end(),
                     [](const ConductivityRegion& r) { return r.selection.where.has_value(); });
}

inline ConductivityMap conductivity_map(const Conductivity& conductivity, const Mesh& mesh,
                                        int region) {
  return {conductivity, mesh.cell_numbers[region], mesh.grid.dimension};
}

/// A region's mean conductivity along each axis, in a voxel of the grid.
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
/// Returns a note for each that has a part too fine for the grid. Collective.
std::vector<std::string> check_conductivity_regions(const Conductivity& conductivity,
                                                    const Mesh& mesh);

}  // namespace voxemi
