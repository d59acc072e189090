#pragma once

#include "geometry/cutting/dissection.hpp"

namespace voxemi {

/// The part of the face between two voxels that has one piece below it and one above.
struct FacePart {
  int below = 0, above = 0;
  double share = 0;
  /// Only if the pieces' regions differ. They are in the coordinates of the voxel below, run
  /// anticlockwise about the axis, and meet corner to corner.
  std::vector<Polygon> polygons;
};

/// A share of a face below this counts as none.
inline constexpr double negligible_share = 2e-8;

/// Lays the two voxels' views of their common face over each other. They differ where a surface
/// lies in the face.
std::vector<FacePart> overlay_face(const Dissection& below, const Dissection& above, int axis);

}  // namespace voxemi
