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

std::array<Vec3, 3> corners_of(const Triangles& surface, int face) {
  const auto& [a, b, c] = surface.faces[face].corners;
  return {surface.points[a], surface.points[b], surface.points[c]};
}

BoxTree::Bounds box_around(const std::array<Vec3, 3>& points, double margin) {
  Vec3 lower = points[0], upper = points[0];
  for (const Vec3& point : points) widen_to(point, lower, upper);
  return {lower - Vec3{margin, margin, margin}, upper + Vec3{margin, margin, margin}};
}

}  // namespace

std::function<double(const Vec3&)> distance_to_surface(std::shared_ptr<const Triangles> surface) {
  BoxTree tree(count(surface->faces),
               [&](int face) { return box_around(corners_of(*surface, face), 0); });
  return [surface = std::move(surface), tree = std::move(tree)](const Vec3& point) {
    // A ray from inside crosses the surface an odd number of times. No edge of a real surface lies
    // along this direction.
    const Vec3 direction{0.7390851332, 0.5671432904, 0.3678794412};
    bool is_inside = false;
    tree.along_ray(point, direction, [&](int face) {
      is_inside = is_inside != ray_crosses(point, direction, corners_of(*surface, face));
    });
    const auto to_face = [&](int n) {
      return distance_to_triangle(point, corners_of(*surface, n));
    };
    const double distance = tree.nearest(point, to_face).first;
    return is_inside ? -distance : distance;
  };
}

ConeDistance::ConeDistance(std::vector<RoundCone> cones)
    : cones_(std::move(cones)), tree_(count(cones_), [this](int n) {
        const RoundCone& cone = cones_[n];
        return box_around({cone.from, cone.to, cone.to},
                          std::max(cone.from_radius, cone.to_radius));
      }) {}

std::pair<double, int> ConeDistance::nearest(const Vec3& point) const {
  const auto [distance, cone] =
      tree_.nearest(point, [&](int n) { return distance_to_cone(point, cones_[n]); });
  return {distance, cone < 0 ? -1 : cones_[cone].label};
}

}  // namespace voxemi
