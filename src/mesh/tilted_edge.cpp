#include "mesh/tilted_edge.hpp"

#include "mesh/laminate.hpp"

namespace voxemi {
namespace {

/// In long voxels, some links of a Laminate would reach beyond the next voxel, and are lost. These
/// ratios of length to width are about where plain links start to do better: in general, and at a
/// wall that is thinner than the voxel.
constexpr double longest_voxel = 4.1, longest_voxel_at_wall = 1.55;

/// A voxel's centre, and the ways from it to the voxels around it.
class EdgeNode {
 public:
  // The node moves a little, since an edge such as x = y would hold links, and rounding would then
  // pick their side.
  EdgeNode(const ConductivityMap& map, const Grid& grid, const Index3& voxel)
      : map_(map),
        grid_(grid),
        voxel_(voxel),
        center_(grid.point(to_vec(voxel) + Vec3{0.5000131, 0.5000223, 0.5000307})),
        diagonal_(voxel_diagonal(grid, voxel)) {
    for_each_step(grid.dimension, [&](const Index3& step) {
      if (step != Index3{} && is_within(after_step(voxel, step), {}, grid.size))
        steps_.push_back(step);
    });
  }

  std::optional<NodeLinks> links() const {
    const std::optional<Vec3> normal = find_normal();
    if (!normal || is_along(*normal, 0) || is_along(*normal, 1) || is_along(*normal, 2)) return {};
    const std::optional<Laminate> laminate = layers_along(*normal);
    if (!laminate) return {};
    const std::vector<double>&edges = laminate->edges, &sigma = laminate->conductivities;
    if (count(edges) == 2 &&
        is_thin_conductor(edges[1] - edges[0], sigma[1] / std::max(sigma[0], sigma[2]), diagonal_))
      return links_by_faces(*laminate);
    bool has_wall = false;
    for (int n = 1; n < count(edges); ++n)
      has_wall = has_wall || (edges[n] - edges[n - 1] < diagonal_ &&
                              sigma[n] < std::min(sigma[n - 1], sigma[n + 1]));
    if (elongation(*normal) > (has_wall ? longest_voxel_at_wall : longest_voxel)) return {};
    return links_by_cell(*laminate, has_wall);
  }

 private:
  Vec3 offset(const Index3& step) const { return times(to_vec(step), grid_.spacing); }
  /// How far the layers are followed along the normal, to each side.
  double reach() const { return 2 * diagonal_; }

  /// The normal of the edge that the node meets soonest on any of some ways. It is zero at a
  /// corner.
  std::optional<Vec3> nearest_normal(const std::vector<Vec3>& ways) const {
    std::optional<SplitPath> nearest;
    for (const Vec3& way : ways) {
      SplitPath path = map_.split(center_, center_ + way);
      if (path.pieces() > 1 && (!nearest || path.length(0) < nearest->length(0)))
        nearest = std::move(path);
    }
    if (!nearest) return {};
    return map_.normal(*nearest, 1).value_or(Vec3());
  }

  std::optional<Vec3> find_normal() const {
    std::optional<Vec3> rough;
    for (int axes = 1; axes <= grid_.dimension && !rough; ++axes) {
      std::vector<Vec3> ways;
      for (const Index3& step : steps_)
        if (dot(to_vec(step), to_vec(step)) == axes) ways.push_back(offset(step));
      rough = nearest_normal(ways);
    }
    if (!rough || norm(*rough) == 0) return {};
    // On a curved edge, the normal is taken again where the rough one meets it.
    const Vec3 again = nearest_normal({diagonal_ * *rough, -diagonal_ * *rough}).value_or(Vec3());
    return norm(again) > 0 ? again : *rough;
  }

  /// The voxel's length over its width, among the axes that a normal leans along.
  double elongation(const Vec3& normal) const {
    double shortest = HUGE_VAL, longest = 0;
    for (int axis = 0; axis < grid_.dimension; ++axis) {
      if (std::abs(normal[axis]) < 1e-5) continue;
      shortest = std::min(shortest, grid_.spacing[axis]);
      longest = std::max(longest, grid_.spacing[axis]);
    }
    return longest / shortest;
  }

  SplitPath across_layers(const Vec3& point, const Vec3& normal) const {
    return map_.split(point - reach() * normal, point + reach() * normal);
  }

  std::optional<Laminate> layers_along(const Vec3& normal) const {
    const SplitPath path = across_layers(center_, normal);
    if (path.pieces() == 1) return {};
    Laminate laminate{normal, {}, {}};
    for (int piece = 0; piece < path.pieces(); ++piece) {
      const std::optional<double> sigma = map_.isotropic_at(path.middle(piece));
      if (!sigma) return {};
      laminate.conductivities.push_back(*sigma);
      if (piece > 0) laminate.edges.push_back((2 * path.shares[piece] - 1) * reach());
    }
    return laminate;
  }

  /// Moves a neighbour that is near a curved edge, so that it lies as far from the flat edge.
  Vec3 flattened(const Laminate& laminate, const Vec3& neighbour) const {
    const std::vector<double>& edges = laminate.edges;
    const double s = dot(neighbour, laminate.normal);
    int nearest = 0;
    for (int n = 1; n < count(edges); ++n)
      if (std::abs(edges[n] - s) < std::abs(edges[nearest] - s)) nearest = n;
    if (std::abs(edges[nearest] - s) > diagonal_ / 3) return neighbour;
    const SplitPath path =
        across_layers(center_ + neighbour - s * laminate.normal, laminate.normal);
    if (path.pieces() != count(edges) + 1) return neighbour;
    const double bend = (2 * path.shares[nearest + 1] - 1) * reach() - edges[nearest];
    return std::abs(bend) < norm(neighbour) / 3 ? neighbour - bend * laminate.normal : neighbour;
  }

  /// A curved edge is allowed for in one of two ways. At a thin wall the neighbours are moved,
  /// since their side of it is what matters. Elsewhere each link is scaled to the resistance on its
  /// path.
  NodeLinks links_by_cell(const Laminate& laminate, bool has_wall) const {
    std::vector<Vec3> neighbours;
    neighbours.reserve(steps_.size());
    for (const Index3& step : steps_)
      neighbours.push_back(has_wall ? flattened(laminate, offset(step)) : offset(step));
    // The medium ends at the sides of the grid. Elsewhere the box is larger than the cell.
    Vec3 lower, upper;
    for (int axis = 0; axis < 3; ++axis) {
      lower[axis] = -std::min(voxel_[axis] + 0.5, 2.5) * grid_.spacing[axis];
      upper[axis] = std::min(grid_.size[axis] - voxel_[axis] - 0.5, 2.5) * grid_.spacing[axis];
    }
    const std::vector<double> conductances = laminate.links(neighbours, lower, upper);
    NodeLinks result{};
    for (int n = 0; n < count(steps_); ++n) {
      const double flat = laminate.resistance_to(neighbours[n]);
      // A face with a millionth of a voxel's is left by rounding.
      if (conductances[n] * flat * norm(neighbours[n]) < 1e-6 * grid_.voxel_volume()) continue;
      const double own = map_.resistance(map_.split(center_, center_ + offset(steps_[n])), 0);
      // A link with far more resistance than the flat layers give it crosses a wall that they miss.
      const double scale = has_wall && own < 4 * flat ? 1 : std::min(flat / own, 2.0);
      result[step_number(steps_[n])] = static_cast<float>(scale * conductances[n]);
    }
    return result;
  }

  /// Each face's mean conductivity. This keeps a thin conductor's conductance along itself, but
  /// leaves out up to a voxel's resistance across it.
  NodeLinks links_by_faces(const Laminate& laminate) const {
    NodeLinks result{};
    for (int side = 0; side < 2 * grid_.dimension; ++side) {
      const int axis = side / 2;
      Vec3 lower = -0.5 * grid_.spacing, upper = 0.5 * grid_.spacing;
      lower[axis] = upper[axis] *= outward(side);
      result[step_number(shifted({}, axis, outward(side)))] = static_cast<float>(
          laminate.mean_across(axis, lower, upper) * grid_.face_area(axis) / grid_.spacing[axis]);
    }
    return result;
  }

  const ConductivityMap& map_;
  const Grid& grid_;
  Index3 voxel_;
  Vec3 center_;
  double diagonal_;
  /// To the neighbours that the grid has.
  std::vector<Index3> steps_;
};

}  // namespace

std::optional<NodeLinks> links_near_tilted_edge(const ConductivityMap& map, const Grid& grid,
                                                const Index3& voxel) {
  return grid.is_in_box(voxel) ? EdgeNode(map, grid, voxel).links() : std::nullopt;
}

}  // namespace voxemi
