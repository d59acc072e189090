#include "mesh/components.hpp"

#include <algorithm>
#include <numeric>

#include "mesh/containers.hpp"
#include "mesh/halo_plan.hpp"
#include "platform/unions.hpp"

namespace voxemi {
namespace {

/// Joins the unknowns of each link that has an owned end.
Unions join_links(const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  Unions unions(unknowns.size());
  const auto is_open = [&](int a, int b) {
    return mesh.region[a] == mesh.region[b] && !mesh.is_cut(a) && !mesh.is_cut(b);
  };
  for (int axis = 0; axis < mesh.grid.dimension; ++axis)
    for_each_index(shifted({}, axis, -1), unknowns.box_size(), [&](const Index3& at) {
      const int voxel = unknowns.index(at), next = voxel + unknowns.box.stride(axis);
      // A face is implied by the one before it along x, if both rows run on.
      if (mesh.region[voxel] >= 0 && is_open(voxel, next) &&
          (axis == 0 || at[0] == 0 || at[axis] < 0 || at[axis] + 1 == unknowns.box_size()[axis] ||
           !is_open(voxel - 1, voxel) || !is_open(next - 1, next)))
        unions.join(voxel, next);
    });
  for (const Aperture& aperture : mesh.apertures) unions.join(aperture.a, aperture.b);
  for (const LumpedLink& link : mesh.lumped_links) unions.join(link.a, link.b);
  return unions;
}

Components find_in_box(const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  Unions unions = join_links(mesh);
  Components components{{}, std::vector<int>(unknowns.size(), -1)};
  const auto count_in = [&](int unknown, const auto& voxel) {
    if (mesh.region[unknown] < 0) return;
    int& number = components.of_unknown[unions.find(unknown)];
    if (number < 0) {
      number = count(components.all);
      components.all.push_back({mesh.grid.number(voxel()), 0, mesh.region[unknown]});
    }
    Component& component = components.all[number];
    if (unknowns.is_extra(unknown))
      component.first_voxel = std::min(component.first_voxel, mesh.grid.number(voxel()));
    component.volume += mesh.volume(unknown);
  };
  unknowns.for_each_owned([&](int n) { count_in(n, [&] { return mesh.voxel(n); }); });
  for (int n = 0; n < unknowns.size(); ++n)
    components.of_unknown[n] = components.of_unknown[unions.find(n)];
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side)
    for (const bool of_bath : {true, false})
      for (const SideFace& face : mesh.side_faces(side, of_bath))
        components.all[components.of_unknown[face.unknown]].touches_box = true;
  for (const ElectrodeLink& link : mesh.electrode_links)
    if (link.axis >= 0)
      components.all[components.of_unknown[link.unknown]].touches_electrode = true;
  return components;
}

}  // namespace

Components find_components(const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  const Communicator& comm = unknowns.comm();
  Components components = find_in_box(mesh);

  // Number the boxes' components in turn, and join those that have an unknown in common.
  const auto offset = static_cast<int>(comm.sum_below(count(components.all)));
  std::set<std::pair<int, int>> meetings;
  if (comm.size() > 1) {
    for (int& component : components.of_unknown) component += component >= 0 ? offset : 0;
    const std::vector<int> own = components.of_unknown;
    const HaloPlan halo(unknowns);
    halo.exchange(components.of_unknown);
    for (const int ghost : halo.received())
      if (own[ghost] >= 0) meetings.emplace(own[ghost], components.of_unknown[ghost]);
  }
  const std::vector<Component> parts = comm.gather(components.all);
  Unions unions(count(parts));
  for (const auto& [a, b] : union_over_ranks(meetings, comm)) unions.join(a, b);

  std::vector<int> order(parts.size()), number(parts.size(), -1);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return parts[a].first_voxel < parts[b].first_voxel; });
  components.all.clear();
  for (const int part : order) {
    int& whole = number[unions.find(part)];
    if (whole < 0) {
      whole = count(components.all);
      components.all.push_back({parts[part].first_voxel, 0, parts[part].region});
    }
    components.all[whole].volume += parts[part].volume;
    components.all[whole].touches_box |= parts[part].touches_box;
    components.all[whole].touches_electrode |= parts[part].touches_electrode;
  }
  for (int part = 0; part < count(parts); ++part) number[part] = number[unions.find(part)];
  for (int& component : components.of_unknown) component = component >= 0 ? number[component] : -1;
  return components;
}

}  // namespace voxemi
