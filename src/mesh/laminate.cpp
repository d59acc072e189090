#include "mesh/laminate.hpp"

#include "mesh/conductivity_map.hpp"

namespace voxemi {
namespace {

/// φ, m and G.
struct LayerIntegrals {
  double resistance = 0, conductance = 0, height = 0;
};

int layer_at_node(const Laminate& laminate) {
  const std::vector<double>& edges = laminate.edges;
  return static_cast<int>(std::upper_bound(edges.begin(), edges.end(), 0.0) - edges.begin());
}

/// From the node to s, with σ in units of the node's.
LayerIntegrals integrate_layers(const Laminate& laminate, double s) {
  const int own = layer_at_node(laminate), last = count(laminate.edges);
  LayerIntegrals sums;
  double from = 0;
  for (int layer = own; from != s; layer += s > 0 ? 1 : -1) {
    const double to = s > 0 ? (layer == last ? s : std::min(s, laminate.edges[layer]))
                            : (layer == 0 ? s : std::max(s, laminate.edges[layer - 1]));
    const double sigma = laminate.conductivities[layer] / laminate.conductivities[own];
    const double step = to - from;
    sums.height += (sums.conductance + sigma * step / 2) * step / sigma;
    sums.resistance += step / sigma;
    sums.conductance += sigma * step;
    from = to;
  }
  return sums;
}

/// A convex face of the node's cell.
class CellFace {
 public:
  /// A square of half-width `size` in the plane p·normal = distance.
  CellFace(const Vec3& normal, double distance, double size) {
    const auto [u, v] = perpendiculars(normal);
    for (const Vec3& corner : {u + v, v - u, -1 * (u + v), u - v})
      corners_.push_back(distance * normal + size * corner);
  }

  /// Keeps the part where a linear function is positive, or else the rest.
  template <class Linear>
  void keep(bool positive, const Linear& function) {
    kept_.clear();
    for (int n = 0; n < count(corners_); ++n) {
      const Vec3 &a = corners_[n], &b = corners_[n + 1 == count(corners_) ? 0 : n + 1];
      const double at_a = function(a), at_b = function(b);
      if ((at_a > 0) == positive) kept_.push_back(a);
      if ((at_a > 0) != (at_b > 0)) kept_.push_back(a + at_a / (at_a - at_b) * (b - a));
    }
    corners_.swap(kept_);
  }

  double area() const {
    Vec3 sum;
    for (int n = 2; n < count(corners_); ++n)
      sum = sum + cross(corners_[n - 1] - corners_[0], corners_[n] - corners_[0]);
    return norm(sum) / 2;
  }

 private:
  std::vector<Vec3> corners_, kept_;
};

/// The area of the part of a face whose points x lie in a box. x is linear in p within each layer.
double area_in_box(const Laminate& laminate, CellFace face, const Vec3& lower, const Vec3& upper) {
  const Vec3& n = laminate.normal;
  const int last = count(laminate.edges);
  const double own = laminate.conductivities[layer_at_node(laminate)];
  double area = 0;
  for (int layer = 0; layer <= last && face.area() > 0; ++layer) {
    const double s = laminate.edges[std::min(layer, last - 1)];
    const double m = integrate_layers(laminate, s).conductance;
    const auto beyond_edge = [&](const Vec3& p) { return dot(p, n) - m; };
    CellFace part = face;
    if (layer < last) part.keep(false, beyond_edge);
    face.keep(true, beyond_edge);
    const double resistivity = own / laminate.conductivities[layer];
    for (int axis = 0; axis < 3; ++axis) {
      const auto x = [&](const Vec3& p) {
        return p[axis] + (s + resistivity * beyond_edge(p) - dot(p, n)) * n[axis];
      };
      part.keep(false, [&](const Vec3& p) { return x(p) - upper[axis]; });
      part.keep(false, [&](const Vec3& p) { return lower[axis] - x(p); });
    }
    area += part.area();
  }
  return area;
}

}  // namespace

double Laminate::resistance_to(const Vec3& point) const {
  const double s = dot(point, normal);
  return norm(point) * (s == 0 ? 1 : integrate_layers(*this, s).resistance / s) /
         conductivities[layer_at_node(*this)];
}

std::vector<double> Laminate::links(const std::vector<Vec3>& neighbours, const Vec3& lower,
                                    const Vec3& upper) const {
  std::vector<Vec3> harmonic;
  std::vector<double> heights;
  double reach = 0;
  for (const Vec3& x : neighbours) {
    const double s = dot(x, normal);
    const LayerIntegrals sums = integrate_layers(*this, s);
    harmonic.push_back(x + (sums.resistance - s) * normal);
    heights.push_back((dot(x, x) - s * s) / 2 + sums.height);
    reach = std::max(reach, norm(x));
  }
  // Each face starts larger than the cell, which in 2D has the whole depth of the box.
  const double depth = upper[2] - lower[2];
  const double size = depth + 4 * reach + integrate_layers(*this, 2 * reach).conductance -
                      integrate_layers(*this, -2 * reach).conductance;
  std::vector<double> result;
  for (int j = 0; j < count(neighbours); ++j) {
    const double distance = norm(harmonic[j]);
    CellFace face(unit(harmonic[j]), heights[j] / distance, size);
    for (int k = 0; k < count(neighbours); ++k)
      if (k != j) face.keep(false, [&](const Vec3& p) { return dot(p, harmonic[k]) - heights[k]; });
    result.push_back(conductivities[layer_at_node(*this)] * area_in_box(*this, face, lower, upper) /
                     distance);
  }
  return result;
}

double Laminate::mean_across(int axis, const Vec3& lower, const Vec3& upper) const {
  CellFace face(along(axis), lower[axis], norm(upper) + norm(lower));
  for (const int other : {(axis + 1) % 3, (axis + 2) % 3}) {
    face.keep(true, [&](const Vec3& x) { return x[other] - lower[other]; });
    face.keep(true, [&](const Vec3& x) { return upper[other] - x[other]; });
  }
  const double area = face.area();
  double sum = conductivities[0] * area;
  for (int n = 0; n < count(edges); ++n) {
    face.keep(true, [&](const Vec3& x) { return dot(x, normal) - edges[n]; });
    sum += (conductivities[n + 1] - conductivities[n]) * face.area();
  }
  return sum / area;
}

}  // namespace voxemi
