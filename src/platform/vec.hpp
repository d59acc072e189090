#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace voxemi {

/// A point or direction on the host. A 2D case has z = 0.
struct Vec3 : std::array<double, 3> {
  constexpr Vec3() : array{} {}
  constexpr Vec3(double x, double y, double z) : array{x, y, z} {}
};

using Index3 = std::array<int, 3>;

inline constexpr double pi = 3.141592653589793;
inline constexpr std::array<char, 3> axis_names{'x', 'y', 'z'};

inline Vec3 operator+(const Vec3& a, const Vec3& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Vec3 operator-(const Vec3& a, const Vec3& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Vec3 operator*(double s, const Vec3& a) { return {s * a[0], s * a[1], s * a[2]}; }
inline double dot(const Vec3& a, const Vec3& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double norm(const Vec3& a) { return std::sqrt(dot(a, a)); }
inline Vec3 unit(const Vec3& a) { return (1 / norm(a)) * a; }
inline Vec3 cross(const Vec3& a, const Vec3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
/// The product entry by entry.
inline Vec3 times(const Vec3& a, const Vec3& b) { return {a[0] * b[0], a[1] * b[1], a[2] * b[2]}; }

/// The least and the largest of the entries that a case of this dimension uses.
inline double least(const Vec3& a, int dimension) {
  return *std::min_element(a.begin(), a.begin() + dimension);
}
inline double largest(const Vec3& a, int dimension) {
  return *std::max_element(a.begin(), a.begin() + dimension);
}

/// The outward direction of a box's side, -1 or 1, along its axis side / 2. Sides are numbered
/// x_min, x_max, y_min and so on.
inline int outward(int side) { return side % 2 == 0 ? -1 : 1; }

inline Vec3 along(int axis, double length = 1) {
  Vec3 v;
  v[axis] = length;
  return v;
}

inline Index3 shifted(Index3 at, int axis, int by) {
  at[axis] += by;
  return at;
}

inline Vec3 to_vec(const Index3& at) { return {1.0 * at[0], 1.0 * at[1], 1.0 * at[2]}; }

/// Widens the box [lower, upper] to hold a point.
inline void widen_to(const Vec3& point, Vec3& lower, Vec3& upper) {
  for (int axis = 0; axis < 3; ++axis) {
    lower[axis] = std::min(lower[axis], point[axis]);
    upper[axis] = std::max(upper[axis], point[axis]);
  }
}

inline bool is_within(const Index3& at, const Index3& lower, const Index3& upper) {
  return at[0] >= lower[0] && at[0] < upper[0] && at[1] >= lower[1] && at[1] < upper[1] &&
         at[2] >= lower[2] && at[2] < upper[2];
}

/// Calls `visit` for each index in [lower, upper), with x running fastest.
template <class Visit>
void for_each_index(const Index3& lower, const Index3& upper, const Visit& visit) {
  for (int k = lower[2]; k < upper[2]; ++k)
    for (int j = lower[1]; j < upper[1]; ++j)
      for (int i = lower[0]; i < upper[0]; ++i) visit(Index3{i, j, k});
}

/// A container's size as the index type used throughout. Only global counts need 64 bits.
template <class Container>
int count(const Container& items) {
  return static_cast<int>(items.size());
}

}  // namespace voxemi
