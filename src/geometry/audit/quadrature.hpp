#pragma once

#include "geometry/audit/charts.hpp"

namespace voxemi {

/// A part of a chart that no other surface crosses.
struct ChartPart {
  /// A point of it, and the unit normal there.
  Vec3 at, normal;
  double area = 0;
  /// The integrals of the normal, and of the normal's product with the offset from `at`.
  Vec3 area_vector;
  double flux = 0;

  /// The volume of the cone from a point to the part.
  double cone_volume(const Vec3& apex, int dimension) const {
    return (flux + dot(at - apex, area_vector)) / dimension;
  }
};

/// Integrates over charts, which it divides wherever the surfaces of some solids cross them. Planes
/// are followed exactly, and curved surfaces to about 10⁻⁴ of their radii.
class Quadrature {
 public:
  /// The solids that may hold points of a part are given with it, in their order.
  using Near = std::vector<const Solid*>;
  std::function<void(const ChartPart& part, const Near& near)> on_part;
  /// If set, it is shown points of the chart. They are densest where another surface comes close.
  std::function<void(const Vec3& point, const Solid& near)> on_sample;

  /// Surfaces that are nearer each other than `thickness` coincide.
  Quadrature(int dimension, double thickness) : dimension_(dimension), thickness_(thickness) {}

  /// The chart lies on the primitive `own`, if any; of walls, on their shell `shell`.
  void integrate(const Chart& chart, const Near& near, const Primitive* own, int shell = 0);

 private:
  /// A function's values at the corners, the edges' middles and the centre of a rectangle of
  /// parameters, row by row.
  using Samples = std::array<double, 9>;
  struct Patch;

  void visit(const Polygon& domain, const Near& near, int depth);
  /// Returns 1 if the patch is outside a primitive, −1 if it is inside, and else 0.
  int compare(const Primitive& primitive, Patch& patch) const;
  int compare_smooth(const Primitive& primitive, Patch& patch) const;
  void cut_up(const Patch& patch, const Near& near) const;
  void emit(const Polygon& domain, const Near& near) const;

  int dimension_;
  double thickness_;
  const Chart* chart_ = nullptr;
  const Primitive* own_ = nullptr;
  int shell_ = 0;
};

}  // namespace voxemi
