#pragma once

// The conductances of links near the edges of conductivity regions.

#include <array>
#include <optional>
#include <vector>

#include "mesh/mesh.hpp"
#include "mesh/network.hpp"
#include "mesh/tilted_edge.hpp"

namespace voxemi {

/// Whether an edge passes between an unknown and any of the voxel centres around it. An edge on a
/// plane of the grid does not count, since the voxels' own conductivities describe it.
bool is_near_edge(const Conductivity& conductivity, const Mesh& mesh, int unknown);

/// The resistance of a unit of area from an unknown to a side of its voxel. It is exact for layers
/// that are parallel to the grid, and no wall is too thin for it.
double resistance_to_face(const Conductivity& conductivity, const Mesh& mesh, int unknown,
                          int side);

/// The conductance from an unknown near an edge to a potential that a side of the grid holds.
double conductance_to_side(const Conductivity& conductivity, const Mesh& mesh, int side,
                           const SideFace& face);

/// The links of whole voxels near tilted or curved edges. Each has the mean of the values that its
/// two ends give it.
class TiltedLinks {
 public:
  TiltedLinks(const Conductivity& conductivity, const Mesh& mesh);

  /// The conductance from a whole voxel to the next along an axis. `straight()` gives its value
  /// without regard to tilted edges.
  template <class Straight>
  double across_face(int voxel, int axis, const Straight& straight) const {
    if (nodes_.empty()) return straight();
    const auto [below, above] = values_at_face(voxel, axis);
    if (below && above) return (*below + *above) / 2;
    const double other = straight();
    return (below.value_or(other) + above.value_or(other)) / 2;
  }
  /// The links between voxels that share only an edge or a corner.
  std::vector<Link> diagonals() const;

 private:
  struct Node {
    int voxel;
    NodeLinks links;
  };
  const Node* find(int voxel) const;
  /// What each end gives the link across a face, if it is near a tilted edge.
  std::array<std::optional<double>, 2> values_at_face(int voxel, int axis) const;
  /// Whether all voxels of the grid in [lower, upper) are whole and of one region.
  bool are_whole(int region, const Index3& lower, const Index3& upper) const;

  const Mesh& mesh_;
  /// In the order of their voxels.
  std::vector<Node> nodes_;
};

}  // namespace voxemi
