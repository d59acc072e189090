#include "geometry/cutting/polygon.hpp"

namespace voxemi {

Vec3 mean_point(Corners polygon) {
  Vec3 sum;
  double area = 0;
  for (int n = 2; n < polygon.size; ++n) {
    const double weight = norm(cross(polygon[n - 1] - polygon[0], polygon[n] - polygon[0]));
    sum = sum + weight * (polygon[0] + polygon[n - 1] + polygon[n]);
    area += weight;
  }
  return area > 0 ? (1 / (3 * area)) * sum : polygon[0];
}

std::pair<Vec3, Vec3> bounds_of(Corners points) {
  Vec3 lower = points[0], upper = lower;
  for (const Vec3& point : points) widen_to(point, lower, upper);
  return {lower, upper};
}

Polygon square_across(const Vec3& normal, const Vec3& center, double half_side) {
  const Vec3 s = half_side * unit(cross(along(std::abs(normal[2]) < 0.7 ? 2 : 0), normal)),
             t = cross(normal, s);
  return {center - s - t, center + s - t, center + s + t, center - s + t};
}

}  // namespace voxemi
