#include "geometry/outline.hpp"

#include <algorithm>

namespace voxemi {
namespace {

bool same(const Vec3& a, const Vec3& b) { return dot(a - b, a - b) < 1e-18; }

Polygon take_loop(std::vector<Edge>& edges) {
  Polygon loop;
  for (auto edge = edges.begin(); edge != edges.end();) {
    const Vec3 end = edge->second;
    loop.push_back(edge->first);
    edges.erase(edge);
    edge =
        std::find_if(edges.begin(), edges.end(), [&](const Edge& e) { return same(e.first, end); });
  }
  return loop;
}

/// Drops the corners at which the outline goes straight on.
Polygon straighten(const Polygon& loop) {
  Polygon corners;
  for (std::size_t n = 0; n < loop.size(); ++n) {
    const Vec3 in = loop[n] - loop[(n + loop.size() - 1) % loop.size()],
               out = loop[(n + 1) % loop.size()] - loop[n];
    if (norm(cross(in, out)) > 1e-7 * norm(in) * norm(out)) corners.push_back(loop[n]);
  }
  return corners;
}

Polygon foot_of(const std::vector<Polygon>& facet) {
  Vec3 normal;
  Polygon points;
  for (const Polygon& polygon : facet) {
    normal = normal + area_vector(polygon);
    points.insert(points.end(), polygon.begin(), polygon.end());
  }
  const Vec3 tangent = cross({0, 0, 1}, normal);
  const auto ends =
      std::minmax_element(points.begin(), points.end(),
                          [&](const Vec3& a, const Vec3& b) { return dot(a - b, tangent) < 0; });
  return {*ends.first, *ends.second};
}

}  // namespace

std::vector<Edge> free_edges(const std::vector<Polygon>& facet) {
  std::vector<Edge> edges;
  for (const Polygon& polygon : facet)
    for (std::size_t n = 0; n < polygon.size(); ++n) {
      const Vec3 &a = polygon[n], &b = polygon[(n + 1) % polygon.size()];
      const auto back = std::find_if(edges.begin(), edges.end(), [&](const Edge& e) {
        return same(e.first, b) && same(e.second, a);
      });
      if (back != edges.end()) {
        edges.erase(back);
      } else if (!same(a, b)) {
        edges.emplace_back(a, b);
      }
    }
  return edges;
}

Polygon outline_of(const std::vector<Polygon>& facet, int dimension) {
  if (dimension == 2) return foot_of(facet);
  // A facet in several parts is drawn as its largest.
  Polygon largest;
  for (std::vector<Edge> edges = free_edges(facet); !edges.empty();)
    if (Polygon loop = straighten(take_loop(edges));
        norm(area_vector(loop)) > norm(area_vector(largest)))
      largest = std::move(loop);
  return largest.empty() ? facet.front() : largest;
}

}  // namespace voxemi
