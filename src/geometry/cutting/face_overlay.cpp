#include "geometry/cutting/face_overlay.hpp"

#include "mesh/containers.hpp"

namespace voxemi {
namespace {

/// Distances in a face below this are rounding errors.
constexpr double face_rounding = 1e-9;

/// An edge of a fragment in the face, whose coordinates are s and t. It runs towards larger s.
struct Trace {
  double s0, t0, s1, t1;
  /// 0 for the voxel below, and 1 for that above.
  int voxel;
  /// The pieces at smaller and at larger t.
  int under, over;

  double t_at(double s) const {
    return t0 + (t1 - t0) * std::clamp((s - s0) / (s1 - s0), 0.0, 1.0);
  }
};

void add_traces(const Dissection& cut, int voxel, int axis, std::vector<Trace>& traces) {
  const int s = (axis + 1) % 3, t = (axis + 2) % 3;
  const double plane = 1 - voxel;
  for (const Fragment& fragment : cut.fragments) {
    const Corners polygon = cut.corners(fragment);
    for (int n = 0; n < polygon.size; ++n) {
      const Vec3 &p = polygon[n], &q = polygon.after(n);
      if (p[axis] != plane || q[axis] != plane) continue;
      // The piece behind is on the left of an edge in a lower side, and on its right in an upper.
      const bool is_forward = p[s] < q[s], is_behind_over = is_forward == (voxel == 1);
      const Vec3 &from = is_forward ? p : q, &to = is_forward ? q : p;
      traces.push_back({from[s], from[t], to[s], to[t], voxel,
                        is_behind_over ? fragment.ahead : fragment.behind,
                        is_behind_over ? fragment.behind : fragment.ahead});
    }
  }
}

/// The values of s between which no trace begins, ends or crosses another.
std::vector<double> slab_bounds(const std::vector<Trace>& traces) {
  std::vector<double> bounds{0, 1};
  for (const Trace& one : traces) {
    bounds.insert(bounds.end(), {one.s0, one.s1});
    for (const Trace& other : traces) {
      const double from = std::max(one.s0, other.s0), to = std::min(one.s1, other.s1);
      if (one.voxel >= other.voxel || from >= to) continue;
      const double first = one.t_at(from) - other.t_at(from), last = one.t_at(to) - other.t_at(to);
      if (first * last < 0 && std::abs(first - last) > face_rounding)
        bounds.push_back(from + (to - from) * first / (first - last));
    }
  }
  std::sort(bounds.begin(), bounds.end());
  const auto is_same = [](double a, double b) { return b - a < face_rounding; };
  bounds.erase(std::unique(bounds.begin(), bounds.end(), is_same), bounds.end());
  bounds.back() = 1;
  return bounds;
}

/// Gives each trapezoid a corner wherever one in the next slab has a corner on their common side.
void match_corners(std::vector<Polygon>& trapezoids, int s, int t) {
  Polygon all;
  for (const Polygon& polygon : trapezoids) all.insert(all.end(), polygon.begin(), polygon.end());
  std::sort(all.begin(), all.end(), [&](const Vec3& p, const Vec3& q) { return p[t] < q[t]; });
  for (Polygon& polygon : trapezoids) {
    const auto between = [&](const Vec3& low, const Vec3& high) {
      Polygon found;
      std::copy_if(all.begin(), all.end(), std::back_inserter(found), [&](const Vec3& p) {
        return p[s] == low[s] && p[t] > low[t] + face_rounding && p[t] < high[t] - face_rounding;
      });
      return found;
    };
    const Polygon right = between(polygon[1], polygon[2]), left = between(polygon[0], polygon[3]);
    polygon.insert(polygon.end(), left.rbegin(), left.rend());
    polygon.insert(polygon.begin() + 2, right.begin(), right.end());
  }
}

}  // namespace

// The traces cut each slab of the face into trapezoids.
std::vector<FacePart> overlay_face(const Dissection& below, const Dissection& above, int axis) {
  const int s = (axis + 1) % 3, t = (axis + 2) % 3;
  const auto point = [&](double at_s, double at_t) {
    return along(axis) + along(s, at_s) + along(t, at_t);
  };
  std::vector<Trace> traces;
  add_traces(below, 0, axis, traces);
  add_traces(above, 1, axis, traces);
  const std::vector<double> bounds = slab_bounds(traces);
  std::vector<FacePart> parts;
  std::vector<std::pair<double, const Trace*>> crossing;
  for (int slab = 1; slab < count(bounds); ++slab) {
    const double left = bounds[slab - 1], right = bounds[slab],
                 middle = left + 0.4871 * (right - left);
    crossing.clear();
    for (const Trace& trace : traces)
      if (trace.s0 < middle && middle < trace.s1) crossing.emplace_back(trace.t_at(middle), &trace);
    std::sort(crossing.begin(), crossing.end());
    std::array<int, 2> pieces{-1, -1};
    for (auto next = crossing.rbegin(); next != crossing.rend(); ++next)
      pieces[next->second->voxel] = next->second->under;
    const Vec3 inside = point(middle, 0.5137);
    if (pieces[0] < 0) pieces[0] = below.piece_at(inside);
    if (pieces[1] < 0) pieces[1] = above.piece_at(inside - along(axis));

    const Trace top{0, 1, 1, 1, 0, 0, 0};
    crossing.emplace_back(1, &top);
    double low_left = 0, low_right = 0;
    for (const auto& [height, trace] : crossing) {
      const double high_left = trace->t_at(left), high_right = trace->t_at(right),
                   mean = (high_left - low_left + high_right - low_right) / 2;
      if (mean > face_rounding) {
        const auto matches = [&](const FacePart& p) {
          return p.below == pieces[0] && p.above == pieces[1];
        };
        FacePart& part = find_or_add(parts, matches, {pieces[0], pieces[1]});
        part.share += mean * (right - left);
        if (below.pieces[part.below].region != above.pieces[part.above].region)
          part.polygons.push_back({point(left, low_left), point(right, low_right),
                                   point(right, high_right), point(left, high_left)});
      }
      low_left = high_left, low_right = high_right;
      pieces[trace->voxel] = trace->over;
    }
  }
  const auto is_negligible = [](const FacePart& part) { return part.share < negligible_share; };
  parts.erase(std::remove_if(parts.begin(), parts.end(), is_negligible), parts.end());
  for (FacePart& part : parts) match_corners(part.polygons, s, t);
  return parts;
}

}  // namespace voxemi
