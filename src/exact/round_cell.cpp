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
    for (int k = 0; mesh.region[n] > 0 && k < 5; ++k) sums[k] += terms[k];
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

}  // namespace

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
  if (c.geometry.image) {
    RoundCell cell = fit_sphere(c, mesh);
    cell.membrane = uniform_material(c, mesh, materials, Surface::membrane);
    return cell;
  }
  const std::vector<Shape>& shapes = c.geometry.shapes;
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
