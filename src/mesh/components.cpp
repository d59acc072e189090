#include "mesh/components.hpp"

#include <algorithm>
#include <numeric>

#include "mesh/containers.hpp"
#include "mesh/halo_plan.hpp"
#include "platform/unions.hpp"

namespace voxemi {
namespace {

Components find_in_box(const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  Unions unions(unknowns.size());
  Components components{{}, std::vector<int>(unknowns.size(), -1)};
  for_each_index({}, unknowns.box_size(), [&](const Index3& at) {
    const int voxel = unknowns.index(at);
    for (int axis = 0; axis < 3; ++axis)
      if (const int below = voxel - unknowns.box.stride(axis);
          at[axis] > 0 && mesh.region[below] == mesh.region[voxel])
        unions.join(below, voxel);
  });
  for_each_index({}, unknowns.box_size(), [&](const Index3& at) {
    const int voxel = unknowns.index(at), first = unions.find(voxel);
    if (mesh.region[voxel] < 0) return;
    if (first == voxel) {
      components.of_voxel[voxel] = count(components.all);
      components.all.push_back(
          {mesh.grid.number(unknowns.global(at)), 0, mesh.region[voxel], false});
    }
    ++components.all[components.of_voxel[voxel] = components.of_voxel[first]].voxels;
  });
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side)
    unknowns.for_each_on_side(side, false, [&](const Index3& at) {
      if (const int component = components.of_voxel[unknowns.index(at)];
          component >= 0 && unknowns.partition.neighbour(side) < 0)
        components.all[component].touches_box = true;
    });
  return components;
}

}  // namespace

Components find_components(const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  const Communicator& comm = unknowns.comm();
  Components components = find_in_box(mesh);
  if (comm.size() == 1) return components;

  // Number the boxes' components in turn, and join those that meet across a box's side.
  const auto offset = static_cast<int>(comm.sum_below(count(components.all)));
  for (int& component : components.of_voxel) component += component >= 0 ? offset : 0;
  HaloPlan(unknowns).exchange(components.of_voxel);
  std::set<std::pair<int, int>> meetings;
  for (int axis = 0; axis < mesh.grid.dimension; ++axis)
    unknowns.for_each_on_side(2 * axis + 1, false, [&](const Index3& at) {
      const int voxel = unknowns.index(at), ghost = voxel + unknowns.box.stride(axis);
      if (mesh.region[voxel] >= 0 && mesh.region[ghost] == mesh.region[voxel])
        meetings.emplace(components.of_voxel[voxel], components.of_voxel[ghost]);
    });
  const std::vector<Component> parts = comm.gather(components.all);
  Unions unions(count(parts));
  for (const auto& [a, b] : union_over_ranks(meetings, comm)) unions.join(a, b);

  std::vector<int> order(parts.size()), number(parts.size(), -1);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return parts[a].first_voxel < parts[b].first_voxel; });
  components.all.clear();
  for (const int part : order) {
    int& whole = number[unions.find(part)];
    if (whole < 0) {
      whole = count(components.all);
      components.all.push_back({parts[part].first_voxel, 0, parts[part].region, false});
    }
    components.all[whole].voxels += parts[part].voxels;
    components.all[whole].touches_box |= parts[part].touches_box;
  }
  for (int& component : components.of_voxel)
    component = component >= 0 ? number[unions.find(component)] : -1;
  return components;
}

}  // namespace voxemi
