#include "geometry/electrodes.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "geometry/neurons/cables.hpp"
#include "geometry/shapes/painter.hpp"

namespace voxemi {
namespace {

/// The least length of a link to a held potential, in voxels.
constexpr double shortest_link = 1e-3;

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
    const auto [region, unknown] = locator.locate(mesh, voxel, point);
    const int node = region <= 0 ? cables.node_at(point) : -1;
    if (node >= 0 || unknown >= 0) covered[node >= 0 ? -1 - node : unknown] += volume;
  });
  return covered;
}

}  // namespace

double HeldElectrodes::distance(int electrode, const Vec3& point) const {
  double least_value = HUGE_VAL;
  for (const Solid& solid : solids_)
    if (solid.region == electrode_region(electrode))
      least_value = std::min(least_value, solid.value(point));
  return least_value;
}

int HeldElectrodes::holding(const Vec3& point, double slack) const {
  for (const Solid& solid : solids_)
    if (solid.primitives.front().walls ? solid.contains(point) : solid.value(point) <= slack)
      return electrode_region(solid.region);
  return -1;
}

bool HeldElectrodes::is_in_contact(int region, int voxel, const Vec3& point,
                                   const Vec3& inward) const {
  const int beneath = map_.region_beneath(voxel, point + (1e-2 * spacing_) * inward);
  return beneath == region || (region == 0 && beneath < 0);
}

ElectrodeLink HeldElectrodes::link_across(int unknown, int electrode, int side, double area,
                                          double length, const Mesh& mesh) const {
  const int axis = side / 2;
  const Vec3 start = mesh.center(unknown),
             step = mesh.center(mesh.unknowns.beyond(unknown, side)) - start;
  if (holds(electrode, start + step)) {
    // Bisection finds where the line between the two centres enters the electrode.
    double outside = 0;
    length = 1;
    for (int n = 0; n < 40; ++n) {
      const double middle = (outside + length) / 2;
      (holds(electrode, start + middle * step) ? length : outside) = middle;
    }
  }
  length = std::clamp(length, shortest_link, 1.0);
  return {unknown, electrode, area / (length * norm(step)), start + length * step, axis};
}

ElectrodeLink HeldElectrodes::link_within(int unknown, int electrode, const Facet& facet,
                                          bool is_tied, const Vec3& center,
                                          const VoxelFrame& frame) const {
  const Vec3 weights = times(facet.normal, facet.normal);
  const auto axis = std::max_element(weights.begin(), weights.end()) - weights.begin();
  const double to_solid = distance(electrode, center), least_length = shortest_link * spacing_;
  if (is_tied)
    return {unknown, electrode, frame.face_areas()[axis] / least_length, center,
            static_cast<int>(axis)};
  // Beside an edge, a facet's plane is nearer than the electrode is.
  const double length =
      std::max({std::abs(dot(facet.middle - center, facet.normal)), to_solid, least_length});
  return {unknown, electrode, facet.area / length, center + length * facet.normal,
          static_cast<int>(axis)};
}

void HeldElectrodes::link_whole_voxels(Mesh& mesh) const {
  if (solids_.empty()) return;
  for_each_index({}, mesh.unknowns.box_size(), [&](const Index3& at) {
    const int voxel = mesh.unknowns.index(at);
    if (mesh.region[voxel] < 0 || mesh.is_cut(voxel)) return;
    for (int side = 0; side < 2 * mesh.grid.dimension; ++side)
      if (const int beyond = mesh.unknowns.beyond(voxel, side);
          mesh.region[beyond] < insulated && !mesh.is_cut(beyond) &&
          is_in_contact(mesh.region[voxel], beyond,
                        0.5 * (mesh.center(voxel) + mesh.center(beyond)),
                        along(side / 2, outward(side))))
        mesh.electrode_links.push_back(
            link_across(voxel, electrode_region(mesh.region[beyond]), side,
                        mesh.grid.face_area(side / 2, mesh.unknowns.global(at)), 0.5, mesh));
  });
}

void cover_by_current_electrodes(const std::vector<Electrode>& electrodes,
                                 const GeometrySpec& geometry, const EmbeddedCables& cables,
                                 const PointLocator& locator, Mesh& mesh) {
  const Unknowns& unknowns = mesh.unknowns;
  for (int number = 0; number < count(electrodes); ++number) {
    const Electrode& electrode = electrodes[number];
    if (electrode.condition.kind != BoundaryCondition::Kind::current) continue;
    const std::vector<Solid> solid = make_solids(electrode.shape, mesh.grid, 1);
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
    paint_solids(mesh.grid, {unknowns.global({}), unknowns.global(unknowns.box_size())},
                 listed(solid), cover);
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
