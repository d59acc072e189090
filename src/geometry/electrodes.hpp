#pragma once

#include <vector>

#include "geometry/built_mesh.hpp"
#include "geometry/cutting/facets.hpp"
#include "geometry/voxel_map.hpp"

namespace voxemi {

class EmbeddedCables;

/// The electrodes that hold a potential. They cut the voxels as cells do. A piece beside one is
/// linked to its surface, unless the voxel's centre is beyond that. Then the piece has the
/// electrode's potential, and its neighbours' links are shortened to where they meet the surface.
class HeldElectrodes {
 public:
  /// The solids have the regions of their electrodes. They and the map must outlive this.
  HeldElectrodes(const std::vector<Solid>& solids, const VoxelMap& map, const Grid& grid)
      : solids_(solids), map_(map), spacing_(grid.finest_spacing()) {}

  bool holds(int electrode, const Vec3& point) const { return distance(electrode, point) <= 0; }
  /// The electrode that a point is in or within `slack` of, or -1.
  int holding(const Vec3& point, double slack = 0) const;
  /// Whether a region is in contact with an electrode that it meets at a point of a voxel. `inward`
  /// points into the electrode. One that only lies against a cell's membrane does not pierce it.
  bool is_in_contact(int region, int voxel, const Vec3& point, const Vec3& inward) const;

  /// The link from an unknown to the electrode beyond a side of its voxel, through this area. If
  /// the next voxel's centre is not in the electrode, the link is `length` of the way to it.
  ElectrodeLink link_across(int unknown, int electrode, int side, double area, double length,
                            const Mesh& mesh) const;
  /// The link from an unknown to a facet of an electrode in its own voxel. With `is_tied` it
  /// has next to no length.
  ElectrodeLink link_within(int unknown, int electrode, const Facet& facet, bool is_tied,
                            const Vec3& center, const VoxelFrame& frame) const;
  /// Adds the links between whole voxels.
  void link_whole_voxels(Mesh& mesh) const;

 private:
  double distance(int electrode, const Vec3& point) const;

  const std::vector<Solid>& solids_;
  const VoxelMap& map_;
  double spacing_;
};

/// Adds an electrode link for each unknown that a current electrode covers some of.
void cover_by_current_electrodes(const std::vector<Electrode>& electrodes,
                                 const GeometrySpec& geometry, const EmbeddedCables& cables,
                                 const PointLocator& locator, Mesh& mesh);

}  // namespace voxemi
