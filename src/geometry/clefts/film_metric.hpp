#pragma once

#include <cmath>
#include <optional>
#include <vector>

#include "geometry/cutting/outline.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

/// Points nearer than this, in voxels, count as one.
inline constexpr double point_tolerance = 1e-7;

/// The axis across a plane of the grid that an edge lies in, or -1. The edge is in voxels, and only
/// planes that `wanted(axis, plane)` count.
template <class Wanted>
int plane_holding(const Edge& edge, const Wanted& wanted) {
  for (int axis = 0; axis < 3; ++axis)
    if (const double plane = std::round(edge.first[axis]);
        std::abs(edge.first[axis] - plane) + std::abs(edge.second[axis] - plane) <
            point_tolerance &&
        wanted(axis, static_cast<int>(plane)))
      return axis;
  return -1;
}

/// The paths from the unknown of one element of cleft to its edges. Lengths count as they project
/// onto the surface's true plane, which takes an image's staircase out of the film's resistance.
class FilmMetric {
 public:
  /// The edges are in voxels from the grid's origin. With `meets_bath`, those inside the element's
  /// voxel or face are taken for the film's rim.
  FilmMetric(const Element& contact, const std::vector<Edge>& edges, bool meets_bath,
             const Grid& grid);

  struct Path {
    /// The edge's length, and the share of it that the projection leaves.
    double length, shrinkage;
    /// From the unknown to the edge; negative if the unknown lies beyond it.
    double distance;
  };
  Path path_to(const Edge& edge) const;

 private:
  /// The axis across the side of the element's voxel or face that an edge lies on, or -1.
  int side_axis(const Edge& edge) const;

  const Element& contact_;
  const Grid& grid_;
  /// The edges run anticlockwise about this vector.
  Vec3 turning_axis_;
  /// The position of the unknown, from the grid's origin.
  Vec3 point_;
  /// Where the film opens into the bath: the direction out, and how far inside it the unknown lies.
  struct Rim {
    Vec3 outward;
    double depth;
  };
  std::optional<Rim> rim_;
};

}  // namespace voxemi
