#pragma once

#include <map>
#include <mutex>

#include "geometry/cutting/voxel_cutter.hpp"
#include "geometry/shapes/painter.hpp"

namespace voxemi {

/// What lies in each voxel that a process sees: one region, or solids that may cut it. The solids
/// must outlive this.
class VoxelMap {
 public:
  /// Paints solids into the voxels of a range, except those that the mesh gives to a cell already.
  /// Sets the mesh's region wherever one fills a voxel.
  void paint(const VoxelRange& range, const std::vector<const Solid*>& solids, Mesh& mesh);
  /// Paints solids over all that is there.
  void paint_over(const std::vector<const Solid*>& solids, Mesh& mesh);

  bool has_surfaces() const { return !kinds_.empty(); }
  /// Null for a voxel that one region fills.
  const Surroundings* at(int voxel) const {
    return kind_of_voxel_.empty() || kind_of_voxel_[voxel] < 0 ? nullptr
                                                               : kinds_[kind_of_voxel_[voxel]];
  }
  /// The region at a point of a voxel before `paint_over`.
  int region_beneath(int voxel, const Vec3& point) const;

 private:
  void assign(int voxel, Surroundings surroundings, const Mesh& mesh);

  /// Voxels share the few distinct kinds of surroundings.
  std::map<Surroundings, int> numbers_;
  std::vector<const Surroundings*> kinds_;
  std::vector<int> kind_of_voxel_, kind_beneath_, region_beneath_;
  std::mutex mutex_;
};

}  // namespace voxemi
