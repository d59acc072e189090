#include "geometry/neurons/cone_distance.hpp"

namespace voxemi {
namespace {

double distance_to_cone(const Vec3& point, const RoundCone& cone) {
  const double length = norm(cone.to - cone.from), growth = cone.to_radius - cone.from_radius;
  double share = growth > 0 ? 1 : 0;
  if (length > std::abs(growth)) {
    // The nearest ball lies a little towards the thicker end.
    const Vec3 axis = unit(cone.to - cone.from), offset = point - cone.from;
    const double slope = growth / length;
    share = std::clamp(
        (dot(offset, axis) + norm(cross(offset, axis)) * slope / std::sqrt(1 - slope * slope)) /
            length,
        0.0, 1.0);
  }
  return norm(point - cone.from - share * (cone.to - cone.from)) - cone.from_radius -
         share * growth;
}

}  // namespace

BoxTree::Bounds RoundCone::bounds() const {
  Vec3 lower = from, upper = from;
  widen_to(to, lower, upper);
  const Vec3 margin = std::max(from_radius, to_radius) * Vec3{1, 1, 1};
  return {lower - margin, upper + margin};
}

ConeDistance::ConeDistance(std::vector<RoundCone> cones)
    : cones_(std::move(cones)),
      tree_(count(cones_), [this](int n) { return cones_[n].bounds(); }) {}

std::pair<double, int> ConeDistance::nearest(const Vec3& point) const {
  const auto [distance, cone] =
      tree_.nearest(point, [&](int n) { return distance_to_cone(point, cones_[n]); });
  return {distance, cone < 0 ? -1 : cones_[cone].label};
}

}  // namespace voxemi
