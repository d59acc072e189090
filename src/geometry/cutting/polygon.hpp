#pragma once

#include <optional>
#include <vector>

#include "platform/vec.hpp"

namespace voxemi {

/// A convex, plane polygon. It runs anticlockwise about its normal.
using Polygon = std::vector<Vec3>;

/// The corners of a polygon that are stored elsewhere.
struct Corners {
  const Vec3* first;
  int size;

  Corners(const Vec3* points, int how_many) : first(points), size(how_many) {}
  Corners(const Polygon& polygon) : Corners(polygon.data(), count(polygon)) {}
  const Vec3* begin() const { return first; }
  const Vec3* end() const { return first + size; }
  const Vec3& operator[](int n) const { return first[n]; }
  const Vec3& after(int n) const { return first[n + 1 < size ? n + 1 : 0]; }
};

/// The polygon's area times its normal.
inline Vec3 area_vector(Corners polygon) {
  Vec3 sum;
  for (int n = 2; n < polygon.size; ++n)
    sum = sum + cross(polygon[n - 1] - polygon[0], polygon[n] - polygon[0]);
  return 0.5 * sum;
}

/// The polygon's centroid.
Vec3 mean_point(Corners polygon);

/// The box around some points.
std::pair<Vec3, Vec3> bounds_of(Corners points);

/// A square about `center` in the plane with this unit normal.
Polygon square_across(const Vec3& normal, const Vec3& center, double half_side);

/// The part of a polygon where the linear function f is not negative.
template <class Linear>
Polygon clip(Corners polygon, const Linear& f) {
  Polygon kept;
  kept.reserve(polygon.size + 1);
  for (int n = 0; n < polygon.size; ++n) {
    const Vec3 &a = polygon[n], &b = polygon.after(n);
    const double at_a = f(a), at_b = f(b);
    if (at_a >= 0) kept.push_back(a);
    if (at_a * at_b < 0) kept.push_back(a + (at_a / (at_a - at_b)) * (b - a));
  }
  return kept;
}

/// Where the line from `start` along `step` passes through a polygon, in steps. `normal` is any
/// positive multiple of the polygon's. Of two polygons that share an edge, a line meets only one.
inline std::optional<double> crossing(const Vec3& start, const Vec3& step, Corners polygon,
                                      const Vec3& normal) {
  const double rate = dot(step, normal);
  if (rate == 0) return std::nullopt;
  for (int n = 0; n < polygon.size; ++n)
    if (rate * dot(step, cross(polygon[n] - start, polygon.after(n) - polygon[n])) < 0)
      return std::nullopt;
  return dot(polygon[0] - start, normal) / rate;
}

}  // namespace voxemi
