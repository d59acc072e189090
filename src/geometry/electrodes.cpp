#include "geometry/electrodes.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <utility>

#include "geometry/neurons/cables.hpp"
#include "geometry/shapes/painter.hpp"
#include "mesh/containers.hpp"

namespace voxemi {
namespace {

/// The volume that the solids cover of each unknown of a voxel, from samples within [lower, upper].
/// Node n of a cable has the key −1 − n.
std::map<int, double> sample_voxel(const std::vector<Solid>& solids, Vec3 lower, Vec3 upper,
                                   int voxel, const EmbeddedCables& cables,
                                   const PointLocator& locator, const Mesh& mesh) {
  constexpr int samples = 6;
  const int dimension = mesh.grid.dimension;
  const Vec3 corner = to_vec(mesh.voxel(voxel));
  double volume = 1;
  for (int axis = 0; axis < dimension; ++axis) {
    lower[axis] = std::max(lower[axis], mesh.grid.point(corner)[axis]);
    upper[axis] = std::min(upper[axis], mesh.grid.point(corner + along(axis))[axis]);
    volume *= std::max(0.0, upper[axis] - lower[axis]) / samples;
  }
  std::map<int, double> covered;
  if (volume == 0) return covered;
  for_each_index({}, {samples, samples, dimension == 3 ? samples : 1}, [&](const Index3& n) {
    const Vec3 point =
        lower + (1.0 / samples) * times(to_vec(n) + Vec3{0.5, 0.5, 0.5}, upper - lower);
    if (!any_contains(solids, point)) return;
    const int unknown = locator.unknown_at(mesh, voxel, point),
              node = mesh.region[unknown] <= 0 ? cables.node_at(point) : -1;
    if (node >= 0 || mesh.region[unknown] >= 0) covered[node >= 0 ? -1 - node : unknown] += volume;
  });
  return covered;
}

}  // namespace

HeldElectrodes::HeldElectrodes(const std::vector<Electrode>& electrodes, Mesh& mesh)
    : solids_(electrodes.size()) {
  const Grid& grid = mesh.grid;
  std::vector<Solid> held;
  for (int n = 0; n < count(electrodes); ++n) {
    if (electrodes[n].condition.kind != BoundaryCondition::Kind::potential) continue;
    solids_[n] =
        make_solids(electrodes[n].shape, grid.dimension, grid.spacing, electrode_region(n));
    held.insert(held.end(), solids_[n].begin(), solids_[n].end());
  }
  if (held.empty()) return;

  const Unknowns& unknowns = mesh.unknowns;
  std::mutex mutex;
  const auto mark = [&](const VoxelRange& range, const auto& near, int region) {
    const auto first = std::find_if(near.begin(), near.end(), [&](const Solid* solid) {
      return solid->contains(grid.center(range.lower));
    });
    if (first != near.end()) region = (*first)->region;
    if (region == 0) return;
    const std::lock_guard lock(mutex);
    for_each_index(unknowns.local(range.lower), unknowns.local(range.upper), [&](const Index3& at) {
      const int before = std::exchange(mesh.region[unknowns.index(at)], region);
      if (unknowns.owns(at)) overlaps_.emplace(electrode_region(region), before);
    });
  };
  paint_solids(grid, visible_range(grid, unknowns), held, mark);
  overlaps_ = union_over_ranks(overlaps_, mesh.comm());
}

void HeldElectrodes::link(int unknown, int side, double area, Mesh& mesh) const {
  const int axis = side / 2, direction = outward(side);
  const int beyond = mesh.unknowns.beyond(unknown, side);
  const int electrode = electrode_region(mesh.region[beyond]);
  if (overlaps_.count({electrode, mesh.region[unknown]}) == 0) return;
  const double distance = norm(mesh.center(beyond) - mesh.center(unknown));
  const Vec3 start = mesh.center(unknown), step = along(axis, direction * distance);
  // Bisection finds where the line between the two centres enters the electrode.
  double outside = 0, inside = 1;
  for (int n = 0; n < 40; ++n) {
    const double middle = (outside + inside) / 2;
    (any_contains(solids_[electrode], start + middle * step) ? inside : outside) = middle;
  }
  const double length = std::max(inside, 1e-3) * distance;
  mesh.electrode_links.push_back(
      {unknown, electrode, area / length, start + (direction * length) * along(axis), axis});
}

void HeldElectrodes::link_whole_voxels(Mesh& mesh) const {
  if (overlaps_.empty()) return;
  for_each_index({}, mesh.unknowns.box_size(), [&](const Index3& at) {
    const int voxel = mesh.unknowns.index(at);
    if (mesh.region[voxel] < 0 || mesh.is_cut(voxel)) return;
    for (int side = 0; side < 2 * mesh.grid.dimension; ++side)
      if (mesh.region[mesh.unknowns.beyond(voxel, side)] < insulated)
        link(voxel, side, mesh.grid.face_area(side / 2, mesh.unknowns.global(at)), mesh);
  });
}

int HeldElectrodes::holding(const Vec3& point) const {
  for (int electrode = 0; electrode < count(solids_); ++electrode)
    if (any_contains(solids_[electrode], point)) return electrode;
  return -1;
}

void cover_by_current_electrodes(const std::vector<Electrode>& electrodes,
                                 const GeometrySpec& geometry, const EmbeddedCables& cables,
                                 const PointLocator& locator, Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  for (int number = 0; number < count(electrodes); ++number) {
    const Electrode& electrode = electrodes[number];
    if (electrode.condition.kind != BoundaryCondition::Kind::current) continue;
    const std::vector<Solid> solid =
        make_solids(electrode.shape, mesh.grid.dimension, mesh.grid.spacing, 1);
    // Sampling within the electrode's bounds resolves one of any size.
    const std::pair<Vec3, Vec3> box = bounds(electrode.shape, geometry);
    std::map<int, double> covered;
    std::mutex mutex;
    const auto cover = [&](const VoxelRange& range, const auto& near, int region) {
      if (near.empty() && region == 0) return;
      for_each_index(range.lower, range.upper, [&](const Index3& at) {
        const int voxel = unknowns.index_of_global(at);
        if (mesh.region[voxel] < insulated) return;
        const std::map<int, double> parts =
            near.empty() && !mesh.is_cut(voxel) && mesh.region[voxel] >= 0
                ? std::map<int, double>{{voxel, mesh.volume(voxel)}}
                : sample_voxel(solid, box.first, box.second, voxel, cables, locator, mesh);
        const std::lock_guard lock(mutex);
        for (const auto& [part, volume] : parts) covered[part] += volume;
      });
    };
    paint_solids(mesh.grid, {unknowns.global({}), unknowns.global(unknowns.box_size())}, solid,
                 cover);
    // A cable's node may belong to another process than the voxel where it was met.
    const std::vector<std::pair<int, double>> in_cables(covered.begin(), covered.lower_bound(0));
    covered.erase(covered.begin(), covered.lower_bound(0));
    for (const auto& [code, volume] : mesh.comm().gather(in_cables))
      if (const int unknown = cables.unknown_of(-1 - code); unknown >= 0 && unknowns.owns(unknown))
        covered[unknown] += volume;
    for (const auto& [unknown, volume] : covered)
      mesh.electrode_links.push_back({unknown, number, volume, mesh.center(unknown), -1});
  }
}

}  // namespace voxemi
