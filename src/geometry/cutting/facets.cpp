#include "geometry/cutting/facets.hpp"

#include <tuple>

#include "geometry/shapes/solid.hpp"
#include "mesh/containers.hpp"
#include "mesh/mesh.hpp"

namespace voxemi {

const std::vector<Facet>& Facets::find(const Dissection& cut, const VoxelFrame& frame,
                                       bool is_smooth) {
  const Vec3 face_areas = frame.face_areas();
  facets_.clear();
  facet_of_fragment_.clear();
  for (const Fragment& fragment : cut.fragments) {
    Facet part{fragment.behind, fragment.ahead, fragment.primitive};
    Vec3 area = times(fragment.area, face_areas);
    if (const int behind = cut.pieces[part.behind].region, ahead = cut.pieces[part.ahead].region;
        behind < 0 || (ahead >= 0 && !is_side_a(behind, ahead))) {
      std::swap(part.behind, part.ahead);
      area = -1 * area;
    }
    const double size = norm(area);
    const auto matches = [&](const Facet& facet) {
      if (facet.behind != part.behind || facet.ahead != part.ahead ||
          facet.primitive != part.primitive)
        return false;
      // Triangles that turn by over 60° are the two sides of an edge, or of a thin sheet.
      const double along_it = dot(facet.normal, area);
      return is_smooth || (along_it >= 0 && 4 * along_it * along_it >=
                                                dot(facet.normal, facet.normal) * size * size);
    };
    part.number = count(facets_);
    Facet& facet = find_or_add(facets_, matches, part);
    facet.area += size;
    facet.normal = facet.normal + area;
    facet.middle = facet.middle + size * fragment.middle;
    facet_of_fragment_.push_back(facet.number);
  }
  const auto is_negligible = [&](const Facet& facet) {
    return norm(facet.normal) < 1e-9 * least(face_areas, frame.dimension);
  };
  facets_.erase(std::remove_if(facets_.begin(), facets_.end(), is_negligible), facets_.end());
  for (Facet& facet : facets_) {
    facet.middle = frame.point((1 / facet.area) * facet.middle);
    // A smooth surface's fragments are rougher than it is, and their sum is not.
    if (is_smooth) facet.area = norm(facet.normal);
    facet.normal = unit(facet.normal);
  }
  const auto rank = [&](const Facet& facet) {
    return std::tuple{cut.pieces[facet.behind].region, cut.pieces[facet.ahead].region,
                      dot(facet.normal, {0.74, 0.57, 0.37}), facet.number};
  };
  if (!is_smooth)
    std::sort(facets_.begin(), facets_.end(),
              [&](const Facet& p, const Facet& q) { return rank(p) < rank(q); });
  return facets_;
}

const std::vector<Corners>& Facets::polygons(const Facet& facet, const Dissection& cut) {
  polygons_.clear();
  reversed_.clear();
  reversed_.reserve(cut.points.size());
  for (int n = 0; n < count(cut.fragments); ++n) {
    if (facet_of_fragment_[n] != facet.number) continue;
    Corners& polygon = polygons_.emplace_back(cut.corners(cut.fragments[n]));
    if (cut.fragments[n].behind == facet.behind) continue;
    const Vec3* first = reversed_.data() + reversed_.size();
    std::reverse_copy(polygon.begin(), polygon.end(), std::back_inserter(reversed_));
    polygon.first = first;
  }
  return polygons_;
}

}  // namespace voxemi
