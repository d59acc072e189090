#pragma once

// Signed distances, which are negative inside, to bodies that are made of many triangles or cones.

#include <memory>

#include "anatomy/triangles.hpp"
#include "geometry/surfaces/box_tree.hpp"

namespace voxemi {

/// The signed distance to a closed surface, as a function of the point.
std::function<double(const Vec3&)> distance_to_surface(std::shared_ptr<const Triangles> surface);

/// The volume that a ball sweeps while it moves along a line and its radius changes linearly.
struct RoundCone {
  Vec3 from, to;
  double from_radius = 0, to_radius = 0;
  /// A number of the caller's choice, which `ConeDistance::nearest` returns.
  int label = 0;
};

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
