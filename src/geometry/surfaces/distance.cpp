#include "geometry/surfaces/distance.hpp"

namespace voxemi {
namespace {

double distance_to_segment(const Vec3& point, const Vec3& a, const Vec3& b) {
  const double share = std::clamp(dot(point - a, b - a) / dot(b - a, b - a), 0.0, 1.0);
  return norm(point - a - share * (b - a));
}

double distance_to_triangle(const Vec3& point, const std::array<Vec3, 3>& corners) {
  const Vec3 normal = cross(corners[1] - corners[0], corners[2] - corners[0]);
  double least = HUGE_VAL;
  for (int n = 0; n < 3; ++n)
    if (const Vec3& a = corners[n], &b = corners[(n + 1) % 3];
        dot(cross(b - a, point - a), normal) <= 0)
      least = std::min(least, distance_to_segment(point, a, b));
  return std::isinf(least) ? std::abs(dot(point - corners[0], unit(normal))) : least;
}

bool ray_crosses(const Vec3& start, const Vec3& direction, const std::array<Vec3, 3>& corners) {
  const Vec3 a = corners[0] - start, b = corners[1] - start, c = corners[2] - start;
  const double volume = dot(a, cross(b, c));
  return volume * dot(direction, cross(a, b)) > 0 && volume * dot(direction, cross(b, c)) > 0 &&
         volume * dot(direction, cross(c, a)) > 0;
}

double distance_to_limb(const Vec3& point, const Limb& limb) {
  const double length = norm(limb.to - limb.from), growth = limb.to_radius - limb.from_radius;
  double share = growth > 0 ? 1 : 0;
  if (length > std::abs(growth)) {
    // The nearest ball lies a little towards the thicker end.
    const Vec3 axis = unit(limb.to - limb.from), offset = point - limb.from;
    const double slope = growth / length;
    share = std::clamp(
        (dot(offset, axis) + norm(cross(offset, axis)) * slope / std::sqrt(1 - slope * slope)) /
            length,
        0.0, 1.0);
  }
  return norm(point - limb.from - share * (limb.to - limb.from)) - limb.from_radius -
         share * growth;
}

std::vector<BoxTree::Bounds> boxes_around(const Triangles& surface) {
  std::vector<BoxTree::Bounds> boxes;
  boxes.reserve(surface.faces.size());
  for (const Triangles::Face& face : surface.faces) {
    BoxTree::Bounds box{surface.points[face.corners[0]], surface.points[face.corners[0]]};
    for (const std::int64_t corner : face.corners)
      widen_to(surface.points[corner], box.lower, box.upper);
    boxes.push_back(box);
  }
  return boxes;
}

std::vector<BoxTree::Bounds> boxes_around(const std::vector<Limb>& limbs) {
  std::vector<BoxTree::Bounds> boxes;
  boxes.reserve(limbs.size());
  for (const Limb& limb : limbs) {
    BoxTree::Bounds box{limb.from, limb.from};
    widen_to(limb.to, box.lower, box.upper);
    const Vec3 pad = std::max(limb.from_radius, limb.to_radius) * Vec3{1, 1, 1};
    boxes.push_back({box.lower - pad, box.upper + pad});
  }
  return boxes;
}

}  // namespace

SurfaceDistance::SurfaceDistance(std::shared_ptr<const Triangles> surface)
    : surface_(std::move(surface)), tree_(boxes_around(*surface_)) {}

std::array<Vec3, 3> SurfaceDistance::corners(int face) const {
  const auto& [a, b, c] = surface_->faces[face].corners;
  return {surface_->points[a], surface_->points[b], surface_->points[c]};
}

double SurfaceDistance::operator()(const Vec3& point) const {
  // No edge of a real surface lies along this.
  const Vec3 direction{0.7390851332, 0.5671432904, 0.3678794412};
  bool is_inside = false;
  tree_.along_ray(point, direction, [&](int face) {
    is_inside = is_inside != ray_crosses(point, direction, corners(face));
  });
  const double distance =
      tree_.nearest(point, [&](int face) { return distance_to_triangle(point, corners(face)); })
          .first;
  return is_inside ? -distance : distance;
}

LimbDistance::LimbDistance(std::vector<Limb> limbs)
    : limbs_(std::move(limbs)), tree_(boxes_around(limbs_)) {}

std::pair<double, int> LimbDistance::nearest(const Vec3& point) const {
  const auto [distance, limb] =
      tree_.nearest(point, [&](int n) { return distance_to_limb(point, limbs_[n]); });
  return {distance, limb < 0 ? -1 : limbs_[limb].label};
}

}  // namespace voxemi
