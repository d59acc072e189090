#include "geometry/voxel_map.hpp"

namespace voxemi {
namespace {

/// Calls visit(first voxel, length) for each row of a range.
template <class Visit>
void for_each_row(const VoxelRange& range, const Unknowns& unknowns, const Visit& visit) {
  const Index3 &lower = range.lower, &upper = range.upper;
  for_each_index(lower, {lower[0] + 1, upper[1], upper[2]}, [&](const Index3& row) {
    visit(unknowns.index_of_global(row), upper[0] - lower[0]);
  });
}

}  // namespace

void VoxelMap::assign(int voxel, Surroundings surroundings, const Mesh& mesh) {
  const std::lock_guard lock(mutex_);
  kind_of_voxel_.resize(mesh.unknowns.box.voxel_entries, -1);
  const auto [entry, is_new] = numbers_.try_emplace(std::move(surroundings), count(kinds_));
  if (is_new) kinds_.push_back(&entry->first);
  kind_of_voxel_[voxel] = entry->second;
}

void VoxelMap::paint(const VoxelRange& range, const std::vector<const Solid*>& solids, Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  paint_solids(mesh.grid, range, solids, [&](const VoxelRange& part, const auto& near, int region) {
    if (const int voxel = unknowns.index_of_global(part.lower);
        !near.empty() && mesh.region[voxel] <= 0 && unknowns.sees(unknowns.local(part.lower)))
      assign(voxel, {near, region}, mesh);
    for_each_row(part, unknowns, [&](int first, int length) {
      for (int voxel = first; voxel < first + length; ++voxel)
        if (mesh.region[voxel] <= 0) mesh.region[voxel] = region;
    });
  });
}

void VoxelMap::paint_over(const std::vector<const Solid*>& solids, Mesh& mesh) {
  if (solids.empty()) return;
  const Unknowns& unknowns = mesh.unknowns;
  kind_of_voxel_.resize(unknowns.box.voxel_entries, -1);
  kind_beneath_ = kind_of_voxel_;
  region_beneath_ = mesh.region;
  const std::vector<const Surroundings*> earlier = kinds_;
  const auto cover = [&](const VoxelRange& part, const auto& near, int region) {
    const int voxel = unknowns.index_of_global(part.lower);
    if (!near.empty() && unknowns.sees(unknowns.local(part.lower))) {
      Surroundings all{near, region != 0 ? region : mesh.region[voxel]};
      if (const int kind = kind_beneath_[voxel]; kind >= 0 && region == 0)
        all.near.insert(all.near.end(), earlier[kind]->near.begin(), earlier[kind]->near.end());
      assign(voxel, std::move(all), mesh);
    } else if (region != 0) {
      for_each_row(part, unknowns, [&](int first, int length) {
        std::fill_n(mesh.region.begin() + first, length, region);
        std::fill_n(kind_of_voxel_.begin() + first, length, -1);
      });
    }
  };
  paint_solids(mesh.grid, visible_range(mesh.grid, unknowns), solids, cover);
}

int VoxelMap::region_beneath(int voxel, const Vec3& point) const {
  const int kind = kind_beneath_[voxel];
  return kind < 0 ? region_beneath_[voxel] : kinds_[kind]->region_at(point);
}

}  // namespace voxemi
