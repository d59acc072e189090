#pragma once

#include <atomic>
#include <vector>

#include "geometry/additions.hpp"
#include "geometry/built_mesh.hpp"
#include "geometry/electrodes.hpp"
#include "geometry/voxel_map.hpp"

namespace voxemi {

/// The voxels that a surface passes through. Each connected piece of a region in one is an unknown.
class CutVoxels {
 public:
  /// Cuts the voxels of the map, and adds their unknowns and the elements inside them to the mesh.
  /// The map and the electrodes must outlive this.
  CutVoxels(const VoxelMap& map, const HeldElectrodes& held, const GeometrySpec& geometry,
            const Conductivity& conductivity, Mesh& mesh);

  /// Adds all that crosses the faces of cut voxels: apertures, elements, and links to electrodes
  /// and sides. The mesh's elements are then in the order of their keys.
  void connect(const Conductivity& conductivity, Mesh& mesh);

  /// Where a point of a voxel lies.
  Location locate(const Mesh& mesh, int voxel, const Vec3& point) const;

  /// The elements' edges, if the mesh has clefts.
  EdgesByKey edges;

  struct KeptPiece {
    int region = 0;
    /// Its place among its voxel's unknowns, or −1 if it is none.
    int ordinal = -1;
    /// The electrode that holds its potential, if that is why it is no unknown.
    int electrode = -1;
    float fraction = 0;
    std::array<double, 6> open{};
  };
  struct Entry {
    int voxel = 0, first_piece = 0, pieces = 0;
    std::array<double, 6> signatures{};
    int first_extra = 0;
  };

 private:
  class FaceLinker;
  void add_unknowns(Mesh& mesh);

  /// Tells this object from all others, also from one that had its address.
  static inline std::atomic<std::uint64_t> made_{0};
  std::uint64_t serial_ = ++made_;
  const VoxelMap& map_;
  const HeldElectrodes& held_;
  /// In the order of their voxels.
  std::vector<Entry> entries_;
  std::vector<KeptPiece> pieces_;
  /// −1 for a whole voxel.
  std::vector<int> entry_of_voxel_;
};

}  // namespace voxemi
