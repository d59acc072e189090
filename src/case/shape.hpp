#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "anatomy/morphology.hpp"
#include "anatomy/triangles.hpp"
#include "case/origin.hpp"
#include "platform/vec.hpp"

namespace voxemi {

struct HalfSpace {
  Vec3 point, normal;  // the side that the unit normal points to
};

/// A rotation about the origin, and then a translation.
struct Placement {
  /// The images of the x, y and z axes under the rotation.
  std::array<Vec3, 3> axes{along(0), along(1), along(2)};
  Vec3 offset;

  Vec3 turn(const Vec3& v) const { return v[0] * axes[0] + v[1] * axes[1] + v[2] * axes[2]; }
  Vec3 turn_back(const Vec3& v) const {
    return {dot(v, axes[0]), dot(v, axes[1]), dot(v, axes[2])};
  }
  Vec3 operator()(const Vec3& point) const { return turn(point) + offset; }
};

struct Shape {
  /// A sphere is an ellipsoid with equal radii, and a group is a union.
  enum class Kind { ellipsoid, box, cylinder, capsule, surface, neuron, group };
  Kind kind = Kind::ellipsoid;
  /// An ellipsoid's centre and radii, a box's corners, or the ends of an axis.
  Vec3 first, second;
  double radius = 0;
  std::optional<HalfSpace> clip;
  /// Whether the shape is turned inside out, after any clipping.
  bool outside = false;
  Origin origin;
  /// For a rotated box or ellipsoid, the motion from where `first` and `second` put it to its final
  /// position. Every other shape is stored in its final position.
  std::optional<Placement> placement;
  std::vector<Shape> parts;
  std::string file;
  std::shared_ptr<Triangles> triangles;
  std::shared_ptr<Morphology> morphology;

  /// The shapes that a union is made of, through any nested unions. Any other shape is its own
  /// leaf.
  std::vector<const Shape*> leaves() const {
    if (parts.empty()) return {this};
    std::vector<const Shape*> all;
    for (const Shape& part : parts)
      for (const Shape* leaf : part.leaves()) all.push_back(leaf);
    return all;
  }
};

}  // namespace voxemi
