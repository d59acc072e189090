#include "output/mesh_layout.hpp"

namespace voxemi {

MeshLayout::MeshLayout(const Mesh& mesh)
    : mesh_(mesh),
      orders_{make_order(Surface::membrane), make_order(Surface::gap), make_order(Surface::cleft)} {
}

ElementOrder MeshLayout::make_order(Surface surface) const {
  std::vector<std::int64_t> keys;
  for (int n = first(surface); n < end(surface); ++n) keys.push_back(mesh_.element(surface, n).key);
  return {mesh_.comm(), keys, mesh_.grid.voxels() * ElementKey::per_voxel};
}

Slab MeshLayout::voxel_slab() const {
  const Partition& partition = mesh_.unknowns.partition;
  const auto zyx = [](const Index3& xyz) { return std::vector<hsize_t>(xyz.rbegin(), xyz.rend()); };
  return {zyx(partition.global_size()), zyx(partition.first()), zyx(partition.size())};
}

Slab MeshLayout::element_slab(Surface surface, hsize_t columns) const {
  return Slab::in_turn(order(surface).rows(), mesh_.comm(), columns);
}

}  // namespace voxemi
