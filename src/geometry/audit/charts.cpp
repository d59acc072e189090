#include "geometry/audit/charts.hpp"

namespace voxemi {
namespace {

Polygon rectangle(double u0, double u1, double v0, double v1) {
  return {{u0, v0, 0}, {u1, v0, 0}, {u1, v1, 0}, {u0, v1, 0}};
}

/// Adds the charts of a tube or a sphere over these ranges of u and v.
void add_round(Chart chart, double u0, double u1, double v0, double v1,
               std::vector<Chart>& charts) {
  const auto steps = [](double angle) { return static_cast<int>(std::lround(angle * 8 / pi)); };
  const int columns = steps(u1 - u0), rows = chart.kind == Chart::Kind::sphere ? steps(v1 - v0) : 1;
  for_each_index({}, {columns, rows, 1}, [&](const Index3& n) {
    const double du = (u1 - u0) / columns, dv = (v1 - v0) / rows;
    chart.domain =
        rectangle(u0 + n[0] * du, u0 + (n[0] + 1) * du, v0 + n[1] * dv, v0 + (n[1] + 1) * dv);
    charts.push_back(chart);
  });
}

/// In 2D, a tube is two walls and a capsule has half a circle at each end.
void add_rod(const Primitive& rod, int dimension, std::vector<Chart>& charts) {
  const Vec3 axis = unit(rod.vector), end = rod.point + rod.vector,
             s = rod.radius * unit(cross(along(std::abs(axis[2]) < 0.7 ? 2 : 0), axis)),
             t = cross(axis, s), lengthwise = rod.radius * axis;
  const bool has_caps = rod.kind == Primitive::Kind::capsule;
  if (dimension == 3) {
    add_round({Chart::Kind::tube, rod.point, {s, t, rod.vector}}, 0, 2 * pi, 0, 1, charts);
    if (!has_caps) return;
    add_round({Chart::Kind::sphere, rod.point, {s, t, lengthwise}}, 0, 2 * pi, -pi / 2, 0, charts);
    add_round({Chart::Kind::sphere, end, {s, t, lengthwise}}, 0, 2 * pi, 0, pi / 2, charts);
    return;
  }
  for (const auto& [from, sign] : {std::pair{rod.point, 1.0}, {end, -1.0}}) {
    charts.push_back({Chart::Kind::plane,
                      from - sign * s,
                      {sign * rod.vector, along(2)},
                      rectangle(0, 1, -0.5, 0.5)});
    if (has_caps)
      add_round({Chart::Kind::tube, from, {sign * s, -sign * lengthwise, along(2)}}, 0, pi, -0.5,
                0.5, charts);
  }
}

}  // namespace

Vec3 Chart::point(const Vec3& parameters) const {
  const double u = parameters[0], v = parameters[1];
  if (kind == Kind::plane) return origin + u * axes[0] + v * axes[1];
  const Vec3 around = std::cos(u) * axes[0] + std::sin(u) * axes[1];
  return origin +
         (kind == Kind::tube ? around + v * axes[2] : std::cos(v) * around + std::sin(v) * axes[2]);
}

Vec3 Chart::area(const Vec3& parameters) const {
  if (kind == Kind::plane) return cross(axes[0], axes[1]);
  const double cosine = std::cos(parameters[0]), sine = std::sin(parameters[0]), v = parameters[1];
  const Vec3 tangent = cosine * axes[1] - sine * axes[0];
  if (kind == Kind::tube) return cross(tangent, axes[2]);
  const Vec3 around = cosine * axes[0] + sine * axes[1];
  return std::cos(v) * cross(tangent, std::cos(v) * axes[2] - std::sin(v) * around);
}

Chart chart_of(Corners polygon) {
  const Vec3 s = unit(polygon[1] - polygon[0]), t = cross(unit(area_vector(polygon)), s);
  Chart chart{Chart::Kind::plane, polygon[0], {s, t}};
  for (const Vec3& point : polygon)
    chart.domain.emplace_back(dot(point - polygon[0], s), dot(point - polygon[0], t), 0);
  return chart;
}

std::vector<Chart> charts_of(const Primitive& primitive, const Vec3& lower, const Vec3& upper,
                             int dimension) {
  std::vector<Chart> charts;
  if (primitive.is_flat()) {
    const Vec3& normal = primitive.vector;
    const Vec3 s = unit(cross(along(std::abs(normal[2]) < 0.7 ? 2 : 0), normal));
    const double half = norm(upper - lower) / 2, depth = dimension == 3 ? half : 0.5;
    charts.push_back({Chart::Kind::plane,
                      primitive.project(0.5 * (lower + upper)),
                      {s, cross(normal, s)},
                      rectangle(-half, half, -depth, depth)});
  } else if (primitive.kind == Primitive::Kind::ellipsoid) {
    Chart whole{dimension == 3 ? Chart::Kind::sphere : Chart::Kind::tube, primitive.point,
                primitive.turned.axes};
    for (int axis = 0; axis < dimension; ++axis)
      whole.axes[axis] = (1 / primitive.vector[axis]) * whole.axes[axis];
    const double end = dimension == 3 ? pi / 2 : 0.5;
    add_round(whole, 0, 2 * pi, -end, end, charts);
  } else if (primitive.is_round()) {
    add_rod(primitive, dimension, charts);
  }
  return charts;
}

}  // namespace voxemi
