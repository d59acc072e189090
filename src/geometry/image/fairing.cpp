#include "geometry/image/fairing.hpp"

#include "geometry/image/bends.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// The sweeps that make the staircase a surface, and those that then straighten it. With these the
/// error of a sphere falls up to about 24 pixels across. Beyond that it is near 0.03 pixels.
constexpr int rough_sweeps = 16, fine_sweeps = 96;
/// How much an uneven spacing of the vertices counts in the fine sweeps, beside a true bend.
constexpr float spacing_weight = 0.05F;
/// The passes of the blur that gives the mean curvature, which reaches about four pixels.
constexpr int curvature_passes = 32;

/// For each vertex within a surface its unit normal, and for each on a line its unit tangent. The
/// fourth entry is 1 for a normal and 0 for a tangent.
std::vector<Shift> frames_of(const Bends& bends, const SurfaceNet& net) {
  std::vector<Shift> frames(net.size());
  for (const SurfaceNet::Quad& quad : net.quads) {
    const auto& [a, b, c, d] = quad.vertices;
    const Shift area((quad.behind > quad.ahead ? 1 : -1) *
                     cross(net.position(c) - net.position(a), net.position(d) - net.position(b)));
    for (const int vertex : quad.vertices) frames[vertex].lanes += area.lanes;
  }
  for_each_on_host(net.size(), [&](int vertex) {
    const Neighbours& around = bends.of[vertex];
    const bool is_on_line = bends.weights[vertex] == 0.5F;
    const Vec3 direction =
        is_on_line ? net.position(around[0]) - net.position(around[1]) : frames[vertex].vector();
    frames[vertex] = Shift(norm(direction) > 1e-6 ? unit(direction) : Vec3{}, is_on_line ? 0 : 1);
  });
  return frames;
}

/// Accelerated projected gradients (Beck and Teboulle, 2009) on the sum of the squared bends. A
/// bend along the surface or line only spaces the vertices evenly, and counts by the factor
/// `sideways`.
void relax(const Bends& bends, const std::vector<Shift>& frames, float sideways, int sweeps,
           SurfaceNet& net) {
  const int size = net.size();
  std::vector<float> steps(size);
  for_each_on_host(size, [&](int vertex) {
    float load = bends.weights[vertex] > 0 ? 1 : 0;
    for (const int other : bends.using_it[vertex]) load += other < size ? bends.weights[other] : 0;
    steps[vertex] = load > 0 ? 0.5F / load : 0;
  });
  std::vector<Shift> ahead = net.shifts, pulls(size + 1);
  ahead.emplace_back();
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for_each_on_host(size, [&](int vertex) {
      const float weight = bends.weights[vertex], is_normal = frames[vertex][3];
      const Shift::Lanes frame = frames[vertex].lanes,
                         bend = bends.at_rest[vertex].lanes + ahead[vertex].lanes -
                                weight * sum_over(bends.of[vertex], ahead),
                         parts = bend * frame;
      const float all = 1 - (1 - sideways) * is_normal,
                  more = (1 - sideways) * (2 * is_normal - 1) * (parts[0] + parts[1] + parts[2]);
      pulls[vertex] = weight * (all * bend + more * frame);
    });
    const float momentum = static_cast<float>(sweep) / static_cast<float>(sweep + 3);
    for_each_on_host(size, [&](int vertex) {
      const Shift::Lanes own = pulls[vertex].lanes / (bends.weights[vertex] + 1e-20F),
                         downhill = sum_over(bends.using_it[vertex], pulls) - own,
                         next = net.limited(vertex, ahead[vertex].lanes + steps[vertex] * downhill);
      ahead[vertex] = next + momentum * (next - net.shifts[vertex].lanes);
      net.shifts[vertex] = next;
    });
    net.ghosts->fill(ahead);
  }
  net.ghosts->fill(net.shifts);
}

/// Blurs values over a surface, by a pass of about half a pixel at a time. Only vertices whose last
/// entry is 1 take part.
std::vector<Shift> blurred(std::vector<Shift> values, int passes, const Bends& bends,
                           const SurfaceNet& net) {
  std::vector<Shift> next(values.size());
  for (int pass = 0; pass < passes; ++pass) {
    net.ghosts->fill(values);
    for_each_on_host(net.size(), [&](int vertex) {
      const Shift::Lanes sum = sum_over(bends.of[vertex], values);
      next[vertex] = (values[vertex][3] / (1 + sum[3])) * (values[vertex].lanes + sum);
    });
    values.swap(next);
  }
  return values;
}

/// Less bending makes a thin process thinner. Where a stretch of surface has moved to one side as a
/// whole, by more than `allowed`, this moves it back.
void restore_thin_parts(const Bends& bends, double allowed, SurfaceNet& net) {
  const int size = net.size();
  // The staircase's area around each vertex, facing its lower piece.
  std::vector<Shift> normals(size + 1), swept(size + 1);
  std::vector<std::pair<int, int>> pairs(size);
  std::vector<bool> is_plain(size, true);
  for (const SurfaceNet::Quad& quad : net.quads)
    for (const int vertex : quad.vertices) {
      const std::pair<int, int> pair = std::minmax(quad.behind, quad.ahead);
      if (pairs[vertex].second != 0 && pairs[vertex] != pair) is_plain[vertex] = false;
      pairs[vertex] = pair;
      normals[vertex].lanes[quad.axis] += quad.behind > quad.ahead ? 1 : -1;
      normals[vertex].lanes[3] = 1;
    }
  for (int vertex = 0; vertex < size; ++vertex)
    if (!is_plain[vertex]) normals[vertex] = Shift();
  std::vector<Shift> directions = blurred(normals, 1, bends, net);
  for_each_on_host(size, [&](int vertex) {
    const Vec3 normal = normals[vertex].vector(), mean = directions[vertex].vector(),
               direction = norm(mean) > 1e-3 ? unit(mean) : Vec3{};
    directions[vertex] = Shift(direction);
    swept[vertex] = Shift({dot(normal, net.shifts[vertex].vector()), dot(normal, direction), 0},
                          normals[vertex][3]);
  });
  swept = blurred(std::move(swept), 4, bends, net);
  for_each_on_host(size, [&](int vertex) {
    if (swept[vertex][1] < 0.1) return;
    const double offset = swept[vertex][0] / swept[vertex][1],
                 share = std::clamp(std::abs(offset) / allowed - 1, 0.0, 1.0);
    net.move(vertex, (-share * offset) * directions[vertex].vector());
  });
  net.ghosts->fill(net.shifts);
}

/// Makes each vertex within a surface rest at the mean curvature around it, and not when flat.
/// Round bodies then have no reason to shrink.
void rest_at_mean_curvature(const std::vector<Shift>& frames, const SurfaceNet& net, Bends& bends) {
  const int size = net.size();
  // A vertex's bend along its normal is the curvature times the square of its edges' length.
  std::vector<Shift> own(size + 1);
  for_each_on_host(size, [&](int vertex) {
    const float weight = bends.weights[vertex];
    if (frames[vertex][3] == 0 || weight == 0) return;
    for (const int other : bends.of[vertex]) {
      if (other == size) continue;
      const Vec3 edge = net.position(vertex) - net.position(other);
      own[vertex].lanes[0] += weight * static_cast<float>(dot(edge, frames[vertex].vector()));
      own[vertex].lanes[1] += weight * static_cast<float>(dot(edge, edge));
    }
    own[vertex].lanes[3] = 1;
  });
  const std::vector<Shift> mean = blurred(own, curvature_passes, bends, net);
  for_each_on_host(size, [&](int vertex) {
    for (int axis = 0; axis < 3 && mean[vertex][1] > 0; ++axis)
      bends.at_rest[vertex].lanes[axis] -=
          own[vertex][1] * mean[vertex][0] / mean[vertex][1] * frames[vertex][axis];
  });
  net.ghosts->fill(bends.at_rest);
}

}  // namespace

void fair(SurfaceNet& net) {
  Bends bends(net);
  relax(bends, std::vector<Shift>(net.size()), 1, rough_sweeps, net);
  restore_thin_parts(bends, 0.05, net);
  bends.join_straight_lines(net);
  const std::vector<Shift> frames = frames_of(bends, net);
  rest_at_mean_curvature(frames, net, bends);
  relax(bends, frames, spacing_weight, fine_sweeps, net);
  restore_thin_parts(bends, 0.2, net);
}

}  // namespace voxemi
