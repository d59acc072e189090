#include "exact/round_cell.hpp"

namespace voxemi {
namespace {

bool is_sphere(const Shape& shape, int dimension) {
  const Vec3& radii = shape.second;
  return shape.kind == Shape::Kind::ellipsoid && !shape.outside && radii[1] == radii[0] &&
         (dimension == 2 || radii[2] == radii[0]);
}

bool are_halves(const Shape& one, const Shape& other) {
  const auto through_center = [](const Shape& shape) {
    return shape.clip && std::abs(dot(shape.clip->point - shape.first, shape.clip->normal)) <
                             1e-9 * shape.second[0];
  };
  return other.kind == one.kind && other.first == one.first && other.second == one.second &&
         !other.outside && through_center(one) && through_center(other) &&
         norm(one.clip->normal + other.clip->normal) < 1e-9;
}

/// The sphere with the centroid and volume of an image's one cell, if its second moment fits too.
RoundCell fit_sphere(const Case& c, const Mesh& mesh) {
  std::vector<double> sums(5);
  mesh.unknowns.for_each_owned([&](int n) {
    const Vec3 x = mesh.center(n);
    const std::array terms{x[0], x[1], x[2], dot(x, x), 1.0};
    if (mesh.region[n] <= 0 || mesh.unknowns.is_extra(n)) return;
    for (int k = 0; k < 5; ++k) sums[k] += terms[k];
  });
  sums = mesh.comm().sum(sums);
  const int d = mesh.grid.dimension;
  const Vec3 center = (1 / sums[4]) * Vec3{sums[0], sums[1], sums[2]};
  const double radius =
      std::pow(sums[4] * mesh.grid.voxel_volume() / (d == 2 ? pi : 4 * pi / 3), 1.0 / d);
  if (mesh.cells() != 1 ||
      (sums[3] / sums[4] - dot(center, center)) / (radius * radius * d / (d + 2)) > 1.01)
    refuse_assumption(c, "that the image's only cell is a sphere");
  return {d, center, radius, {}};
}

/// The sphere with the centroid and the mean corner of the body that has `tag`, if all its corners
/// are near that.
RoundCell fit_triangles(const Case& c, const Triangles& triangles, std::int64_t tag) {
  const int d = triangles.dimension;
  std::vector<Vec3> corners;
  double volume = 0;
  Vec3 moment;
  for (const Triangles::Face& face : triangles.faces) {
    if (face.behind != tag && face.ahead != tag) continue;
    const Vec3 &a = triangles.points[face.corners[0]], &b = triangles.points[face.corners[1]],
               third = d == 3 ? triangles.points[face.corners[2]] : Vec3{};
    const double cone = (face.behind == tag ? 1 : -1) * dot(cross(a, b), d == 3 ? third : along(2));
    volume += cone;
    moment = moment + (cone / (d + 1)) * (a + b + third);
    corners.push_back(a);
  }
  RoundCell cell{d, (1 / volume) * moment, 0, {}};
  for (const Vec3& corner : corners) cell.radius += norm(corner - cell.center) / count(corners);
  for (const Vec3& corner : corners)
    if (std::abs(norm(corner - cell.center) / cell.radius - 1) > 0.02)
      refuse_assumption(c, "that the only cell is a whole sphere");
  return cell;
}

}  // namespace

RoundCell find_round_insulator(const Case& c, const Mesh& mesh) {
  const Shape& shape = c.geometry.insulators.front();
  if (mesh.cells() > 0 || c.geometry.insulators.size() > 1 || shape.clip ||
      !is_sphere(shape, mesh.grid.dimension))
    refuse_assumption(c, "one cell, or else one insulator that is a whole sphere");
  return {mesh.grid.dimension, shape.first, shape.second[0], {1, 1, 0}};
}

Material uniform_material(const Case& c, const Mesh& mesh, const Materials& materials,
                          Surface surface) {
  std::vector<double> least(3, HUGE_VAL), most(3, -HUGE_VAL);
  for (int n = mesh.first(surface); n < mesh.end(surface); ++n) {
    const Material& material = materials.of(n);
    const Vec3 values{material.capacitance, material.conductance, material.rest};
    for (int k = 0; k < 3; ++k) {
      least[k] = std::min(least[k], values[k]);
      most[k] = std::max(most[k], values[k]);
    }
  }
  least = mesh.comm().min(least);
  if (least != mesh.comm().max(most))
    refuse_assumption(c,
                      "one set of parameters on all of the membrane, and one on all of a junction");
  return {least[0], least[1], least[2]};
}

RoundCell find_round_cell(const Case& c, const Mesh& mesh, const Materials& materials,
                          bool may_be_halved) {
  const std::vector<Shape>& shapes = c.geometry.shapes;
  const bool is_surface =
      shapes.size() == 1 && shapes[0].triangles && !shapes[0].clip && !shapes[0].outside;
  if (c.geometry.image || is_surface || (c.geometry.mesh && mesh.cells() == 1)) {
    RoundCell cell = c.geometry.mesh
                         ? fit_triangles(c, *c.geometry.mesh->triangles, mesh.cell_numbers[1])
                     : is_surface ? fit_triangles(c, *shapes[0].triangles, 1)
                                  : fit_sphere(c, mesh);
    cell.membrane = uniform_material(c, mesh, materials, Surface::membrane);
    return cell;
  }
  const bool whole = shapes.size() == 1 && !shapes[0].clip;
  const bool halved = may_be_halved && shapes.size() == 2 && are_halves(shapes[0], shapes[1]);
  if (!(whole || halved) || !is_sphere(shapes[0], mesh.grid.dimension))
    refuse_assumption(
        c, std::string("that the only cell is a whole sphere") +
               (may_be_halved ? ", or that two are one sphere clipped both ways through its centre"
                              : ""));
  return {mesh.grid.dimension, shapes[0].first, shapes[0].second[0],
          uniform_material(c, mesh, materials, Surface::membrane)};
}

}  // namespace voxemi
