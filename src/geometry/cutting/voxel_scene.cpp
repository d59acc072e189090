#include "geometry/cutting/voxel_scene.hpp"

#include <algorithm>

namespace voxemi {
namespace {

/// Level-set values below this are rounding errors. They are in voxels, like `snap_distance`.
constexpr double rounding = 1e-10;

/// A tetrahedron is named by the order in which its edges leave corner 0 along the axes. Each of
/// these shares a triangle with the next, and the last with the first.
constexpr std::array<Index3, 6> tetrahedra{
    {{0, 1, 2}, {0, 2, 1}, {2, 0, 1}, {2, 1, 0}, {1, 2, 0}, {1, 0, 2}}};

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

std::array<Vec3, 4> corners_of(const Index3& tetrahedron) {
  std::array<Vec3, 4> corners;
  for (int n = 0; n < 3; ++n) corners[n + 1] = corners[n] + along(tetrahedron[n]);
  return corners;
}

/// Where f is zero in a tetrahedron, with its normal up the slope. A zero at a corner counts as
/// outside, so a surface that lies between two tetrahedra is found once.
Polygon zero_set(const Linear& f, const Index3& tetrahedron) {
  std::array<Vec3, 4> corners = corners_of(tetrahedron);
  const auto outside =
      std::partition(corners.begin(), corners.end(), [&](const Vec3& p) { return f(p) < 0; });
  Polygon polygon;
  for (auto a = corners.begin(); a != outside; ++a)
    for (auto b = outside; b != corners.end(); ++b)
      polygon.push_back(*a + (f(*a) / (f(*a) - f(*b))) * (*b - *a));
  if (polygon.size() == 4) std::swap(polygon[2], polygon[3]);
  if (dot(area_vector(polygon), f.slope) < 0) std::reverse(polygon.begin(), polygon.end());
  return norm(area_vector(polygon)) > 1e-15 ? polygon : Polygon{};
}

/// A smooth surface's values at the voxel's corners, in voxels.
std::array<double, 8> corner_values(const Primitive& primitive, const Grid& grid,
                                    const Index3& voxel) {
  std::array<double, 8> corners{};
  for (int n = 0; n < 8; ++n) {
    const Vec3 node = to_vec({voxel[0] + n % 2, voxel[1] + n / 2 % 2, voxel[2] + n / 4});
    const double value = primitive.node_value(grid.point(node)) / grid.finest_spacing();
    // Only a plane may lie in a face; a curved surface is moved off the node.
    corners[n] = std::abs(value) > snap_distance ? value : primitive.is_flat() ? 0 : snap_distance;
  }
  return corners;
}

}  // namespace

void VoxelScene::set(const Grid& grid, const Index3& voxel, const std::vector<const Solid*>& solids,
                     int background, const WallsInVoxel& walls) {
  surfaces_.clear();
  terms_.clear();
  background_ = background;
  for (const Solid* solid : solids) {
    const std::size_t before = surfaces_.size();
    Term term{0, solid->outside, solid->region};
    bool is_empty = false;
    for (const Primitive& primitive : solid->primitives) {
      Surface surface{&primitive, {}};
      const Mask bit = Mask{1} << surfaces_.size() % 64;
      bool is_whole = false;
      if (primitive.walls) {
        const int region = walls(primitive, bit);
        is_empty = region == 0;
        is_whole = region != crossed;
        if (is_whole) term.region = solid->region_for(region);
      } else {
        surface.corners = corner_values(primitive, grid, voxel);
        const auto [least, most] =
            std::minmax_element(surface.corners.begin(), surface.corners.end());
        is_empty = *least >= 0;
        is_whole = *most <= 0;
      }
      if (is_empty) break;
      if (is_whole) continue;
      term.inside |= bit;
      surfaces_.push_back(surface);
    }
    if (is_empty) surfaces_.resize(before);
    if (surfaces_.size() > before) {
      terms_.push_back(term);
    } else if (is_empty == solid->outside) {
      background_ = term.region;
      break;
    }
  }
}

VoxelScene::Mask VoxelScene::surfaces() const {
  Mask all = 0;
  for (const Term& term : terms_) all |= term.inside;
  return all;
}

VoxelScene::Mask VoxelScene::smooth_surfaces() const {
  Mask smooth = 0;
  for (int n = 0; n < count(surfaces_); ++n)
    if (!surfaces_[n].primitive->walls) smooth |= Mask{1} << n;
  return smooth;
}

int VoxelScene::region_of(Mask inside, int labelled) const {
  for (const Term& term : terms_)
    if (((inside & term.inside) == term.inside) != term.outside)
      return term.region == Solid::by_label ? labelled : term.region;
  return background_;
}

VoxelScene::Mask VoxelScene::mask_at(const Vec3& point) const {
  const Index3 tetrahedron = tetrahedron_at(point);
  Mask inside = 0;
  for (int n = 0; n < count(surfaces_); ++n)
    if (!surfaces_[n].primitive->walls && Linear(surfaces_[n].corners, tetrahedron)(point) <= 0)
      inside |= Mask{1} << n;
  return inside;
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
        next.push_back({clip(part.polygon, [&](const Vec3& p) { return -f(p); }), part.behind | bit,
                        part.ahead | bit});
        part.polygon = clip(part.polygon, f);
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

// A node is the convex part of a tetrahedron that is inside a given set of surfaces. One surface
// alone has only its two sides.
void VoxelScene::dissect(Dissection& cut) const {
  const bool is_single = surfaces_.size() == 1;
  std::vector<std::pair<int, Mask>> nodes;
  std::vector<int> regions;
  const auto node = [&](int tetrahedron, Mask inside) {
    const std::pair name{is_single ? 0 : tetrahedron, inside};
    const auto place = std::find(nodes.begin(), nodes.end(), name) - nodes.begin();
    if (place == count(nodes)) nodes.push_back(name), regions.push_back(region_of(inside));
    return static_cast<int>(place);
  };
  cut.clear();
  for (int n = 0; n < count(surfaces_); ++n)
    for (int t = 0; t < 6; ++t) {
      const Linear f(surfaces_[n].corners, tetrahedra[t]);
      Polygon polygon = zero_set(f, tetrahedra[t]);
      if (polygon.empty()) continue;
      for (const SubPolygon& part : split(std::move(polygon), tetrahedra[t], f.slope, n)) {
        const int behind = node(t, part.behind);
        cut.add(part.polygon, behind, node(t, part.ahead), surfaces_[n].primitive);
      }
    }
  // The same set of surfaces on the two sides of a triangle between tetrahedra is one piece. Where
  // a surface lies in that triangle, both tetrahedra get the nodes on its two sides.
  std::vector<std::pair<int, int>> joints;
  for (int t = 0; t < 6 && !is_single; ++t) {
    const std::array<Vec3, 4> corners = corners_of(tetrahedra[t]);
    const Polygon between{corners[0], corners[1 + t % 2], corners[3]};
    for (const SubPolygon& part : split(between, tetrahedra[t], area_vector(between), -1))
      for (const Mask inside : {part.behind, part.ahead})
        joints.emplace_back(node(t, inside), node((t + 1) % 6, inside));
  }
  regions.push_back(region_of(mask_at(voxel_anchor)));
  Unions pieces(count(regions));
  for (const auto& [a, b] : joints) pieces.join(a, b);
  cut.finish(regions, pieces, count(regions) - 1);
}

void VoxelScene::add_zero_sets(Dissection& all) const {
  for (const Surface& surface : surfaces_)
    for (const Index3& tetrahedron : tetrahedra)
      if (!surface.primitive->walls)
        all.add(zero_set(Linear(surface.corners, tetrahedron), tetrahedron), 0, 0,
                surface.primitive);
}

}  // namespace voxemi
