#pragma once

#include <cstdint>

#include "case/case.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// The whole voxel grid. A 2D grid is one layer of unit depth about z = 0.
struct Grid {
  int dimension = 3;
  Index3 size{1, 1, 1};
  /// In the box, and in the first layer of the far bath, plane n lies at origin + n × spacing.
  Vec3 origin, spacing;
  /// The voxels of the case's box are [box_lower, box_upper). Those around it are the far bath.
  Index3 box_lower{}, box_upper{1, 1, 1};
  /// Where each plane lies, along the axes that have a far bath.
  std::array<std::vector<double>, 3> planes;

  std::int64_t voxels() const { return std::int64_t{size[0]} * size[1] * size[2]; }
  /// A voxel's position in an array over the whole grid, with x running fastest.
  std::int64_t number(const Index3& at) const {
    return at[0] + size[0] * (at[1] + std::int64_t{size[1]} * at[2]);
  }
  Index3 voxel_numbered(std::int64_t n) const {
    return {static_cast<int>(n % size[0]), static_cast<int>(n / size[0] % size[1]),
            static_cast<int>(n / size[0] / size[1])};
  }
  Vec3 center(const Index3& at) const { return point(to_vec(at) + Vec3{0.5, 0.5, 0.5}); }
  /// A point given in voxels from the origin. In 2D its z is 0.
  Vec3 point(const Vec3& steps) const {
    Vec3 at = origin + times(steps, spacing);
    for (int axis = 0; axis < 3; ++axis)
      if (is_graded(axis, steps[axis])) at[axis] = far_point(axis, steps[axis]);
    if (dimension == 2) at[2] = 0;
    return at;
  }
  /// The voxel that holds a point, or the nearest one.
  Index3 voxel_at(const Vec3& point) const;

  /// A coordinate in voxels from the first voxel's centre. It is linear from each centre to the
  /// next.
  double steps_from_center(int axis, double coordinate) const;

  bool has_far() const { return box_lower != Index3{} || box_upper != size; }
  bool is_in_box(const Index3& at) const { return is_within(at, box_lower, box_upper); }
  double width(int axis, int n) const {
    return n >= 0 && n < size[axis] && is_graded(axis, n + 0.5)
               ? planes[axis][n + 1] - planes[axis][n]
               : spacing[axis];
  }
  double voxel_volume(const Index3& at) const {
    return width(0, at[0]) * width(1, at[1]) * width(2, at[2]);
  }
  double face_area(int axis, const Index3& at) const {
    return voxel_volume(at) / width(axis, at[axis]);
  }

  /// These measures hold for voxels in the box, and not in the far bath.
  double finest_spacing() const { return least(spacing, dimension); }
  double voxel_volume() const { return spacing[0] * spacing[1] * spacing[2]; }
  double face_area(int axis) const { return voxel_volume() / spacing[axis]; }
  Vec3 face_areas() const { return {face_area(0), face_area(1), face_area(2)}; }

 private:
  bool is_graded(int axis, double steps) const {
    return !planes[axis].empty() && (steps < box_lower[axis] - 1 || steps > box_upper[axis] + 1);
  }
  double far_point(int axis, double steps) const;
};

/// The distance to a side of the grid from the centres of the outermost voxels.
double distance_to_side(const Grid& grid, int side);

/// Voxels along an axis of the box. Where the spacing does not divide the box, it shrinks until it
/// does.
double voxels_along(const GeometrySpec& geometry, int axis);

/// The layers of far bath beyond a side of the box.
double far_layers(const GeometrySpec& geometry, int side);
/// Voxels along an axis, with the far bath's layers.
double all_voxels_along(const GeometrySpec& geometry, int axis);

Grid make_grid(const GeometrySpec& geometry);

}  // namespace voxemi
