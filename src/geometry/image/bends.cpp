#include "geometry/image/bends.hpp"

#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// An edge is sharp if its two faces are flat for this many pixels, and it runs on for as many.
constexpr int block_side = 3;

/// Two lines run straight on if the cosine of the turn between them is above this.
constexpr double straight_on = 0.8;

/// Whether a corner lies on a sharp edge along an axis: the pixels around it are those of a block.
bool is_on_sharp_edge(const ImagePieces& image, const Index3& corner, int axis) {
  const int s = (axis + 1) % 3, t = (axis + 2) % 3;
  const auto pixel = [&](int slice, int quadrant, int i, int j) {
    Index3 at = corner;
    at[axis] += slice;
    at[s] += quadrant % 2 == 1 ? i : -1 - i;
    at[t] += quadrant / 2 == 1 ? j : -1 - j;
    return image[at];
  };
  int sharp_slices = 0;
  for (int step = 0; step < 2 * block_side; ++step) {
    const int slice = step % 2 == 0 ? step / 2 : -1 - step / 2;
    std::array<int, 4> pieces{};
    for (int quadrant = 0; quadrant < 4; ++quadrant)
      pieces[quadrant] = pixel(slice, quadrant, 0, 0);
    if (std::count(pieces.begin(), pieces.end(), pieces[0]) == 3 ||
        std::count(pieces.begin(), pieces.end(), pieces[1]) == 3)
      ++sharp_slices;
    if (step == 1 && sharp_slices == 0) return false;
    for (int n = block_side * block_side; n-- > 1;)
      for (int quadrant = 0; quadrant < 4; ++quadrant)
        if (pixel(slice, quadrant, n % block_side, n / block_side) != pieces[quadrant])
          return false;
  }
  return sharp_slices >= block_side;
}

}  // namespace

void Bends::define(int vertex, const Neighbours& neighbours, const SurfaceNet& net) {
  int used = 0;
  Vec3 sum;
  for (; used < 6 && neighbours[used] != net.size(); ++used)
    sum = sum + to_vec(net.corners[vertex]) - to_vec(net.corners[neighbours[used]]);
  if (used == 0) return;
  of[vertex] = neighbours;
  weights[vertex] = 1.0F / static_cast<float>(used);
  at_rest[vertex] = Shift((1.0 / used) * sum);
}

void Bends::find_users() {
  const int none = count(all_);
  using_it = all_;
  for_each_on_host(none, [&](int vertex) {
    for (int& other : using_it[vertex])
      if (other != none && std::count(of[other].begin(), of[other].end(), vertex) == 0)
        other = none;
  });
}

void Bends::join_straight_lines(const SurfaceNet& net) {
  const int none = net.size();
  for (const auto& [vertex, ends] : meetings_) {
    const auto way = [&, from = net.position(vertex)](int end) {
      return unit(net.position(end) - from);
    };
    double straightest = -straight_on;
    for (int n = 1; n < 6 && ends[n] != none; ++n)
      for (int k = 0; k < n; ++k)
        if (const double cosine = dot(way(ends[n]), way(ends[k])); cosine < straightest) {
          straightest = cosine;
          define(vertex, {ends[k], ends[n], none, none, none, none}, net);
        }
  }
  find_users();
}

Bends::Bends(SurfaceNet& net) {
  const int none = net.size();
  const Neighbours empty{none, none, none, none, none, none};
  all_.assign(none, empty);
  std::vector<std::array<std::int8_t, 6>> quads_at_edge(none);
  const auto add_edge = [&](int from, int to) {
    for (int n = 0; n < 6; ++n)
      if (all_[from][n] == to || all_[from][n] == none) {
        all_[from][n] = to;
        ++quads_at_edge[from][n];
        return;
      }
  };
  for (const SurfaceNet::Quad& quad : net.quads)
    for (int n = 0; n < 4; ++n) {
      add_edge(quad.vertices[n], quad.vertices[(n + 1) % 4]);
      add_edge(quad.vertices[(n + 1) % 4], quad.vertices[n]);
    }
  of.assign(none, empty);
  weights.resize(none);
  at_rest.resize(none);
  meetings_ = collect_on_host<std::pair<int, Neighbours>>(none, [&](int vertex, auto& meetings) {
    for (int axis = 0; axis < 3; ++axis)
      if (is_on_sharp_edge(net.image, net.corners[vertex], axis)) {
        net.least_shifts[vertex] = net.most_shifts[vertex] = Shift();
        return;
      }
    Neighbours along_lines = empty;
    int lines = 0;
    for (int n = 0; n < 6 && all_[vertex][n] != none; ++n)
      if (quads_at_edge[vertex][n] != 2) along_lines[lines++] = all_[vertex][n];
    if (lines == 0 || lines == 2) define(vertex, lines == 0 ? all_[vertex] : along_lines, net);
    if (lines > 2) meetings.emplace_back(vertex, along_lines);
  });
  find_users();
}

}  // namespace voxemi
