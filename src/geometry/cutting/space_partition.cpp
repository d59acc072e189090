#include "geometry/cutting/space_partition.hpp"

namespace voxemi {
namespace {

/// A fragment that is this near a plane, in voxels, lies in it.
constexpr double plane_thickness = 1e-7;

struct Plane {
  Vec3 normal, point;
  const Primitive* primitive = nullptr;

  double operator()(const Vec3& at) const { return dot(at - point, normal); }
  Plane turned() const { return {-1 * normal, point, primitive}; }
};

/// Part of a fragment, with the plane of the whole.
struct Shard {
  Polygon polygon;
  Plane plane;
};

/// The least and the largest height of a polygon over a plane.
std::pair<double, double> heights(const Polygon& polygon, const Plane& plane) {
  std::pair<double, double> range{HUGE_VAL, -HUGE_VAL};
  for (const Vec3& point : polygon)
    range = {std::min(range.first, plane(point)), std::max(range.second, plane(point))};
  return range;
}

/// The plane of the largest shard. Many shards are first halved across an axis, which keeps the
/// tree shallow.
Plane choose_plane(const std::vector<Shard>& shards, int depth) {
  if (count(shards) > 24 && depth < 12) {
    Vec3 sum;
    for (const Shard& shard : shards) sum = sum + mean_point(shard.polygon);
    return {along(depth % 3), (1.000123 / count(shards)) * sum};
  }
  std::pair<double, int> largest{-1, 0};
  for (int n = 0; n < count(shards); ++n)
    largest = std::max(largest, {norm(area_vector(shards[n].polygon)), n});
  return shards[largest.second].plane;
}

class PlaneTree {
 public:
  explicit PlaneTree(std::vector<Shard> shards) {
    for (int side = 0; side < 6; ++side)
      walls_.push_back({along(side / 2, -outward(side)), along(side / 2, side % 2)});
    root_ = grow(std::move(shards), 0);
  }

  int cells() const { return cells_; }

  /// Calls visit(polygon, cell behind, cell ahead, primitive) for each face between two cells.
  template <class Visit>
  void for_each_inner_face(const Visit& visit) const {
    for (const Node& node : nodes_)
      distribute(node.section, node.behind, [&](const Polygon& part, int behind) {
        distribute(part, node.ahead, [&](const Polygon& face, int ahead) {
          visit(face, behind, ahead, node.plane.primitive);
        });
      });
  }
  /// Calls visit(polygon, cell) for each face on a side of the voxel.
  template <class Visit>
  void for_each_outer_face(const Visit& visit) const {
    for (const Plane& side : walls_) {
      Vec3 center{0.5, 0.5, 0.5};
      distribute(square_across(side.normal, center - side(center) * side.normal, 0.5), root_,
                 visit);
    }
  }

 private:
  /// A child that is a cell has the number −1 − cell.
  struct Node {
    Plane plane;
    /// The part of the plane that is within the node's space.
    Polygon section;
    int behind = 0, ahead = 0;
  };

  int grow(std::vector<Shard> shards, int depth) {
    if (shards.empty()) return -1 - cells_++;
    const Plane plane = choose_plane(shards, depth);
    std::array<std::vector<Shard>, 2> sides;
    for (Shard& shard : shards) {
      const auto [low, high] = heights(shard.polygon, plane);
      const bool is_own = shard.plane.normal == plane.normal && shard.plane.point == plane.point,
                 is_behind = !is_own && low < -plane_thickness,
                 is_ahead = !is_own && high > plane_thickness;
      if (is_behind && is_ahead) {
        sides[0].push_back({clip(shard.polygon, plane.turned()), shard.plane});
        sides[1].push_back({clip(shard.polygon, plane), shard.plane});
      } else if (is_behind || is_ahead) {
        sides[is_ahead ? 1 : 0].push_back(std::move(shard));
      }
    }
    shards = {};
    const Vec3 center{0.5, 0.5, 0.5};
    Polygon section = square_across(plane.normal, center - plane(center) * plane.normal, 1);
    for (const Plane& wall : walls_) section = clip(section, wall);
    const int node = count(nodes_);
    nodes_.push_back({plane, std::move(section)});
    walls_.push_back(plane.turned());
    const int behind = grow(std::move(sides[0]), depth + 1);
    walls_.back() = plane;
    const int ahead = grow(std::move(sides[1]), depth + 1);
    walls_.pop_back();
    nodes_[node].behind = behind;
    nodes_[node].ahead = ahead;
    return node;
  }

  /// Calls visit(part, cell) for the parts of a polygon in the cells below a node.
  template <class Visit>
  void distribute(const Polygon& polygon, int child, const Visit& visit) const {
    if (polygon.size() < 3) return;
    if (child < 0) return visit(polygon, -1 - child);
    const Node& node = nodes_[child];
    const auto [low, high] = heights(polygon, node.plane);
    if (high <= 0 || low >= 0)
      return distribute(polygon, high <= 0 ? node.behind : node.ahead, visit);
    distribute(clip(polygon, node.plane.turned()), node.behind, visit);
    distribute(clip(polygon, node.plane), node.ahead, visit);
  }

  std::vector<Node> nodes_;
  /// The planes around the space that is being divided, facing into it.
  std::vector<Plane> walls_;
  int root_ = 0, cells_ = 0;
};

}  // namespace

void dissect_by_planes(const Dissection& surfaces,
                       const std::function<int(const Vec3& point)>& region_at, Dissection& cut) {
  std::vector<Shard> shards;
  for (const Fragment& fragment : surfaces.fragments)
    if (const Corners corners = surfaces.corners(fragment); norm(fragment.area) > 1e-10)
      shards.push_back({{corners.begin(), corners.end()},
                        {unit(fragment.area), fragment.middle, fragment.primitive}});
  const PlaneTree tree(std::move(shards));

  std::vector<Vec3> moments(tree.cells());
  std::vector<double> areas(tree.cells());
  const auto add_face = [&](const Polygon& face, int cell) {
    const double area = norm(area_vector(face));
    areas[cell] += area;
    moments[cell] = moments[cell] + area * mean_point(face);
  };
  tree.for_each_outer_face(add_face);
  cut.clear();
  tree.for_each_inner_face([&](const Polygon& face, int behind, int ahead, const Primitive* on) {
    add_face(face, behind);
    add_face(face, ahead);
    // Cells that meet only along a line are not joined by it.
    if (norm(area_vector(face)) > 1e-11) cut.add(face, behind, ahead, on);
  });
  std::vector<int> regions(tree.cells());
  for (int cell = 0; cell < tree.cells(); ++cell)
    regions[cell] = areas[cell] > 0 ? region_at((1 / areas[cell]) * moments[cell]) : 0;
  Unions cells(tree.cells());
  cut.finish(regions, cells,
             static_cast<int>(std::max_element(areas.begin(), areas.end()) - areas.begin()));
}

}  // namespace voxemi
