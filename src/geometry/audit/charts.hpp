#pragma once

#include <vector>

#include "geometry/shapes/solid.hpp"

namespace voxemi {

/// Part of a surface, as the image of a polygon in the plane of two parameters u and v.
struct Chart {
  /// Along the axes, a point has the coordinates (u, v, 0), (cos u, sin u, v), or those of the unit
  /// sphere at longitude u and latitude v.
  enum class Kind { plane, tube, sphere };
  Kind kind = Kind::plane;
  Vec3 origin;
  std::array<Vec3, 3> axes;
  Polygon domain;

  Vec3 point(const Vec3& parameters) const;
  /// The outward normal times the area for each unit of u and v.
  Vec3 area(const Vec3& parameters) const;
};

Chart chart_of(Corners polygon);

/// Charts that cover a smooth primitive's surface within the box [lower, upper], and turn by 23° at
/// most. In 2D they span the layer's unit depth. A field has none.
std::vector<Chart> charts_of(const Primitive& primitive, const Vec3& lower, const Vec3& upper,
                             int dimension);

}  // namespace voxemi
