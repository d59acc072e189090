#pragma once

#include <set>
#include <vector>

#include "geometry/built_mesh.hpp"
#include "geometry/shapes/solid.hpp"

namespace voxemi {

class EmbeddedCables;

/// The electrodes that hold a potential. One takes the voxels whose centres it covers, and the
/// links into those are shortened to where they meet its surface.
class HeldElectrodes {
 public:
  /// Marks the electrodes' voxels in the mesh. Collective.
  HeldElectrodes(const std::vector<Electrode>& electrodes, Mesh& mesh);

  /// Links an unknown to the electrode beyond a side of its voxel, through this area.
  void link(int unknown, int side, double area, Mesh& mesh) const;
  /// Adds the electrode links of all voxels that are not cut.
  void link_whole_voxels(Mesh& mesh) const;
  /// The electrode that a point is in, or -1.
  int holding(const Vec3& point) const;

 private:
  /// The solids of each electrode; none for one that injects a current.
  std::vector<std::vector<Solid>> solids_;
  /// The (electrode, region) pairs that overlap. An electrode in the bath that passes within a
  /// voxel of a cell must not short it.
  std::set<std::pair<int, int>> overlaps_;
};

/// Adds an electrode link for each unknown that a current electrode covers some of.
void cover_by_current_electrodes(const std::vector<Electrode>& electrodes,
                                 const GeometrySpec& geometry, const EmbeddedCables& cables,
                                 const PointLocator& locator, Mesh& mesh);

}  // namespace voxemi
