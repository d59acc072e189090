#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <vector>

#include "case/case.hpp"
#include "geometry/cutting/walls.hpp"
#include "mesh/grid.hpp"

namespace voxemi {

/// A body with one surface: where `value` is negative.
struct Primitive {
  enum class Kind { half_space, ellipsoid, tube, capsule, field, walls };
  Kind kind = Kind::half_space;
  Vec3 point;
  /// A half-space's outward unit normal, an ellipsoid's inverse radii, or the axis from `point`.
  Vec3 vector;
  /// For an ellipsoid, the least radius.
  double radius = 0;
  /// The level-set function of Kind::field, for which `radius` is only a length scale.
  std::shared_ptr<const std::function<double(const Vec3&)>> field;
  std::shared_ptr<Walls> walls;
  /// Its rotation gives the directions of an ellipsoid's radii.
  Placement turned;
  /// The spacing of the grid whose bias `node_value` takes out; 0 for none.
  Vec3 unbiased_for;

  bool is_flat() const { return kind == Kind::half_space; }
  /// Whether the surface is curved, and known in closed form.
  bool is_round() const { return !is_flat() && kind != Kind::field && kind != Kind::walls; }
  /// The level-set function. It changes by no more than the distance moved, except that among walls
  /// it is only a sign.
  double value(const Vec3& at) const;
  /// How far linear interpolation on a grid lies above `value` near a point, in the mean.
  double bias(const Vec3& at, const Vec3& spacing) const;
  /// A bound on `bias` near the surface.
  double most_bias(const Vec3& spacing) const;
  /// The value to interpolate from at a node of the grid.
  double node_value(const Vec3& at) const { return value(at) - bias(at, unbiased_for); }
  /// The gradient of `value`.
  Vec3 slope(const Vec3& at) const;
  /// Projects a point near the surface onto it.
  Vec3 project(Vec3 at) const;
};

/// The intersection of some primitives, or all that is outside it.
struct Solid {
  /// The region of the solid that stands for all cells of a mesh or an image.
  static constexpr int by_label = std::numeric_limits<int>::max();

  std::vector<Primitive> primitives;
  bool outside = false;
  int region = 0;
  /// A box around the intersection.
  Vec3 lower{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, upper{HUGE_VAL, HUGE_VAL, HUGE_VAL};

  /// The region at a point of the solid that its walls, if any, put in the region `labelled`.
  int region_for(int labelled) const { return region == by_label ? labelled : region; }
  /// Negative inside. It is never farther from 0 than the point is from a smooth surface.
  double value(const Vec3& at) const;
  bool contains(const Vec3& at) const;
  /// Whether it may reach into a box.
  bool may_meet(const Vec3& from, const Vec3& to) const {
    return outside || (largest(lower - to, 3) <= 0 && largest(from - upper, 3) <= 0);
  }
};

/// The solid of a box, an ellipsoid, a cylinder or a capsule.
Solid make_solid(const Shape& shape, int dimension, int region);

/// The solids whose union a shape is. Of a neuron, they are what the grid resolves. The corners of
/// a surface may later be moved by up to `slack`.
std::vector<Solid> make_solids(const Shape& shape, const Grid& grid, int region, double slack = 0);

/// The solid of all cells of a mesh or an image.
Solid labelled_solid(std::shared_ptr<Walls> walls);

/// Appends the address of each solid to a list.
inline std::vector<const Solid*> listed(const std::vector<Solid>& solids,
                                        std::vector<const Solid*> list = {}) {
  for (const Solid& solid : solids) list.push_back(&solid);
  return list;
}

bool any_contains(const std::vector<Solid>& solids, const Vec3& at);

/// The support function: how far a shape extends along a unit vector, before it is clipped or
/// complemented.
double support(const Shape& shape, const Vec3& direction);

/// The box around the part of a shape that is within the grid. It may be inverted.
std::pair<Vec3, Vec3> bounds(const Shape& shape, const GeometrySpec& geometry);

}  // namespace voxemi
