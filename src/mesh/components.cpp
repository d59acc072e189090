#include "mesh/components.hpp"

#include <algorithm>
#include <numeric>

#include "mesh/containers.hpp"
#include "mesh/halo_plan.hpp"
#include "platform/unions.hpp"

namespace voxemi {
namespace {

Pieces find_in_box(const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  Unions unions(unknowns.size());
  Pieces pieces{{}, std::vector<int>(unknowns.size(), -1)};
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
      pieces.piece_of[voxel] = count(pieces.all);
      pieces.all.push_back({mesh.grid.number(unknowns.global(at)), 0, mesh.region[voxel], false});
    }
    ++pieces.all[pieces.piece_of[voxel] = pieces.piece_of[first]].voxels;
  });
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side)
    unknowns.for_each_on_side(side, false, [&](const Index3& at) {
      if (const int piece = pieces.piece_of[unknowns.index(at)];
          piece >= 0 && unknowns.partition.neighbour(side) < 0)
        pieces.all[piece].touches_box = true;
    });
  return pieces;
}

}  // namespace

Pieces find_pieces(const Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  const Communicator& comm = unknowns.comm();
  Pieces pieces = find_in_box(mesh);
  if (comm.size() == 1) return pieces;

  // Number the boxes' pieces in turn, and join those that meet across a box's side.
  const auto offset = static_cast<int>(comm.sum_below(count(pieces.all)));
  for (int& piece : pieces.piece_of) piece += piece >= 0 ? offset : 0;
  HaloPlan(unknowns).exchange(pieces.piece_of);
  std::set<std::pair<int, int>> meetings;
  for (int axis = 0; axis < mesh.grid.dimension; ++axis)
    unknowns.for_each_on_side(2 * axis + 1, false, [&](const Index3& at) {
      const int voxel = unknowns.index(at), ghost = voxel + unknowns.box.stride(axis);
      if (mesh.region[voxel] >= 0 && mesh.region[ghost] == mesh.region[voxel])
        meetings.emplace(pieces.piece_of[voxel], pieces.piece_of[ghost]);
    });
  const std::vector<Pieces::Piece> parts = comm.gather(pieces.all);
  Unions unions(count(parts));
  for (const auto& [a, b] : union_over_ranks(meetings, comm)) unions.join(a, b);

  std::vector<int> order(parts.size()), number(parts.size(), -1);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return parts[a].first_voxel < parts[b].first_voxel; });
  pieces.all.clear();
  for (const int part : order) {
    int& whole = number[unions.find(part)];
    if (whole < 0) {
      whole = count(pieces.all);
      pieces.all.push_back(parts[part]);
    } else {
      pieces.all[whole].voxels += parts[part].voxels;
      pieces.all[whole].touches_box |= parts[part].touches_box;
    }
  }
  for (int& piece : pieces.piece_of) piece = piece >= 0 ? number[unions.find(piece)] : -1;
  return pieces;
}

}  // namespace voxemi
