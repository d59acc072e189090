#include "output/mesh_layout.hpp"

namespace voxemi {

Slab MeshLayout::voxel_slab() const {
  const Partition& partition = mesh_.unknowns.partition;
  const auto zyx = [](const Index3& xyz) { return std::vector<hsize_t>(xyz.rbegin(), xyz.rend()); };
  return {zyx(partition.global_size()), zyx(partition.first()), zyx(partition.size())};
}

hsize_t MeshLayout::rows(Surface surface) const { return last(surface) - first(surface); }

}  // namespace voxemi
