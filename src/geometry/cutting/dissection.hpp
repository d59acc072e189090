#pragma once

// A voxel as its connected pieces, and the fragments of surface that part them. Whatever cuts the
// voxel supplies only the fragments. Volumes and open areas follow from those by the divergence
// theorem. All is in the voxel's own coordinates.

#include <array>
#include <vector>

#include "geometry/cutting/polygon.hpp"
#include "platform/unions.hpp"

namespace voxemi {

struct Primitive;

/// A plane part of a surface. Its normal points from the piece `behind` to the piece `ahead`.
struct Fragment {
  /// Its corners in Dissection::points.
  int first = 0, size = 0;
  int behind = 0, ahead = 0;
  const Primitive* primitive = nullptr;
  /// Its area times its normal, and its centroid.
  Vec3 area, middle;
};

/// A connected part of one region within a voxel.
struct Piece {
  int region = 0;
  /// Its share of the voxel, and of each of the six sides.
  double fraction = 0;
  std::array<double, 6> open{};
};

/// A point near the voxel's centre that no simple plane passes through.
inline constexpr Vec3 voxel_anchor{0.5000739085, 0.5000567143, 0.5000367879};

struct Dissection {
  std::vector<Vec3> points;
  std::vector<Fragment> fragments;
  std::vector<Piece> pieces;
  /// For each side, a number that sums up where its regions lie. Two voxels that see their common
  /// face alike have the same.
  std::array<double, 6> signatures{};

  void clear();
  /// Adds the part of a polygon that is inside the voxel and not in one of its sides. Until
  /// `finish`, `behind` and `ahead` are nodes: any parts of the voxel that the caller tells apart.
  void add(Corners polygon, int behind, int ahead, const Primitive* primitive);
  /// Makes a piece of each set of nodes, and measures it. Nodes of one region that a fragment parts
  /// are joined. If that leaves the voxel whole, it has one piece, of the region of node `any`.
  void finish(const std::vector<int>& region_of_node, Unions& nodes, int any);
  void fill_with(int region);

  bool is_cut() const { return !fragments.empty(); }
  Corners corners(const Fragment& fragment) const {
    return {points.data() + fragment.first, fragment.size};
  }
  /// A point of a fragment that is on no line of symmetry.
  Vec3 some_point(const Fragment& fragment) const;
  int piece_at(const Vec3& point) const;

  /// Calls visit(share, fragment) where the fragments cross the segment from `from` to `to`.
  template <class Visit>
  void for_each_crossing(const Vec3& from, const Vec3& to, const Visit& visit) const {
    for (const Fragment& fragment : fragments) {
      if (dot(from - fragment.middle, fragment.area) * dot(to - fragment.middle, fragment.area) >=
          0)
        continue;
      if (const auto share = crossing(from, to - from, corners(fragment), fragment.area))
        visit(*share, fragment);
    }
  }

 private:
  void measure();

  Polygon clipped_, spare_;
  std::vector<int> piece_of_node_;
  std::vector<Vec3> volumes_;
};

}  // namespace voxemi
