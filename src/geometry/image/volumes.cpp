#include "geometry/image/volumes.hpp"

#include <numeric>

#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// A piece may be off by this share of its volume, and by this share of a pixel.
constexpr double volume_tolerance = 1e-4, least_excess = 2e-3;
constexpr int most_rounds = 24;
/// Sums are taken in whole units of this, so that they do not depend on the ranks.
constexpr double quantum = 1e-8;

/// The volume that a quadrilateral has swept along its axis, and its area vector now, with the
/// vector's length last.
struct Swept {
  float volume = 0;
  Shift area;
};

Swept swept_by(const SurfaceNet::Quad& quad, const SurfaceNet& net) {
  const Vec3 s = along((quad.axis + 1) % 3), t = along((quad.axis + 2) % 3);
  const std::array<Vec3, 5> start{Vec3{}, s, s + t, t, 0.5 * (s + t)};
  std::array<Vec3, 5> shift;
  for (int n = 0; n < 4; ++n) shift[n] = net.shifts[quad.vertices[n]].vector();
  const QuadSplit split = net.split_of(quad);
  if (split == QuadSplit::fan) shift[4] = net.hub_shift(quad);
  double volume = 0;
  // While a triangle's corners move along lines, its area vector is quadratic in time.
  for (const auto& [a, b, c] : SurfaceNet::triangles(split)) {
    const Vec3 e = start[b] - start[a], f = start[c] - start[a], de = shift[b] - shift[a],
               df = shift[c] - shift[a];
    volume += dot(shift[a] + shift[b] + shift[c],
                  cross(e + 0.5 * de, f + 0.5 * df) + (1.0 / 12) * cross(de, df));
  }
  Swept swept{static_cast<float>(volume / 6),
              Shift(0.5 * cross(s + t + shift[2] - shift[0], t - s + shift[3] - shift[1]))};
  swept.area.lanes[3] = static_cast<float>(norm(swept.area.vector()));
  return swept;
}

/// Adds a quadrilateral to its pieces' sums of volume and area, or with `sign` −1 takes it off. A
/// wall between two pieces counts for more, since both may move it.
void add_to_sums(const SurfaceNet::Quad& quad, const Swept& swept, int sign,
                 std::vector<std::int64_t>& sums) {
  const auto volume = sign * static_cast<std::int64_t>(swept.volume / quantum),
             area = sign * static_cast<std::int64_t>((quad.behind > 0 && quad.ahead > 0 ? 1.5 : 1) *
                                                     swept.area[3] / quantum);
  sums[2 * quad.behind] += volume;
  sums[2 * quad.ahead] -= volume;
  sums[2 * quad.behind + 1] += area;
  sums[2 * quad.ahead + 1] += area;
}

/// What a piece's volume was off by in the last round, and how much farther than its area suggests
/// its surface is moved, since the limits of its vertices may hold it back.
struct Progress {
  double excess = 0, boost = 1;
};

/// How far to move each piece's surface outwards; empty if all hold their volumes.
std::vector<float> pressures(const std::vector<std::int64_t>& sums,
                             const std::vector<std::int64_t>& pixels,
                             std::vector<Progress>& progress) {
  std::vector<float> outwards(pixels.size());
  bool is_needed = false;
  for (int piece = 1; piece < count(pixels); ++piece) {
    const double excess = static_cast<double>(sums[2 * piece]) * quantum,
                 area = static_cast<double>(sums[2 * piece + 1] + 1) * quantum;
    auto& [before, boost] = progress[piece];
    const double left = before != 0 ? excess / before : 0;
    before = 0;
    if (std::abs(excess) <= least_excess + volume_tolerance * static_cast<double>(pixels[piece]))
      continue;
    before = excess;
    boost = std::clamp(boost / (1 - std::clamp(left, -1.0, 0.5)), 1.0, 16.0);
    outwards[piece] = static_cast<float>(std::clamp(-boost * excess / area, -0.25, 0.25));
    is_needed = true;
  }
  return is_needed ? outwards : std::vector<float>();
}

}  // namespace

void restore_volumes(SurfaceNet& net) {
  const std::vector<SurfaceNet::Quad>& quads = net.quads;
  std::vector<Swept> swept(quads.size());
  std::vector<std::int64_t> sums(2 * net.image.pixels.size());
  std::vector<Progress> progress(net.image.pixels.size());
  // By vertex: the sum of its quadrilaterals' pushes, and last that of their areas.
  std::vector<Shift> pushes(net.size());
  std::vector<char> is_moved(net.size());
  // The quadrilaterals that have a vertex that moves in this round.
  std::vector<int> moving(quads.size());
  std::iota(moving.begin(), moving.end(), 0);
  const auto sum_moving = [&](int sign) {
    for (const int n : moving)
      if (net.owns(quads[n])) add_to_sums(quads[n], swept[n], sign, sums);
  };
  for (int round = 0; round < most_rounds; ++round) {
    for_each_on_host(count(moving),
                     [&](int n) { swept[moving[n]] = swept_by(quads[moving[n]], net); });
    sum_moving(1);
    const std::vector<float> outwards =
        pressures(net.image.mesh.comm().sum(sums), net.image.pixels, progress);
    if (outwards.empty()) return;
    std::fill(is_moved.begin(), is_moved.end(), 0);
    for (const SurfaceNet::Quad& quad : quads)
      if (outwards[quad.behind] != outwards[quad.ahead])
        for (const int vertex : quad.vertices) is_moved[vertex] = 1, pushes[vertex] = Shift();
    moving = collect_on_host<int>(count(quads), [&](int n, std::vector<int>& found) {
      const auto& [a, b, c, d] = quads[n].vertices;
      if ((is_moved[a] | is_moved[b] | is_moved[c] | is_moved[d]) != 0) found.push_back(n);
    });
    sum_moving(-1);
    for (const int n : moving) {
      const float push = outwards[quads[n].behind] - outwards[quads[n].ahead];
      for (const int vertex : quads[n].vertices)
        pushes[vertex].lanes += Shift::Lanes{push, push, push, 1} * swept[n].area.lanes;
    }
    for_each_on_host(net.size(), [&](int vertex) {
      if (is_moved[vertex] != 0 && pushes[vertex][3] > 0)
        net.move(vertex, (1.0 / pushes[vertex][3]) * pushes[vertex].vector());
    });
    net.ghosts->fill(net.shifts);
  }
}

}  // namespace voxemi
