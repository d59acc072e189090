#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "case/case.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// A body with a smooth surface: where `value` is negative.
struct Primitive {
  enum class Kind { half_space, ellipsoid, tube, capsule, field };
  Kind kind = Kind::half_space;
  Vec3 point;
  /// A half-space's outward unit normal, an ellipsoid's inverse radii, or the axis from `point`.
  Vec3 vector;
  /// For an ellipsoid, the least radius.
  double radius = 0;
  /// The level-set function of Kind::field, for which `radius` is only a length scale.
  std::shared_ptr<const std::function<double(const Vec3&)>> field;

  bool is_flat() const { return kind == Kind::half_space; }
  /// The level-set function. It changes by no more than the distance moved.
  double value(const Vec3& at) const;
  /// The gradient of `value`.
  Vec3 slope(const Vec3& at) const;
  /// Projects a point near the surface onto it.
  Vec3 project(Vec3 at) const;
};

/// The intersection of some primitives, or all that is outside it.
struct Solid {
  std::vector<Primitive> primitives;
  bool outside = false;
  int region = 0;

  bool contains(const Vec3& at) const;
};

/// The solid of a shape that is neither a union nor a neuron.
Solid make_solid(const Shape& shape, int dimension, int region);

/// The solids whose union a shape is. Of a neuron, they are what a grid of this spacing resolves.
std::vector<Solid> make_solids(const Shape& shape, int dimension, const Vec3& spacing, int region);

bool any_contains(const std::vector<Solid>& solids, const Vec3& at);

/// The support function: how far a shape extends along a unit vector, before it is clipped or
/// complemented.
double support(const Shape& shape, const Vec3& direction);

/// The box around the part of a shape that is within the grid. It may be inverted.
std::pair<Vec3, Vec3> bounds(const Shape& shape, const GeometrySpec& geometry);

}  // namespace voxemi
