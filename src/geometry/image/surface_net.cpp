#include "geometry/image/surface_net.hpp"

#include "platform/host_loop.hpp"
#include "platform/unions.hpp"

namespace voxemi {
namespace {

/// How far a vertex may move along an axis. The rest keeps the two sides of a thin wall apart.
constexpr float most_shift = 0.49F;
/// How far a vertex that shares its corner keeps from the others.
constexpr float least_gap = 0.001F;

/// The groups into which faces join the filled octants around a corner. Octant n is on the upper
/// side along the axes whose bits n has.
struct OctantGroups {
  int size = 0;
  std::array<int, 8> of_octant{};
  /// The box that each group's vertex stays in.
  std::array<Shift, 4> least, most;
};

OctantGroups group_octants(unsigned filled) {
  const auto has = [&](int octant) { return (filled >> octant & 1U) != 0; };
  Unions unions(8);
  for (int octant = 0; octant < 8; ++octant)
    for (int axis = 0; axis < 3; ++axis)
      if (has(octant) && has(octant ^ 1 << axis)) unions.join(octant, octant ^ 1 << axis);
  OctantGroups groups;
  for (int octant = 0; octant < 8; ++octant)
    if (has(octant))
      groups.of_octant[octant] =
          unions.find(octant) == octant ? groups.size++ : groups.of_octant[unions.find(octant)];
  // A vertex keeps out of each half of the cube that only other groups are in. That of four
  // octants around one also keeps out of the octant opposite.
  for (int group = 0; group < groups.size; ++group)
    for (int side = 0; side < 6; ++side) {
      int own = 0, others = 0, members = 0;
      for (int octant = 0; octant < 8; ++octant) {
        if (!has(octant)) continue;
        const bool is_own = groups.of_octant[octant] == group;
        if (is_own) ++members;
        if ((octant >> side / 2 & 1) == side % 2) ++(is_own ? own : others);
      }
      const bool is_barred = others > 0 && (own == 0 || (own == 1 && others == 1 && members == 4));
      (side % 2 == 0 ? groups.least : groups.most)[group].lanes[side / 2] =
          static_cast<float>(outward(side)) * (is_barred ? -least_gap : most_shift);
    }
  return groups;
}

const OctantGroups& groups_of(unsigned filled) {
  static const std::vector<OctantGroups> all = [] {
    std::vector<OctantGroups> table(256);
    for (unsigned n = 0; n < 256; ++n) table[n] = group_octants(n);
    return table;
  }();
  return all[filled];
}

}  // namespace

SurfaceNet::SurfaceNet(const ImagePieces& pieces) : image(pieces), known_(pieces.block) {
  for (int axis = 0; axis < 3; ++axis) {
    if (known_.lower[axis] > 0) ++known_.lower[axis];
    if (known_.upper[axis] == image.image.size[axis]) ++known_.upper[axis];
  }
  add_vertices();
  add_quads();
  find_ghosts();
}

std::size_t SurfaceNet::corner_offset(const Index3& corner) const {
  const auto& [lower, upper] = known_;
  return corner[0] - lower[0] +
         static_cast<std::size_t>(upper[0] - lower[0]) *
             (corner[1] - lower[1] +
              static_cast<std::size_t>(upper[1] - lower[1]) * (corner[2] - lower[2]));
}

void SurfaceNet::add_vertices() {
  const Index3 lower = known_.lower, upper = known_.upper;
  const int height = upper[1] - lower[1];
  first_vertex_.assign(corner_offset({lower[0], lower[1], upper[2]}), -1);
  filled_.resize(first_vertex_.size());
  corners = collect_on_host<Index3>(height * (upper[2] - lower[2]), [&](int row, auto& found) {
    Index3 at{lower[0], lower[1] + row % height, lower[2] + row / height};
    const auto& [first, end] = image.block;
    std::array<const int*, 4> rows{};
    for (int n = 0; n < 4; ++n)
      rows[n] =
          &image.pieces[image.offset({first[0], std::clamp(at[1] - 1 + n % 2, first[1], end[1] - 1),
                                      std::clamp(at[2] - 1 + n / 2, first[2], end[2] - 1)})];
    for (; at[0] < upper[0]; ++at[0]) {
      const std::array x{std::max(at[0] - 1, first[0]) - first[0],
                         std::min(at[0], end[0] - 1) - first[0]};
      unsigned filled = 0;
      bool is_mixed = false;
      for (int octant = 0; octant < 8; ++octant) {
        const int piece = rows[octant / 2][x[octant % 2]];
        filled |= (piece != 0 ? 1U : 0U) << octant;
        is_mixed |= piece != rows[0][x[0]];
      }
      if (!is_mixed) continue;
      filled_[corner_offset(at)] = static_cast<std::uint8_t>(filled);
      found.insert(found.end(), groups_of(filled).size, at);
    }
  });
  shifts.resize(size());
  least_shifts.resize(size());
  most_shifts.resize(size());
  for (int vertex = 0; vertex < size(); ++vertex) {
    const std::size_t offset = corner_offset(corners[vertex]);
    if (first_vertex_[offset] < 0) first_vertex_[offset] = vertex;
    least_shifts[vertex] = groups_of(filled_[offset]).least[vertex - first_vertex_[offset]];
    most_shifts[vertex] = groups_of(filled_[offset]).most[vertex - first_vertex_[offset]];
    // A vertex on a side of the image stays in it.
    for (int axis = 0; axis < 3; ++axis)
      if (corners[vertex][axis] % image.image.size[axis] == 0)
        least_shifts[vertex].lanes[axis] = most_shifts[vertex].lanes[axis] = 0;
  }
}

int SurfaceNet::vertex_at(const Index3& corner, const Index3& pixel) const {
  if (!is_within(corner, known_.lower, known_.upper)) return -1;
  const std::size_t offset = corner_offset(corner);
  if (first_vertex_[offset] < 0) return -1;
  int octant = 0;
  for (int axis = 0; axis < 3; ++axis) octant |= (pixel[axis] - corner[axis] + 1) << axis;
  return first_vertex_[offset] + groups_of(filled_[offset]).of_octant[octant];
}

void SurfaceNet::add_quads() {
  const Index3 lower = image.block.lower, upper = image.block.upper;
  const int height = upper[1] - lower[1];
  const std::array strides{image.stride(0), image.stride(1), image.stride(2)};
  quads = collect_on_host<Quad>(height * (upper[2] - lower[2]), [&](int row, auto& found) {
    Index3 at{lower[0], lower[1] + row % height, lower[2] + row / height};
    for (const int* here = &image.pieces[image.offset(at)]; at[0] < upper[0]; ++at[0], ++here)
      for (int axis = 0; axis < 3; ++axis) {
        if (at[axis] + 1 == upper[axis] || here[strides[axis]] == *here) continue;
        const int s = (axis + 1) % 3, t = (axis + 2) % 3;
        const Index3 next = shifted(at, axis, 1), &cell = *here != 0 ? at : next;
        const Quad quad{{vertex_at(next, cell), vertex_at(shifted(next, s, 1), cell),
                         vertex_at(shifted(shifted(next, s, 1), t, 1), cell),
                         vertex_at(shifted(next, t, 1), cell)},
                        *here,
                        here[strides[axis]],
                        axis};
        if (*std::min_element(quad.vertices.begin(), quad.vertices.end()) >= 0)
          found.push_back(quad);
      }
  });
}

// A corner belongs to the owner of the pixel above it, or at the image's upper sides below it.
void SurfaceNet::find_ghosts() {
  const Communicator& comm = image.mesh.comm();
  const std::int64_t width = image.image.size[0] + 1, height = image.image.size[1] + 1;
  std::vector<Ghosts::Ghost> others;
  for (int vertex = 0; vertex < size() && comm.size() > 1; ++vertex) {
    const Index3& corner = corners[vertex];
    Index3 pixel{};
    for (int axis = 0; axis < 3; ++axis)
      pixel[axis] = std::min(corner[axis], image.image.size[axis] - 1);
    if (!is_within(pixel, image.owned.lower, image.owned.upper))
      others.push_back({image.owner(pixel),
                        4 * (corner[0] + width * (corner[1] + height * corner[2])) + vertex -
                            first_vertex_[corner_offset(corner)],
                        static_cast<std::size_t>(vertex)});
  }
  const auto entry_of = [&](std::int64_t key) {
    const std::int64_t n = key / 4;
    return first_vertex_[corner_offset({static_cast<int>(n % width),
                                        static_cast<int>(n / width % height),
                                        static_cast<int>(n / width / height)})] +
           key % 4;
  };
  ghosts.emplace(std::move(others), entry_of, comm);
}

bool SurfaceNet::owns(const Quad& quad) const {
  return is_within(corners[quad.vertices[0]], image.owned.lower, image.owned.upper);
}

// The segment between the two pixels' centres and the quadrilateral's edges span four tetrahedra,
// and those of different quadrilaterals do not overlap. A diagonal will do if it lies within them.
QuadSplit SurfaceNet::split_of(const Quad& quad) const {
  const int s = (quad.axis + 1) % 3, t = (quad.axis + 2) % 3;
  std::array<Vec3, 4> p;
  for (int n = 0; n < 4; ++n) {
    const Shift& shift = shifts[quad.vertices[n]];
    p[n] = {shift[s] + (n == 1 || n == 2 ? 0.5 : -0.5), shift[t] + (n >= 2 ? 0.5 : -0.5),
            shift[quad.axis]};
  }
  const auto parts_centers = [&](int n) {
    const Vec3 normal = cross(p[n] - p[(n + 3) % 4], p[(n + 1) % 4] - p[n]);
    return std::abs(dot(normal, p[n])) < 0.4999 * normal[2];
  };
  const bool first = parts_centers(1) && parts_centers(3);
  const bool is_level = p[0][2] == p[1][2] && p[1][2] == p[2][2] && p[2][2] == p[3][2];
  if (first && !is_level && image.image.size[2] > 1) return QuadSplit::first_diagonal;
  const bool second = parts_centers(0) && parts_centers(2);
  if (image.image.size[2] == 1 || (first && second)) return QuadSplit::flat;
  return first ? QuadSplit::first_diagonal : second ? QuadSplit::second_diagonal : QuadSplit::fan;
}

const std::vector<Index3>& SurfaceNet::triangles(QuadSplit split) {
  static const std::vector<Index3> first{{0, 1, 2}, {0, 2, 3}}, second{{1, 2, 3}, {1, 3, 0}},
      fan{{4, 0, 1}, {4, 1, 2}, {4, 2, 3}, {4, 3, 0}};
  return split == QuadSplit::fan ? fan : split == QuadSplit::second_diagonal ? second : first;
}

Vec3 SurfaceNet::hub_shift(const Quad& quad) const {
  double sum = 0;
  for (const int vertex : quad.vertices) sum += shifts[vertex][quad.axis];
  return along(quad.axis, sum / 4);
}

}  // namespace voxemi
