#pragma once

#include <map>
#include <vector>

#include "geometry/clefts/cleft_links.hpp"
#include "geometry/cut_voxel.hpp"
#include "geometry/electrodes.hpp"
#include "geometry/surfaces/triangle_cuts.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// The voxels that a surface passes through, and the unknowns, links and elements that they add.
/// Each constructor sets the region at the centre of each of the mesh's voxels.
class CutVoxels {
 public:
  /// `spacing` is the key that the error names if a voxel has too many surfaces.
  CutVoxels(std::vector<Solid> solids, const Origin& spacing, Mesh& mesh);
  CutVoxels(const TriangleBodies& bodies, Mesh& mesh);

  /// Adds the unknowns, apertures and elements of the cut voxels that no electrode has taken.
  /// Returns the elements' edges if the mesh has clefts.
  EdgesByKey connect(const Conductivity& conductivity, const HeldElectrodes& held, Mesh& mesh);

  int region_at(int voxel, const Vec3& point) const;

 private:
  void add_unknowns(Mesh& mesh) const;
  std::vector<Facet> face_facets(const Index3& at, int axis, const Mesh& mesh) const;

  Grid grid_;
  std::vector<Solid> solids_;
  std::map<int, CutVoxel> by_voxel_;
};

}  // namespace voxemi
