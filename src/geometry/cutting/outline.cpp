#include "geometry/cutting/outline.hpp"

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

/// A facet in several parts is drawn as its largest.
Polygon largest_loop(const std::vector<Corners>& facet) {
  Polygon largest;
  for (std::vector<Edge> edges = free_edges(facet); !edges.empty();)
    if (Polygon loop = straighten(take_loop(edges));
        norm(area_vector(loop)) > norm(area_vector(largest)))
      largest = std::move(loop);
  return largest;
}

/// The convex hull of a facet's points, as seen along its normal, by the monotone chain method.
void trace_hull(const std::vector<Corners>& facet, const Vec3& normal, Polygon& hull) {
  struct Projected {
    double s, t;
    const Vec3* point;
  };
  thread_local std::vector<Projected> ordered, chain;
  const Vec3 s = unit(cross(normal, std::abs(normal[0]) < 0.7 ? Vec3{1, 0.013, 0.007}
                                                              : Vec3{0.013, 1, 0.007})),
             t = cross(normal, s);
  ordered.clear();
  for (const Corners& polygon : facet)
    for (const Vec3& point : polygon) ordered.push_back({dot(point, s), dot(point, t), &point});
  std::sort(ordered.begin(), ordered.end(),
            [](const Projected& p, const Projected& q) { return p.s < q.s; });
  chain.clear();
  for (int half = 0; half < 2; ++half) {
    const std::size_t start = chain.size();
    for (const Projected& next : ordered) {
      for (; chain.size() >= start + 2; chain.pop_back()) {
        const Projected &a = chain.end()[-2], &b = chain.back();
        if ((b.s - a.s) * (next.t - b.t) - (b.t - a.t) * (next.s - b.s) > 1e-9) break;
      }
      chain.push_back(next);
    }
    chain.pop_back();
    std::reverse(ordered.begin(), ordered.end());
  }
  for (const Projected& corner : chain) hull.push_back(*corner.point);
}

}  // namespace

std::vector<Edge> free_edges(const std::vector<Corners>& facet) {
  std::vector<Edge> edges;
  for (const Corners& polygon : facet)
    for (int n = 0; n < polygon.size; ++n) {
      const Vec3 &a = polygon[n], &b = polygon.after(n);
      if (same(a, b)) continue;
      const auto back = std::find_if(edges.begin(), edges.end(), [&](const Edge& e) {
        return same(e.first, b) && same(e.second, a);
      });
      if (back != edges.end()) {
        edges.erase(back);
      } else {
        edges.emplace_back(a, b);
      }
    }
  return edges;
}

void trace_outline(const std::vector<Corners>& facet, int dimension, bool is_tidy,
                   Polygon& outline) {
  Vec3 normal;
  for (const Corners& polygon : facet) normal = normal + area_vector(polygon);
  outline.clear();
  if (dimension == 2) {
    const Vec3 tangent = cross({0, 0, 1}, normal);
    outline.assign(2, facet.front()[0]);
    for (const Corners& polygon : facet)
      for (const Vec3& point : polygon) {
        if (dot(point - outline[0], tangent) < 0) outline[0] = point;
        if (dot(point - outline[1], tangent) > 0) outline[1] = point;
      }
    return;
  }
  if (is_tidy) {
    outline = largest_loop(facet);
  } else {
    trace_hull(facet, unit(normal), outline);
  }
  if (outline.size() < 3) outline.assign(facet.front().begin(), facet.front().end());
}

}  // namespace voxemi
