#pragma once

#include <vector>

#include "geometry/surfaces/box_tree.hpp"

namespace voxemi {

/// The volume that a ball sweeps while it moves along a line and its radius changes linearly.
struct RoundCone {
  Vec3 from, to;
  double from_radius = 0, to_radius = 0;
  /// A number of the caller's choice, which `ConeDistance::nearest` returns.
  int label = 0;

  BoxTree::Bounds bounds() const;
};

/// The signed distance, which is negative inside, to a body that is made of many cones.
class ConeDistance {
 public:
  explicit ConeDistance(std::vector<RoundCone> cones);
  double operator()(const Vec3& point) const { return nearest(point).first; }
  /// The distance, and the label of the nearest cone.
  std::pair<double, int> nearest(const Vec3& point) const;

 private:
  std::vector<RoundCone> cones_;
  BoxTree tree_;
};

}  // namespace voxemi
