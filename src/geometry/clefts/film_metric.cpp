#include "geometry/clefts/film_metric.hpp"

namespace voxemi {

// The unknown lies where the voxel's centre projects onto the film, since the line to a neighbour's
// unknown then crosses their shared edge at a right angle. Where the film ends among other films,
// it lies at the centroid instead.
FilmMetric::FilmMetric(const Element& contact, const std::vector<Edge>& edges, bool meets_bath,
                       const Grid& grid)
    : contact_(contact),
      grid_(grid),
      turning_axis_(contact.axis < 0 ? contact.direction() : along(contact.axis)),
      point_(contact.center - grid.origin) {
  Vec3 inner_normal, moment;
  double area = 0, inner_depth = 0;
  for (const Edge& edge : edges) {
    const Vec3 a = times(edge.first, grid.spacing) - point_,
               b = times(edge.second, grid.spacing) - point_;
    const double twice_triangle = dot(cross(a, b), turning_axis_);
    area += twice_triangle;
    moment = moment + (twice_triangle / 3) * (a + b);
    if (side_axis(edge) >= 0) continue;
    inner_normal = inner_normal + cross(b - a, turning_axis_);
    inner_depth += twice_triangle;
  }
  if (norm(inner_normal) < 1e-6 * grid.finest_spacing()) return;
  if (meets_bath) {
    rim_ = {unit(inner_normal), inner_depth / norm(inner_normal)};
  } else if (area > 0) {
    point_ = point_ + (1 / area) * moment;
  }
}

int FilmMetric::side_axis(const Edge& edge) const {
  return plane_holding(
      edge, [&](int axis, int /*plane*/) { return std::abs(turning_axis_[axis]) < 1 - 1e-7; });
}

FilmMetric::Path FilmMetric::path_to(const Edge& edge) const {
  const Vec3 span = times(edge.second - edge.first, grid_.spacing);
  const Vec3 offset = times(0.5 * (edge.first + edge.second), grid_.spacing) - point_;
  const Vec3 across = cross(unit(span), contact_.direction());
  Path path{norm(span), std::max(norm(across), 0.05), 0};
  if (contact_.corners == 0) {
    path.distance = std::max(std::abs(dot(offset, across)) / path.shrinkage, 0.05 * norm(offset));
    return path;
  }
  const Vec3 outward = unit(cross(span, turning_axis_));
  path.distance = dot(offset, outward);

  // An unknown that stands beyond the rim has the bath's potential. A neighbour's path then ends
  // where it crosses the rim, which keeps the second order (Gibou and others, J. Comput. Phys. 176,
  // 2002).
  if (const int axis = side_axis(edge); rim_ && rim_->depth < 0 && axis >= 0) {
    const double to_rim = rim_->depth / dot(outward, rim_->outward);
    if (to_rim > 0 && to_rim < grid_.spacing[axis] * std::abs(outward[axis]))
      path.distance -= to_rim;
  }
  return path;
}

}  // namespace voxemi
