#include "mesh/tiles.hpp"

#include <map>

namespace voxemi {
namespace {

/// How far along a segment a point lies, from 0 to 1, or -1 if it is not on it.
double place_on_segment(const Vec3& point, const Vec3& from, const Vec3& to, double tolerance) {
  const Vec3 span = to - from;
  const double place = dot(point - from, span) / dot(span, span);
  return place >= 0 && place <= 1 && norm(from + place * span - point) <= tolerance ? place : -1;
}

std::vector<Tile> joined_segments(std::vector<Tile> segments, double tolerance) {
  const Vec3 way = tile_extent(segments.front());
  std::sort(segments.begin(), segments.end(),
            [&](const Tile& p, const Tile& q) { return dot(p[0], way) < dot(q[0], way); });
  std::vector<Tile> joined;
  for (const Tile& segment : segments) {
    if (joined.empty() || norm(joined.back()[1] - segment[0]) > tolerance)
      joined.push_back(segment);
    joined.back()[1] = segment[1];
  }
  return joined;
}

/// The edges that no other runs back along, from corner to corner of `corners`, which this fills.
/// An edge is first divided at each corner that lies on it.
std::multimap<int, int> border_edges(const std::vector<Tile>& tiles, double tolerance,
                                     std::vector<Vec3>& corners) {
  // Corners are looked up by their height along a direction that no face is likely to lie across.
  const Vec3 up{0.74, 0.57, 0.35};
  std::multimap<double, int> by_height;
  const auto between = [&](const Vec3& p, const Vec3& q) {
    return std::pair(by_height.lower_bound(std::min(dot(p, up), dot(q, up)) - tolerance),
                     by_height.upper_bound(std::max(dot(p, up), dot(q, up)) + tolerance));
  };
  const auto number_of = [&](const Vec3& point) {
    for (auto [near, last] = between(point, point); near != last; ++near)
      if (norm(corners[near->second] - point) <= tolerance) return near->second;
    by_height.emplace(dot(point, up), count(corners));
    corners.push_back(point);
    return count(corners) - 1;
  };
  std::vector<std::pair<int, int>> whole;
  for (const Tile& tile : tiles)
    for (int n = 0, from = number_of(tile.back()); n < count(tile); ++n) {
      const int to = number_of(tile[n]);
      if (to != from) whole.emplace_back(from, to);
      from = to;
    }
  std::multimap<int, int> edges;
  for (const auto& [from, to] : whole) {
    std::vector<std::pair<double, int>> stops{{-1, from}, {2, to}};
    for (auto [near, last] = between(corners[from], corners[to]); near != last; ++near) {
      const int n = near->second;
      const double place = place_on_segment(corners[n], corners[from], corners[to], tolerance);
      if (place >= 0 && n != from && n != to) stops.emplace_back(place, n);
    }
    std::sort(stops.begin(), stops.end());
    for (int n = 1; n < count(stops); ++n) {
      const int start = stops[n - 1].second, end = stops[n].second;
      const auto [first, last] = edges.equal_range(end);
      const auto back =
          std::find_if(first, last, [&](const auto& edge) { return edge.second == start; });
      if (back == last) {
        edges.emplace(start, end);
      } else {
        edges.erase(back);
      }
    }
  }
  return edges;
}

Tile without_straight_corners(const Tile& loop, double tolerance) {
  Tile kept;
  for (int n = 0; n < count(loop); ++n)
    if (place_on_segment(
            loop[n], kept.empty() ? loop.back() : kept.back(),
            n + 1 < count(loop) || kept.empty() ? loop[(n + 1) % count(loop)] : kept[0],
            tolerance) < 0)
      kept.push_back(loop[n]);
  return kept;
}

}  // namespace

Vec3 tile_extent(const Tile& tile) {
  if (tile.size() == 2) return tile[1] - tile[0];
  Vec3 sum;
  for (int n = 2; n < count(tile); ++n) sum = sum + cross(tile[n - 1] - tile[0], tile[n] - tile[0]);
  return 0.5 * sum;
}

Vec3 tile_centroid(const Tile& tile) {
  if (tile.size() == 2) return 0.5 * (tile[0] + tile[1]);
  const Vec3 extent = tile_extent(tile);
  if (dot(extent, extent) == 0) return tile[0];
  Vec3 moment;
  for (int n = 2; n < count(tile); ++n) {
    const Vec3 s = tile[n - 1] - tile[0], t = tile[n] - tile[0];
    moment = moment + dot(cross(s, t), extent) * (s + t);
  }
  return tile[0] + 1 / (6 * dot(extent, extent)) * moment;
}

std::array<Tile, 2> cut_tile(const Tile& tile, const std::vector<double>& levels) {
  const auto [lowest, highest] = std::minmax_element(levels.begin(), levels.end());
  if (*lowest >= 0) return {Tile(), tile};
  if (*highest <= 0) return {tile, Tile()};
  std::array<Tile, 2> sides;
  for (int n = 0; n < count(tile); ++n) {
    if (levels[n] <= 0) sides[0].push_back(tile[n]);
    if (levels[n] >= 0) sides[1].push_back(tile[n]);
    const int next = (n + 1) % count(tile);
    const bool is_crossed =
        std::min(levels[n], levels[next]) < 0 && std::max(levels[n], levels[next]) > 0;
    if (!is_crossed || (tile.size() == 2 && n == 1)) continue;
    const Vec3 crossing = tile[n] + levels[n] / (levels[n] - levels[next]) * (tile[next] - tile[n]);
    for (Tile& side : sides) side.push_back(crossing);
  }
  return sides;
}

std::vector<Tile> tile_borders(const std::vector<Tile>& tiles, double tolerance) {
  if (tiles.size() == 1) return tiles;
  if (tiles.front().size() == 2) return joined_segments(tiles, tolerance);
  std::vector<Vec3> corners;
  std::multimap<int, int> edges = border_edges(tiles, tolerance, corners);
  std::vector<Tile> borders;
  while (!edges.empty()) {
    Tile loop;
    for (auto edge = edges.begin(); edge != edges.end();) {
      const auto [from, to] = *edge;
      loop.push_back(corners[from]);
      edges.erase(edge);
      edge = edges.lower_bound(to);
      if (edge != edges.end() && edge->first != to) break;
    }
    loop = without_straight_corners(loop, tolerance);
    if (loop.size() >= 3) borders.push_back(std::move(loop));
  }
  return borders;
}

Tile bridge_tiles(const std::vector<Tile>& tiles) {
  Tile all = tiles.front();
  for (int n = 1; n < count(tiles); ++n) {
    all.push_back(tiles.front().front());
    all.insert(all.end(), tiles[n].begin(), tiles[n].end());
    all.push_back(tiles[n].front());
  }
  return all;
}

}  // namespace voxemi
