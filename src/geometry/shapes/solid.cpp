#include "geometry/shapes/solid.hpp"

#include <algorithm>
#include <atomic>

#include "geometry/neurons/neuron_parts.hpp"
#include "geometry/surfaces/triangle_walls.hpp"

namespace voxemi {
namespace {

/// Eight voxels ask for the value at each node of the grid, so each thread keeps its latest ones.
std::function<double(const Vec3&)> memoised(std::function<double(const Vec3&)> value) {
  static std::atomic<std::uint64_t> fields{0};
  return [value = std::move(value), field = ++fields](const Vec3& at) {
    struct Known {
      std::uint64_t field = 0;
      Vec3 at;
      double value = 0;
    };
    thread_local std::vector<Known> known(4096);
    std::uint64_t hash = field;
    for (const double coordinate : at) hash = 31 * hash + std::hash<double>()(coordinate);
    Known& entry = known[hash % known.size()];
    if (entry.field != field || entry.at != at) entry = {field, at, value(at)};
    return entry.value;
  };
}

Primitive clipping(const HalfSpace& kept) {
  return {Primitive::Kind::half_space, kept.point, -1 * kept.normal, 0};
}

void place(Primitive& primitive, const Placement& by) {
  primitive.point = by(primitive.point);
  if (primitive.is_flat()) primitive.vector = by.turn(primitive.vector);
  primitive.turned = by;
}

Primitive of_walls(std::shared_ptr<Walls> walls) {
  return {Primitive::Kind::walls, {}, {}, 0, nullptr, std::move(walls)};
}

Solid body_of(const Morphology& neuron, const Vec3& spacing, int region) {
  const std::vector<RoundCone> body = body_cones(neuron, spacing);
  if (body.empty()) return {};
  Primitive field{Primitive::Kind::field, {}, {}, least(spacing, 3)};
  field.field =
      std::make_shared<const std::function<double(const Vec3&)>>(memoised(ConeDistance(body)));
  Solid solid{{field}, false, region, body.front().from, body.front().from};
  for (const RoundCone& cone : body)
    for (const Vec3& corner : {cone.bounds().lower, cone.bounds().upper})
      widen_to(corner, solid.lower, solid.upper);
  return solid;
}

}  // namespace

double Primitive::value(const Vec3& at) const {
  if (kind == Kind::field) return (*field)(at);
  if (walls) return walls->region_of(walls->label_at(at)) != 0 ? -1e-30 : 1e-30;
  const Vec3 offset = at - point;
  if (kind == Kind::half_space) return dot(offset, vector);
  if (kind == Kind::ellipsoid) return radius * (norm(times(turned.turn_back(offset), vector)) - 1);
  const double along_axis = dot(offset, vector) / dot(vector, vector);
  return norm(offset -
              (kind == Kind::tube ? along_axis : std::clamp(along_axis, 0.0, 1.0)) * vector) -
         radius;
}

// On the six tetrahedra of a voxel, the mean error is a 24th of the second differences along the
// three axes and the main diagonal.
double Primitive::bias(const Vec3& at, const Vec3& spacing) const {
  if (!is_round() || spacing[0] == 0) return 0;
  double sum = -8 * value(at);
  for (const Vec3& step :
       {along(0, spacing[0]), along(1, spacing[1]), along(2, spacing[2]), spacing})
    sum += value(at + step) + value(at - step);
  return sum / 24;
}

double Primitive::most_bias(const Vec3& spacing) const {
  return is_round() ? norm(spacing) * std::min(0.25, norm(spacing) / (4 * radius)) : 0;
}

Vec3 Primitive::slope(const Vec3& at) const {
  if (is_flat()) return vector;
  const double step = 1e-5 * radius;
  Vec3 gradient;
  for (int axis = 0; axis < 3; ++axis)
    gradient[axis] = (value(at + along(axis, step)) - value(at - along(axis, step))) / (2 * step);
  return gradient;
}

Vec3 Primitive::project(Vec3 at) const {
  if (is_flat()) return at - value(at) * vector;
  for (int newton = 0; newton < (kind == Kind::ellipsoid ? 4 : 2); ++newton) {
    const Vec3 gradient = slope(at);
    if (dot(gradient, gradient) < 1e-12) break;
    at = at - (value(at) / dot(gradient, gradient)) * gradient;
  }
  return at;
}

double Solid::value(const Vec3& at) const {
  double most = -HUGE_VAL;
  for (const Primitive& primitive : primitives) most = std::max(most, primitive.value(at));
  return outside ? -most : most;
}

bool Solid::contains(const Vec3& at) const {
  const auto holds = [&](const Primitive& primitive) { return primitive.value(at) <= 0; };
  return std::all_of(primitives.begin(), primitives.end(), holds) != outside;
}

Solid make_solid(const Shape& shape, int dimension, int region) {
  using Kind = Primitive::Kind;
  Solid solid{{}, shape.outside, region};
  const auto bound_by = [&](const Vec3& point, const Vec3& outward) {
    solid.primitives.push_back({Kind::half_space, point, outward, 0});
  };
  const Vec3 span = shape.second - shape.first;
  switch (shape.kind) {
    case Shape::Kind::ellipsoid: {
      const Vec3& radii = shape.second;
      const Vec3 inverse{1 / radii[0], 1 / radii[1], dimension == 3 ? 1 / radii[2] : 0};
      solid.primitives.push_back({Kind::ellipsoid, shape.first, inverse, least(radii, dimension)});
      break;
    }
    case Shape::Kind::box:
      for (int axis = 0; axis < dimension; ++axis) {
        bound_by(shape.first, along(axis, -1));
        bound_by(shape.second, along(axis, 1));
      }
      break;
    case Shape::Kind::cylinder:
      solid.primitives.push_back({Kind::tube, shape.first, span, shape.radius});
      bound_by(shape.first, -1 * unit(span));
      bound_by(shape.second, unit(span));
      break;
    case Shape::Kind::capsule:
      solid.primitives.push_back({Kind::capsule, shape.first, span, shape.radius});
      break;
    case Shape::Kind::surface: break;
    case Shape::Kind::neuron:
    case Shape::Kind::group: throw std::logic_error("make_solid needs a shape of one piece");
  }
  for (Primitive& primitive : solid.primitives)
    if (shape.placement) place(primitive, *shape.placement);
  if (shape.clip) solid.primitives.push_back(clipping(*shape.clip));
  for (int axis = 0; axis < dimension; ++axis) {
    solid.lower[axis] = -support(shape, along(axis, -1));
    solid.upper[axis] = support(shape, along(axis));
  }
  return solid;
}

std::vector<Solid> make_solids(const Shape& shape, const Grid& grid, int region, double slack) {
  std::vector<Solid> solids;
  if (shape.parts.empty()) {
    Solid solid = shape.morphology ? body_of(*shape.morphology, grid.spacing, region)
                                   : make_solid(shape, grid.dimension, region);
    if (shape.triangles)
      solid.primitives.insert(solid.primitives.begin(),
                              of_walls(surface_walls(shape.triangles, grid, slack)));
    const Vec3 margin = slack * Vec3{1, 1, 1} + 2 * plane_snap * grid.spacing;
    solid.lower = solid.lower - margin;
    solid.upper = solid.upper + margin;
    if (!solid.primitives.empty()) solids.push_back(std::move(solid));
  }
  for (const Shape& part : shape.parts)
    for (Solid& solid : make_solids(part, grid, region, slack)) {
      if (shape.clip) solid.primitives.push_back(clipping(*shape.clip));
      solids.push_back(std::move(solid));
    }
  return solids;
}

Solid labelled_solid(std::shared_ptr<Walls> walls) {
  return {{of_walls(std::move(walls))}, false, Solid::by_label};
}

bool any_contains(const std::vector<Solid>& solids, const Vec3& at) {
  return std::any_of(solids.begin(), solids.end(),
                     [&](const Solid& solid) { return solid.contains(at); });
}

double support(const Shape& shape, const Vec3& direction) {
  double farthest = -HUGE_VAL;
  for (const Shape& part : shape.parts)
    farthest = std::max(farthest, part.outside ? HUGE_VAL : support(part, direction));
  if (shape.triangles)
    for (const Vec3& point : shape.triangles->points)
      farthest = std::max(farthest, dot(point, direction));
  if (shape.morphology)
    for (const Morphology::Point& point : shape.morphology->points)
      if (point.joint != Morphology::Joint::soma_arm)
        farthest = std::max(farthest, dot(point.at, direction) + point.radius);
  if (farthest > -HUGE_VAL) return farthest;
  if (shape.placement) {
    Shape unturned = shape;
    unturned.placement.reset();
    return support(unturned, shape.placement->turn_back(direction)) +
           dot(shape.placement->offset, direction);
  }
  if (shape.kind == Shape::Kind::ellipsoid)
    return dot(shape.first, direction) + norm(times(shape.second, direction));
  if (shape.kind == Shape::Kind::box) {
    double sum = 0;
    for (int axis = 0; axis < 3; ++axis)
      sum += std::max(shape.first[axis] * direction[axis], shape.second[axis] * direction[axis]);
    return sum;
  }
  const double sideways = shape.kind == Shape::Kind::capsule
                              ? 1
                              : norm(cross(unit(shape.second - shape.first), direction));
  return std::max(dot(shape.first, direction), dot(shape.second, direction)) +
         shape.radius * sideways;
}

std::pair<Vec3, Vec3> bounds(const Shape& shape, const GeometrySpec& geometry) {
  Vec3 lower = geometry.lower - geometry.far, upper = geometry.upper + geometry.far;
  for (int axis = 0; !shape.outside && axis < geometry.dimension; ++axis) {
    lower[axis] = std::max(lower[axis], -support(shape, along(axis, -1)));
    upper[axis] = std::min(upper[axis], support(shape, along(axis, 1)));
  }
  return {lower, upper};
}

}  // namespace voxemi
