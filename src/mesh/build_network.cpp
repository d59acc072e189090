#include "mesh/build_network.hpp"

#include <algorithm>

#include "mesh/conductivity.hpp"
#include "mesh/edge_links.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

Conductance all_bulk(double conductance) {
  return {static_cast<float>(conductance), static_cast<float>(conductance)};
}

/// Between the centres of two neighbouring voxels, for the region that both unknowns are in.
class BulkPaths {
 public:
  BulkPaths(const Mesh& mesh, const Conductivity& conductivity)
      : mesh_(mesh),
        conductivity_(conductivity),
        local_(conductivity.regions.empty() ? 0 : mesh.unknowns.size()),
        is_near_edge_(local_.size()) {
    const Grid& grid = mesh.grid;
    for (int axis = 0; axis < 3; ++axis)
      for (int n = 0; n + 1 < grid.size[axis]; ++n)
        distances_[axis].push_back(grid.has_far() ? (grid.point(along(axis, n + 1.5)) -
                                                     grid.point(along(axis, n + 0.5)))[axis]
                                                  : grid.spacing[axis]);
    for_each_on_host(count(local_), [&](int unknown) {
      if (mesh.region[unknown] < 0) return;
      const Vec3 values = conductivity_at(conductivity, mesh, unknown);
      std::copy(values.begin(), values.end(), local_[unknown].begin());
      is_near_edge_[unknown] = is_near_edge(conductivity, mesh, unknown) ? 1 : 0;
    });
  }

  /// For a unit of area. `a` is in the layer `below` of the grid, and `b` in the next.
  double conductance(int a, int b, int axis, int below) const {
    if (!local_.empty() && (is_near_edge_[a] != 0 || is_near_edge_[b] != 0))
      return 1 / (resistance_to_face(conductivity_, mesh_, a, 2 * axis + 1) +
                  resistance_to_face(conductivity_, mesh_, b, 2 * axis));
    const double sigma = local_.empty() ? conductivity_.of(mesh_.region[a])
                                        : 2 / (1.0 / local_[a][axis] + 1.0 / local_[b][axis]);
    return sigma / distances_[axis][below];
  }

 private:
  const Mesh& mesh_;
  const Conductivity& conductivity_;
  std::vector<std::array<float, 3>> local_;
  std::vector<std::uint8_t> is_near_edge_;
  /// From each layer's centre to the next.
  std::array<std::vector<double>, 3> distances_;
};

void link_whole_faces(const Mesh& mesh, const BulkPaths& paths, const TiltedLinks& tilted,
                      Network& network) {
  const Box& box = mesh.unknowns.box;
  const bool has_far = mesh.grid.has_far();
  for (int axis = 0; axis < box.dimension; ++axis) {
    const double usual_area = mesh.grid.face_area(axis);
    const Index3 lower = shifted({}, axis, -1), first = mesh.unknowns.global(lower);
    const int height = box.ny - lower[1];
    for_each_on_host(height * (box.nz - lower[2]), [&](int row) {
      const int start = box.index(0, row % height + lower[1], row / height + lower[2]);
      Index3 at{first[0], first[1] + row % height, first[2] + row / height};
      for (int voxel = start + lower[0]; voxel < start + box.nx; ++voxel, ++at[0]) {
        const int region = mesh.region[voxel];
        const int next = voxel + box.stride(axis);
        const auto straight = [&] {
          return (has_far ? mesh.grid.face_area(axis, at) : usual_area) *
                 paths.conductance(voxel, next, axis, at[axis]);
        };
        if (region >= 0 && region == mesh.region[next] && !mesh.is_cut(voxel) && !mesh.is_cut(next))
          network.faces[network.face_slot(axis, voxel)] =
              all_bulk(tilted.across_face(voxel, axis, straight));
      }
    });
  }
}

void scale_links(const std::vector<float>& factors, Network& network) {
  const auto scale = [&](Conductance& link, int a, int b) {
    if (link.total > 0) link = all_bulk(link.total * 0.5 * (factors[a] + factors[b]));
  };
  const Box& box = network.unknowns.box;
  for (int axis = 0; axis < box.dimension; ++axis)
    for_each_on_host(box.voxel_entries, [&](int voxel) {
      scale(network.faces[network.face_slot(axis, voxel)], voxel, voxel + box.stride(axis));
    });
  for (Link& link : network.links) scale(link.conductance, link.a, link.b);
}

}  // namespace

float side_conductance(const Mesh& mesh, const Conductivity& conductivity, int side,
                       const SideFace& face) {
  if (face.conductance > 0) return static_cast<float>(face.conductance);
  if (is_near_edge(conductivity, mesh, face.unknown))
    return static_cast<float>(conductance_to_side(conductivity, mesh, side, face));
  const double distance = distance_to_side(mesh.grid, side);
  return static_cast<float>(conductivity_across(conductivity, mesh, face.unknown, along(side / 2)) *
                            face.area / distance);
}

float electrode_conductance(const Mesh& mesh, const Conductivity& conductivity,
                            const ElectrodeLink& link) {
  return static_cast<float>(
      conductivity_across(conductivity, mesh, link.unknown, along(link.axis)) * link.size);
}

MeshNetwork build_network(const Mesh& mesh, const Conductivity& conductivity,
                          const Boundary& boundary, const std::vector<float>& element_conductances,
                          const std::vector<float>& factors,
                          const std::vector<double>& resistances) {
  std::array<std::vector<double>, 3> widths;
  for (int axis = 0; axis < 3; ++axis)
    for (int n = 0; n < mesh.grid.size[axis]; ++n) widths[axis].push_back(mesh.grid.width(axis, n));
  MeshNetwork result{Network(mesh.unknowns, widths), {}};
  Network& network = result.network;
  network.is_anisotropic =
      mesh.is_anisotropic ||
      std::any_of(conductivity.regions.begin(), conductivity.regions.end(),
                  [](const ConductivityRegion& region) { return region.values.size() > 1; });
  const BulkPaths paths(mesh, conductivity);
  const TiltedLinks tilted(conductivity, mesh);
  link_whole_faces(mesh, paths, tilted, network);
  network.links = tilted.diagonals();

  // A link takes its face if that is free. One with no conductance yet must still hold its place.
  std::vector<bool> taken(network.faces.size());
  const auto add = [&](const Link& link) {
    const int slot = network.face_between(link.a, link.b);
    if (slot >= 0 && !taken[slot] && network.faces[slot].total == 0) {
      taken[slot] = true;
      network.faces[slot] = link.conductance;
      return slot;
    }
    network.links.push_back(link);
    return count(network.faces) + count(network.links) - 1;
  };

  for (const Aperture& open : mesh.apertures)
    add({open.a, open.b,
         all_bulk(open.area *
                  paths.conductance(open.a, open.b, open.axis, mesh.voxel(open.a)[open.axis])),
         open.axis});
  for (const LumpedLink& link : mesh.lumped_links)
    add({link.a, link.b, all_bulk(link.conductance), link.axis});
  if (!factors.empty()) scale_links(factors, network);

  const auto hold = [&](int unknown, int held, float conductance, int axis) {
    const double factor = factors.empty() ? 1 : factors[unknown];
    const int slot = add({unknown, held, all_bulk(factor * conductance), axis});
    if (!factors.empty()) result.held_links.push_back({slot, unknown, conductance});
  };
  for (const ElectrodeLink& link : mesh.electrode_links)
    if (link.axis >= 0)
      hold(link.unknown, Box::ground, electrode_conductance(mesh, conductivity, link), link.axis);

  for (int side = 0; side < 2 * network.dimension(); ++side) {
    if (!boundary[side] || boundary[side]->kind != BoundaryCondition::Kind::potential) continue;

    for (const SideFace& face : mesh.side_faces(side))
      hold(face.unknown, mesh.unknowns.beyond(face.unknown, side),
           side_conductance(mesh, conductivity, side, face), side / 2);
  }

  result.element_slots.reserve(mesh.elements.size());
  for (int n = 0; n < count(mesh.elements); ++n) {
    const Element& element = mesh.elements[n];
    const float total = element_conductances[n];
    const double resistance = resistances.empty() ? element.resistance : resistances[n];
    const double share =
        element.axis < 0 ? 0 : std::clamp(resistance * total / element.area, 0.0, 1.0);
    result.element_slots.push_back(
        add({element.a, element.b, {total, static_cast<float>(share * total)}, element.axis}));
  }
  return result;
}

std::vector<float> gauge_weights(const Mesh& mesh) {
  bool has_bath = false;
  mesh.unknowns.for_each_owned([&](int n) { has_bath = has_bath || mesh.region[n] == 0; });
  has_bath = mesh.comm().any(has_bath);
  std::vector<float> weights(mesh.unknowns.size());
  mesh.unknowns.for_each_owned([&](int n) {
    if (mesh.region[n] == 0 || !has_bath)
      weights[n] = static_cast<float>(mesh.volume(n) / mesh.grid.voxel_volume());
  });
  return weights;
}

}  // namespace voxemi
