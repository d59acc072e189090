#include "mesh/edge_links.hpp"

#include "mesh/conductivity.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

Vec3 face_center(const Grid& grid, const Index3& voxel, int side) {
  return grid.point(to_vec(voxel) + Vec3{0.5, 0.5, 0.5} + along(side / 2, 0.5 * outward(side)));
}

/// The width of its own medium that would conduct along `axis` as well as the layers do that an
/// unknown has on one side. Those between two whole voxels are shared as a Laminate shares them, by
/// the resistance to each, so that no link takes over the layers behind a wall.
double conducting_width(const ConductivityMap& map, const Mesh& mesh, int unknown, int axis,
                        int side) {
  const Index3 voxel = mesh.voxel(unknown);
  const Vec3 center = mesh.grid.center(voxel);
  const int next = mesh.unknowns.beyond(unknown, side);
  const bool is_shared =
      mesh.region[next] == mesh.region[unknown] && !mesh.is_cut(unknown) && !mesh.is_cut(next);
  const SplitPath path =
      map.split(center, is_shared ? mesh.grid.center(shifted(voxel, side / 2, outward(side)))
                                  : face_center(mesh.grid, voxel, side));
  bool has_layers = path.pieces() > 1;
  for (int edge = 1; has_layers && edge < path.pieces(); ++edge)
    has_layers = is_along(map.normal(path, edge).value_or(Vec3()), side / 2);
  if (!has_layers) return mesh.grid.width(side / 2, voxel[side / 2]) / 2;

  double conductance = 0, resistance = 0, weighted = 0;
  for (int piece = 0; piece < path.pieces(); ++piece) {
    const double sigma = map.at(path.middle(piece))[axis], length = path.length(piece);
    weighted += (conductance + sigma * length / 2) * length / sigma;
    conductance += sigma * length;
    resistance += length / sigma;
  }
  return (is_shared ? weighted / resistance : conductance) / map.at(center)[axis];
}

}  // namespace

bool is_near_edge(const Conductivity& conductivity, const Mesh& mesh, int unknown) {
  if (conductivity.regions.empty() || mesh.region[unknown] < 0) return false;
  const ConductivityMap map = conductivity_map(conductivity, mesh, mesh.region[unknown]);
  const Index3 voxel = mesh.voxel(unknown);
  const Vec3 first = to_vec(voxel);
  const auto may_have_edge = [&](const Vec3& lower, const Vec3& upper) {
    const auto [corner, opposite] = inner_corners(mesh.grid, first + lower, first + upper);
    return map.may_have_edge(corner, opposite);
  };
  if (!may_have_edge({-0.5, -0.5, -0.5}, {1.5, 1.5, 1.5})) return false;
  bool found = false;
  for_each_step(mesh.grid.dimension, [&](const Index3& step) {
    if (found || !is_within(after_step(voxel, step), {}, mesh.grid.size)) return;
    Vec3 lower, upper;
    for (int axis = 0; axis < 3; ++axis) {
      lower[axis] = std::max(-0.5, step[axis] + 0.0);
      upper[axis] = std::min(1.5, step[axis] + 1.0);
    }
    found = may_have_edge(lower, upper);
  });
  return found;
}

double resistance_to_face(const Conductivity& conductivity, const Mesh& mesh, int unknown,
                          int side) {
  const ConductivityMap map = conductivity_map(conductivity, mesh, mesh.region[unknown]);
  const Index3 voxel = mesh.voxel(unknown);
  const int axis = side / 2;
  double resistance =
      map.resistance(map.split(mesh.grid.center(voxel), face_center(mesh.grid, voxel, side)), axis);
  for (int other = 0; other < mesh.grid.dimension; ++other)
    if (other != axis)
      resistance *= mesh.grid.width(other, voxel[other]) /
                    (conducting_width(map, mesh, unknown, axis, 2 * other) +
                     conducting_width(map, mesh, unknown, axis, 2 * other + 1));
  return resistance;
}

double conductance_to_side(const Conductivity& conductivity, const Mesh& mesh, int side,
                           const SideFace& face) {
  if (!mesh.is_cut(face.unknown)) {
    const auto links =
        links_near_tilted_edge(conductivity_map(conductivity, mesh, mesh.region[face.unknown]),
                               mesh.grid, mesh.voxel(face.unknown));
    const double out = links ? (*links)[step_number(shifted({}, side / 2, outward(side)))] : 0;
    if (out > 0) return 2 * out;
  }
  return face.area / resistance_to_face(conductivity, mesh, face.unknown, side);
}

TiltedLinks::TiltedLinks(const Conductivity& conductivity, const Mesh& mesh) : mesh_(mesh) {
  if (!has_edges(conductivity)) return;
  nodes_ = collect_on_host<Node>(mesh.unknowns.box.voxel_entries, [&](int voxel, auto& nodes) {
    if (mesh.is_cut(voxel) || !is_near_edge(conductivity, mesh, voxel)) return;
    const ConductivityMap map = conductivity_map(conductivity, mesh, mesh.region[voxel]);
    if (const auto links = links_near_tilted_edge(map, mesh.grid, mesh.voxel(voxel)))
      nodes.push_back({voxel, *links});
  });
}

const TiltedLinks::Node* TiltedLinks::find(int voxel) const {
  const auto found = std::partition_point(nodes_.begin(), nodes_.end(),
                                          [&](const Node& node) { return node.voxel < voxel; });
  return found != nodes_.end() && found->voxel == voxel ? &*found : nullptr;
}

bool TiltedLinks::are_whole(int region, const Index3& lower, const Index3& upper) const {
  bool all = true;
  for_each_index(lower, upper, [&](const Index3& at) {
    if (!is_within(at, {}, mesh_.grid.size)) return;
    const int voxel = mesh_.unknowns.index_of_global(at);
    all = all && mesh_.region[voxel] == region && !mesh_.is_cut(voxel);
  });
  return all;
}

std::array<std::optional<double>, 2> TiltedLinks::values_at_face(int voxel, int axis) const {
  const Node *below = find(voxel), *above = find(voxel + mesh_.unknowns.box.stride(axis));
  if (below == nullptr && above == nullptr) return {};
  // The tilted value counts on the diagonals beside it, which only whole voxels have.
  const Index3 at = mesh_.voxel(voxel);
  if (!are_whole(mesh_.region[voxel], shifted(after_step(at, {-1, -1, -1}), axis, 1),
                 after_step(at, {2, 2, 2})))
    return {};
  const auto from = [&](const Node* node, int by) {
    return node == nullptr ? std::nullopt
                           : std::optional<double>(node->links[step_number(shifted({}, axis, by))]);
  };
  return {from(below, 1), from(above, -1)};
}

std::vector<Link> TiltedLinks::diagonals() const {
  const Unknowns& unknowns = mesh_.unknowns;
  return collect_on_host<Link>(count(nodes_), [&](int n, std::vector<Link>& links) {
    const Node& node = nodes_[n];
    const Index3 at = mesh_.voxel(node.voxel);
    for_each_step(mesh_.grid.dimension, [&](const Index3& step) {
      const Index3 to = after_step(at, step);
      if (norm(to_vec(step)) <= 1 || !is_within(to, {}, mesh_.grid.size) ||
          !(unknowns.owns(node.voxel) || unknowns.owns(unknowns.local(to))))
        return;
      const int voxel = unknowns.index_of_global(to), number = step_number(step);
      const Node* other = find(voxel);
      if (other != nullptr && voxel < node.voxel) return;
      const float mean =
          (node.links[number] + (other != nullptr ? other->links[26 - number] : 0)) / 2;
      Index3 lower, upper;
      int longest = 0;
      const Vec3 offset = times(to_vec(step), mesh_.grid.spacing);
      for (int axis = 0; axis < 3; ++axis) {
        lower[axis] = std::min(at[axis], to[axis]);
        upper[axis] = std::max(at[axis], to[axis]) + 1;
        if (std::abs(offset[axis]) > std::abs(offset[longest])) longest = axis;
      }
      if (mean > 0 && are_whole(mesh_.region[node.voxel], lower, upper))
        links.push_back({node.voxel, voxel, {mean, mean}, longest});
    });
  });
}

}  // namespace voxemi
