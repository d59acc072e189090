#pragma once

#include "geometry/cutting/dissection.hpp"
#include "geometry/cutting/voxel_frame.hpp"

namespace voxemi {

/// The area over which one nearly flat surface in a voxel parts two pieces.
struct Facet {
  /// The normal points from `behind`, which is side a of its element, or the side that conducts.
  int behind = 0, ahead = 0;
  const Primitive* primitive = nullptr;
  double area = 0;
  Vec3 normal;
  /// Its centroid, in space.
  Vec3 middle;
  /// Its place in the order in which the facets were found.
  int number = 0;
};

/// Groups the fragments of one voxel after another into facets.
class Facets {
 public:
  /// `is_smooth` says that smooth surfaces alone cut the voxel. The result holds until the next
  /// call, and its order does not depend on that of a file's triangles.
  const std::vector<Facet>& find(const Dissection& cut, const VoxelFrame& frame, bool is_smooth);

  /// The polygons of one of the last facets, anticlockwise about its normal.
  const std::vector<Corners>& polygons(const Facet& facet, const Dissection& cut);

 private:
  std::vector<Facet> facets_;
  std::vector<int> facet_of_fragment_;
  std::vector<Corners> polygons_;
  std::vector<Vec3> reversed_;
};

}  // namespace voxemi
