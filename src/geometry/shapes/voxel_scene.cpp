#include "geometry/shapes/voxel_scene.hpp"

#include <algorithm>

namespace voxemi {
namespace {

/// Level-set values below this are rounding errors. They are in voxels, like `snap_distance`.
constexpr double rounding = 1e-10;

/// A tetrahedron is named by the order in which its edges leave corner 0 along the axes.
Index3 tetrahedron_at(const Vec3& point) {
  Index3 order{0, 1, 2};
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return point[a] > point[b]; });
  return order;
}

struct Linear {
  Vec3 slope;
  double offset;

  Linear(const std::array<double, 8>& corners, const Index3& tetrahedron) : offset(corners[0]) {
    int corner = 0;
    for (const int axis : tetrahedron) {
      slope[axis] = corners[corner | 1 << axis] - corners[corner];
      corner |= 1 << axis;
    }
  }
  double operator()(const Vec3& point) const {
    const double value = offset + dot(slope, point);
    return std::abs(value) < rounding ? 0 : value;
  }
};

Vec3 crossing(const Vec3& a, double at_a, const Vec3& b, double at_b) {
  return a + (at_a / (at_a - at_b)) * (b - a);
}

/// The part where sign × f ≥ 0.
Polygon clip(const Polygon& polygon, const Linear& f, double sign) {
  Polygon kept;
  for (std::size_t n = 0; n < polygon.size(); ++n) {
    const Vec3 &a = polygon[n], &b = polygon[(n + 1) % polygon.size()];
    const double at_a = sign * f(a), at_b = sign * f(b);
    if (at_a >= 0) kept.push_back(a);
    if (at_a * at_b < 0) kept.push_back(crossing(a, at_a, b, at_b));
  }
  return kept;
}

/// Where f is zero in a tetrahedron, with its normal up the slope. A zero at a corner counts as
/// outside, so a surface that lies between two tetrahedra is found once.
Polygon zero_set(const Linear& f, const Index3& tetrahedron) {
  std::array<Vec3, 4> corners;
  for (int n = 0; n < 3; ++n) corners[n + 1] = corners[n] + along(tetrahedron[n]);
  const auto outside =
      std::partition(corners.begin(), corners.end(), [&](const Vec3& p) { return f(p) < 0; });
  Polygon polygon;
  for (auto a = corners.begin(); a != outside; ++a)
    for (auto b = outside; b != corners.end(); ++b)
      polygon.push_back(crossing(*a, f(*a), *b, f(*b)));
  if (polygon.size() == 4) std::swap(polygon[2], polygon[3]);
  if (dot(area_vector(polygon), f.slope) < 0) std::reverse(polygon.begin(), polygon.end());
  return norm(area_vector(polygon)) > 1e-15 ? polygon : Polygon{};
}

}  // namespace

Vec3 area_vector(const Polygon& polygon) {
  Vec3 sum;
  for (std::size_t n = 2; n < polygon.size(); ++n)
    sum = sum + cross(polygon[n - 1] - polygon[0], polygon[n] - polygon[0]);
  return 0.5 * sum;
}

Vec3 mean_point(const Polygon& polygon) {
  Vec3 sum;
  double area = 0;
  for (std::size_t n = 2; n < polygon.size(); ++n) {
    const double weight = norm(cross(polygon[n - 1] - polygon[0], polygon[n] - polygon[0]));
    sum = sum + weight * (polygon[0] + polygon[n - 1] + polygon[n]);
    area += weight;
  }
  return area > 0 ? (1 / (3 * area)) * sum : polygon.front();
}

std::array<Polygon, 2> face_triangles(int axis) {
  const Vec3 corner = along(axis), s = along((axis + 1) % 3), t = along((axis + 2) % 3);
  return {Polygon{corner, corner + s, corner + s + t}, Polygon{corner, corner + s + t, corner + t}};
}

VoxelScene::VoxelScene(const Grid& grid, const Index3& voxel,
                       const std::vector<const Solid*>& solids, int background)
    : background_(background) {
  const double size = grid.finest_spacing();
  for (const Solid* solid : solids) {
    const std::size_t before = surfaces_.size();
    Term term{0, solid->outside, solid->region};
    bool is_empty = false;
    for (const Primitive& primitive : solid->primitives) {
      Surface surface{&primitive, {}};
      for (int n = 0; n < 8; ++n) {
        const Vec3 node = to_vec({voxel[0] + n % 2, voxel[1] + n / 2 % 2, voxel[2] + n / 4});
        const double value = primitive.value(grid.point(node)) / size;
        // Only a plane may lie in a face; a curved surface is moved off the node.
        surface.corners[n] = std::abs(value) > snap_distance ? value
                             : primitive.is_flat()           ? 0
                                                             : snap_distance;
      }
      const auto [least, most] =
          std::minmax_element(surface.corners.begin(), surface.corners.end());
      is_empty = is_empty || *least >= 0;
      if (is_empty || *most <= 0) continue;
      term.inside |= Mask{1} << surfaces_.size() % 64;
      surfaces_.push_back(surface);
    }
    if (is_empty) surfaces_.resize(before);
    if (surfaces_.size() > before) {
      terms_.push_back(term);
    } else if (is_empty == solid->outside) {
      background_ = solid->region;
      break;
    }
  }
}

int VoxelScene::region_of(Mask inside) const {
  for (const Term& term : terms_)
    if (((inside & term.inside) == term.inside) != term.outside) return term.region;
  return background_;
}

int VoxelScene::region_at(const Vec3& point) const {
  const Index3 tetrahedron = tetrahedron_at(point);
  Mask inside = 0;
  for (int n = 0; n < count(surfaces_); ++n)
    if (Linear(surfaces_[n].corners, tetrahedron)(point) <= 0) inside |= Mask{1} << n;
  return region_of(inside);
}

std::vector<VoxelScene::SubPolygon> VoxelScene::split(Polygon polygon, const Index3& tetrahedron,
                                                      const Vec3& normal, int own_surface) const {
  std::vector<SubPolygon> parts{{std::move(polygon), 0, 0}}, next;
  for (int n = 0; n < count(surfaces_); ++n) {
    const Linear f(surfaces_[n].corners, tetrahedron);
    const Mask bit = Mask{1} << n;
    for (SubPolygon& part : parts) {
      const auto has = [&](double sign) {
        return n != own_surface && std::any_of(part.polygon.begin(), part.polygon.end(),
                                               [&](const Vec3& p) { return sign * f(p) > 0; });
      };
      const bool inside = has(-1), outside = has(1);
      if (inside && outside) {
        next.push_back({clip(part.polygon, f, -1), part.behind | bit, part.ahead | bit});
        part.polygon = clip(part.polygon, f, 1);
      } else if (inside) {
        part.behind |= bit;
        part.ahead |= bit;
      } else if (!outside) {
        // The part lies in this surface. Of surfaces that coincide, the first keeps it.
        if (n < own_surface) continue;
        (dot(f.slope, normal) > 0 ? part.behind : part.ahead) |= bit;
      }
      next.push_back(std::move(part));
    }
    parts.swap(next);
    next.clear();
  }
  return parts;
}

std::vector<Fragment> VoxelScene::fragments() const {
  std::vector<Fragment> fragments;
  for (int n = 0; n < count(surfaces_); ++n) {
    Index3 tetrahedron{0, 1, 2};
    do {
      const Linear f(surfaces_[n].corners, tetrahedron);
      Polygon polygon = zero_set(f, tetrahedron);
      if (polygon.empty()) continue;
      for (SubPolygon& part : split(std::move(polygon), tetrahedron, f.slope, n))
        if (const int behind = region_of(part.behind), ahead = region_of(part.ahead);
            behind != ahead)
          fragments.push_back({std::move(part.polygon), behind, ahead, surfaces_[n].primitive});
    } while (std::next_permutation(tetrahedron.begin(), tetrahedron.end()));
  }
  return fragments;
}

std::vector<std::pair<Polygon, int>> VoxelScene::split_face(const Polygon& polygon) const {
  std::vector<std::pair<Polygon, int>> parts;
  const Vec3 middle = mean_point(polygon), inward = Vec3{0.5, 0.5, 0.5} - middle;
  for (SubPolygon& part : split(polygon, tetrahedron_at(middle), inward, -1))
    parts.emplace_back(std::move(part.polygon), region_of(part.ahead));
  return parts;
}

}  // namespace voxemi
