#pragma once

#include <array>
#include <vector>

#include "geometry/cutting/polygon.hpp"

namespace voxemi {

/// A triangle or a plane quadrilateral, with the labels on its two sides.
struct Wall {
  std::array<Vec3, 4> points;
  int size = 3;
  int behind = 0, ahead = 0;
  /// Of a closed surface, the shell that the wall is part of.
  int shell = 0;

  Corners corners() const { return {points.data(), size}; }
};

/// The walls of a closed surface, a tagged mesh or a fitted image. They give each point a label,
/// which is 0 outside them all.
class Walls {
 public:
  virtual ~Walls() = default;

  /// False only if the label is the same all through a box. In 2D the box has no depth.
  virtual bool may_cross(const Vec3& lower, const Vec3& upper) const = 0;
  /// Appends the walls that cross a box, and perhaps some more.
  virtual void collect(const Vec3& lower, const Vec3& upper, std::vector<Wall>& found) const = 0;
  virtual int label_at(const Vec3& point) const = 0;

  /// The region of each label of a mesh or an image, in which each connected piece of a cell has a
  /// label. It is empty for a surface, whose label is its winding number.
  std::vector<int> regions;

  /// The region of a label; for a surface 1 inside, and 0 outside.
  int region_of(int label) const {
    if (regions.empty()) return label > 0 ? 1 : 0;
    return label >= 0 && label < count(regions) ? regions[label] : 0;
  }
};

/// A corner of a wall that is nearer than this to a side of a voxel, in voxels, lies in that side.
inline constexpr double wall_rounding = 1e-7;

}  // namespace voxemi
