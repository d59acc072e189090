#pragma once

#include <optional>
#include <vector>

#include "case/case.hpp"
#include "mesh/grid.hpp"

namespace voxemi {

/// A straight path, split where it crosses the edge of a conductivity region.
struct SplitPath {
  Vec3 start, end;
  /// Rising shares of the way, from 0 to 1. Piece n is between entries n and n + 1, so the entries
  /// from 1 to `pieces` − 1 are the edges.
  std::vector<double> shares;

  int pieces() const { return count(shares) - 1; }
  double length() const { return norm(end - start); }
  double length(int piece) const { return (shares[piece + 1] - shares[piece]) * length(); }
  Vec3 at(double share) const { return start + share * (end - start); }
  Vec3 middle(int piece) const { return at((shares[piece] + shares[piece + 1]) / 2); }
};

/// The conductivity of one cell or of the bath as the case gives it, at any point and whatever the
/// grid, and the edges of its regions.
class ConductivityMap {
 public:
  ConductivityMap(const Conductivity& conductivity, std::int64_t cell, int dimension)
      : conductivity_(conductivity),
        cell_(cell),
        dimension_(dimension),
        end_(count(conductivity.regions)) {}

  /// The map with no other region than this one.
  ConductivityMap only(int region) const;
  /// Whether a region that lists the cell has a `where`, or a value that varies in space.
  bool varies() const;

  /// The last conductivity region that holds at a point, or -1.
  int region_at(const Vec3& point) const;
  /// The conductivity along each axis. Refuses a value that is not allowed.
  Vec3 at(const Vec3& point) const;
  /// The conductivity if it is allowed and the same along each axis. The point may lie beyond the
  /// grid, where a formula need not make sense.
  std::optional<double> isotropic_at(const Vec3& point) const;

  /// False only if no edge passes through the box between two opposite corners.
  bool may_have_edge(const Vec3& corner, const Vec3& opposite) const;
  /// A point of such a box at which another region holds than at its centre.
  std::optional<Vec3> find_other_region(const Vec3& corner, const Vec3& opposite) const;

  /// Finds the edges by bisection, also those of layers down to 10⁻⁷ of the path's length.
  SplitPath split(const Vec3& start, const Vec3& end) const;
  /// The unit normal, to either side, of one of a path's edges. A corner has none.
  std::optional<Vec3> normal(const SplitPath& path, int edge) const;
  /// The resistance of a unit of area along a path, for the conductivity along an axis.
  double resistance(const SplitPath& path, int axis) const;

 private:
  bool lists_cell(int region) const;
  double unchecked(const Formula& formula, const Vec3& point) const;
  void add_edges(SplitPath& path, double from, double to, int& budget) const;

  const Conductivity& conductivity_;
  std::int64_t cell_;
  int dimension_;
  /// The regions [first_, end_) count.
  int first_ = 0, end_;
};

/// Two opposite corners of the box [lower, upper], which is given in voxels from the grid's origin.
/// They are moved in a little, so that an edge on the box's surface does not count as inside.
std::pair<Vec3, Vec3> inner_corners(const Grid& grid, const Vec3& lower, const Vec3& upper);

inline bool is_along(const Vec3& normal, int axis) { return std::abs(normal[axis]) > 1 - 1e-9; }

inline double voxel_diagonal(const Grid& grid, const Index3& at) {
  return std::hypot(grid.width(0, at[0]), grid.width(1, at[1]),
                    grid.dimension == 3 ? grid.width(2, at[2]) : 0);
}

/// Two unit vectors at right angles to a unit vector and to each other. If that has no z, neither
/// has the first.
std::array<Vec3, 2> perpendiculars(const Vec3& direction);

}  // namespace voxemi
