#include "geometry/insulators.hpp"

#include <mutex>

#include "geometry/shapes/painter.hpp"

namespace voxemi {
namespace {

/// The share of a voxel that no insulator covers. Given an axis, it is the share of the voxel's
/// lower face across that axis.
double open_share(const std::vector<Solid>& insulators, const Grid& grid, const Index3& voxel,
                  int axis = -1) {
  const int n = axis < 0 ? 6 : 16;
  Index3 samples{n, n, grid.dimension == 3 ? n : 1};
  if (axis >= 0) samples[axis] = 1;
  double open = 0;
  for_each_index({}, samples, [&](const Index3& sample) {
    Vec3 inner = (1.0 / n) * (to_vec(sample) + Vec3{0.5, 0.5, 0.5});
    if (axis >= 0) inner[axis] = 0;
    open += any_contains(insulators, grid.point(to_vec(voxel) + inner)) ? 0 : 1;
  });
  return open / (samples[0] * samples[1] * samples[2]);
}

/// Marks the voxels of bath that are wholly inside an insulator, and returns those that one may
/// cover in part.
std::vector<int> paint_insulators(const std::vector<Solid>& insulators, bool in_box_too,
                                  Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  std::vector<int> sampled;
  std::mutex mutex;
  paint_solids(
      mesh.grid, visible_range(mesh.grid, unknowns), insulators,
      [&](const VoxelRange& range, const auto& near, int region) {
        if (near.empty() && region == 0) return;
        const std::lock_guard lock(mutex);
        for_each_index(range.lower, range.upper, [&](const Index3& at) {
          const int voxel = unknowns.index_of_global(at);
          if ((!in_box_too && mesh.grid.is_in_box(at)) || !unknowns.sees(unknowns.local(at)) ||
              mesh.unknown_in(voxel, 0) < 0)
            return;
          if (!mesh.is_cut(voxel) && (near.empty() || open_share(insulators, mesh.grid, at) == 0)) {
            mesh.region[voxel] = insulated;
          } else {
            sampled.push_back(voxel);
          }
        });
      });
  std::sort(sampled.begin(), sampled.end());
  return sampled;
}

/// Gives a whole voxel of bath the apertures and side faces that a cut voxel has.
void open_up(int voxel, Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  const Index3 at = unknowns.position(voxel);
  for (int side = 0; side < 2 * mesh.grid.dimension; ++side) {
    const int axis = side / 2, next = unknowns.beyond(voxel, side);
    if (!unknowns.owns(at) && !unknowns.owns(shifted(at, axis, outward(side)))) continue;
    const double area = mesh.grid.face_area(axis, unknowns.global(at));
    if (mesh.region[next] == no_region) {
      mesh.cut_side_faces[side].push_back(
          {voxel, area,
           mesh.center(voxel) + along(axis, outward(side) * distance_to_side(mesh.grid, side))});
    } else if (mesh.region[next] == 0 && !mesh.is_cut(next)) {
      mesh.apertures.push_back({std::min(voxel, next), std::max(voxel, next), axis, area});
    }
  }
}

template <class Item, class Test>
void drop_if(std::vector<Item>& items, const Test& test) {
  items.erase(std::remove_if(items.begin(), items.end(), test), items.end());
}

}  // namespace

void insulate_by_sampling(const std::vector<Solid>& insulators, bool in_box_too, Mesh& mesh) {
  const Grid& grid = mesh.grid;
  if (insulators.empty() || (!in_box_too && !grid.has_far())) return;
  const std::vector<int> sampled = paint_insulators(insulators, in_box_too, mesh);
  mesh.fraction.resize(mesh.unknowns.size(), 1);
  for (const int voxel : sampled) {
    if (!mesh.is_cut(voxel)) open_up(voxel, mesh);
    float& fraction = mesh.fraction[mesh.unknown_in(voxel, 0)];
    fraction = std::min(
        fraction * static_cast<float>(open_share(insulators, grid, mesh.voxel(voxel))), 1 - 1e-7F);
  }

  const auto is_sampled = [&](int unknown) {
    return mesh.region[unknown] == 0 &&
           std::binary_search(sampled.begin(), sampled.end(), mesh.unknowns.voxel_of(unknown));
  };
  const auto is_gone = [&](int unknown) { return mesh.region[unknown] == insulated; };
  for (Aperture& open : mesh.apertures)
    if (is_sampled(open.a) || is_sampled(open.b))
      open.area *= open_share(insulators, grid, mesh.voxel(open.b), open.axis);
  drop_if(mesh.apertures, [&](const Aperture& open) {
    return open.area == 0 || is_gone(open.a) || is_gone(open.b);
  });
  for (int side = 0; side < 6; ++side) {
    for (SideFace& face : mesh.cut_side_faces[side])
      if (is_sampled(face.unknown))
        face.area *= open_share(insulators, grid,
                                shifted(mesh.voxel(face.unknown), side / 2, side % 2), side / 2);
    drop_if(mesh.cut_side_faces[side], [](const SideFace& face) { return face.area == 0; });
  }
  drop_if(mesh.electrode_links, [&](const ElectrodeLink& link) { return is_gone(link.unknown); });
  const int gaps = count(mesh.elements) - mesh.membranes;
  drop_if(mesh.elements, [&](const Element& element) {
    const Vec3 outside = element.center + 1e-3 * grid.finest_spacing() * element.direction();
    return is_gone(element.b) || (is_sampled(element.b) && any_contains(insulators, outside));
  });
  mesh.membranes = count(mesh.elements) - gaps;
}

}  // namespace voxemi
