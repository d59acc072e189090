#pragma once

// The links of a node near a flat edge of any tilt, or near several parallel ones.
//
// Let σ depend only on s = n·x, with the node at the origin, and let
//
//     φ(s) = ∫ ds / σ,    m(s) = ∫ σ ds,    G(s) = ∫ m dφ.
//
// Steady potentials are then linear in the harmonic coordinates X = x + (φ − s) n. Give each node j
// the height Ψ_j = (|x_j|² − s_j²) / 2 + G(s_j). The node's cell in the power diagram is the set of
// all p = x + (m − s) n with p·X_j ≤ Ψ_j, and its link to j is the area of their face over |X_j|.
// These links are positive, and they carry each of those potentials exactly, since a cell's faces
// close. Where σ is uniform the cell is the voxel.

#include <vector>

#include "platform/vec.hpp"

namespace voxemi {

/// Flat layers around a node at the origin.
struct Laminate {
  Vec3 normal;
  /// Where the layers meet along the normal, in rising order.
  std::vector<double> edges;
  /// One more than the edges. The outer layers have no end.
  std::vector<double> conductivities;

  /// The resistance of a unit of area along the straight path from the node to a point.
  double resistance_to(const Vec3& point) const;
  /// The conductance from the node to each neighbour, where the medium fills the box
  /// [lower, upper].
  std::vector<double> links(const std::vector<Vec3>& neighbours, const Vec3& lower,
                            const Vec3& upper) const;
  /// The mean conductivity over the rectangle between two opposite corners, which lies across an
  /// axis.
  double mean_across(int axis, const Vec3& lower, const Vec3& upper) const;
};

/// Whether a tilted layer conducts so much better than the media on its sides, and is so thin, that
/// its links in the power diagram would reach beyond the next voxel.
inline bool is_thin_conductor(double thickness, double contrast, double voxel_diagonal) {
  return thickness < voxel_diagonal && (contrast - 1) * thickness > voxel_diagonal;
}

}  // namespace voxemi
