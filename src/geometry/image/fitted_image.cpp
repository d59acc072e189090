#include "geometry/image/fitted_image.hpp"

#include "geometry/image/fairing.hpp"
#include "geometry/image/volumes.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {

FittedImage::FittedImage(const GeometrySpec& geometry, const Mesh& mesh)
    : geometry_(geometry),
      pieces_(geometry, mesh),
      net_(pieces_),
      pixel_size_(pieces_.image.voxel_size),
      splits_(net_.quads.size()) {
  if (geometry.dimension == 2) origin_[2] = -0.5, pixel_size_[2] = 1;
  regions = pieces_.regions;
  fair(net_);
  restore_volumes(net_);
  for_each_on_host(count(splits_), [&](int n) { splits_[n] = net_.split_of(net_.quads[n]); });
}

void FittedImage::add_walls(int number, std::vector<Wall>& found) const {
  const SurfaceNet::Quad& quad = net_.quads[number];
  std::array<Vec3, 5> p;
  for (int n = 0; n < 4; ++n) p[n] = in_space(net_.position(quad.vertices[n]));
  if (splits_[number] == QuadSplit::flat)
    return found.push_back({{p[0], p[1], p[2], p[3]}, 4, quad.behind, quad.ahead});
  if (splits_[number] == QuadSplit::fan)
    p[4] = in_space(to_vec(net_.corners[quad.vertices[0]]) + Vec3{0.5, 0.5, 0.5} -
                    along(quad.axis, 0.5) + net_.hub_shift(quad));
  for (const auto& [a, b, c] : SurfaceNet::triangles(splits_[number]))
    found.push_back({{p[a], p[b], p[c]}, 3, quad.behind, quad.ahead});
}

// A quadrilateral reaches into the pixels around its face only as its vertices have moved there.
void FittedImage::index_walls() {
  by_pixel_ = make_buckets<int>(count(pieces_.pieces), [&](const auto& put) {
    for (int n = 0; n < count(net_.quads); ++n) {
      const SurfaceNet::Quad& quad = net_.quads[n];
      Index3 lower = net_.corners[quad.vertices[2]], upper = net_.corners[quad.vertices[0]];
      for (const int vertex : quad.vertices)
        for (int axis = 0; axis < 3; ++axis) {
          const float shift = net_.shifts[vertex][axis];
          lower[axis] = std::min(lower[axis], net_.corners[vertex][axis] - (shift < 0 ? 1 : 0));
          upper[axis] = std::max(upper[axis], net_.corners[vertex][axis] + (shift > 0 ? 1 : 0));
        }
      if (upper[quad.axis] == lower[quad.axis]) ++upper[quad.axis];
      for_each_index(lower, upper,
                     [&](const Index3& at) { put(static_cast<int>(pieces_.offset(at)), n); });
    }
  });
}

VoxelRange FittedImage::pixels_in(const Vec3& lower, const Vec3& upper) const {
  VoxelRange range;
  for (int axis = 0; axis < 3; ++axis) {
    const auto pixel = [&](const Vec3& at) {
      return static_cast<int>(std::floor((at[axis] - origin_[axis]) / pixel_size_[axis]));
    };
    range.lower[axis] = pixel(lower);
    range.upper[axis] = pixel(upper) + 1;
  }
  return range;
}

template <class Visit>
void FittedImage::for_each_row(VoxelRange range, const Visit& visit) const {
  auto& [lower, upper] = range;
  for (int axis = 0; axis < 3; ++axis) {
    lower[axis] = std::max(lower[axis], pieces_.block.lower[axis]);
    upper[axis] = std::min(upper[axis], pieces_.block.upper[axis]);
    if (lower[axis] >= upper[axis]) return;
  }
  for (Index3 at = lower; at[2] < upper[2]; ++at[2])
    for (at[1] = lower[1]; at[1] < upper[1]; ++at[1])
      if (const int* start = &by_pixel_.start[pieces_.offset(at)];
          !visit(by_pixel_.items.data() + start[0],
                 by_pixel_.items.data() + start[upper[0] - lower[0]]))
        return;
}

bool FittedImage::may_cross(const Vec3& lower, const Vec3& upper) const {
  const VoxelRange range = pixels_in(lower, upper);
  bool is_crossed = false;
  for (int axis = 0; axis < 3; ++axis) {
    const int size = pieces_.image.size[axis];
    if (range.upper[axis] <= 0 || range.lower[axis] >= size) return false;
    is_crossed = is_crossed || range.lower[axis] < 0 || range.upper[axis] > size;
  }
  for_each_row(range, [&](const int* first, const int* last) {
    is_crossed = is_crossed || first != last;
    return !is_crossed;
  });
  return is_crossed;
}

void FittedImage::collect(const Vec3& lower, const Vec3& upper, std::vector<Wall>& found) const {
  thread_local std::vector<int> quads;
  quads.clear();
  for_each_row(pixels_in(lower, upper), [&](const int* first, const int* last) {
    quads.insert(quads.end(), first, last);
    return true;
  });
  std::sort(quads.begin(), quads.end());
  quads.erase(std::unique(quads.begin(), quads.end()), quads.end());
  for (const int quad : quads) add_walls(quad, found);
}

// A pixel's centre is in its own piece, and the label changes at each wall on the way from there.
int FittedImage::label_at(const Vec3& point) const {
  const Index3 pixel = pixels_in(point, point).lower;
  if (!is_within(pixel, pieces_.block.lower, pieces_.block.upper)) return 0;
  const std::size_t offset = pieces_.offset(pixel);
  int label = pieces_.pieces[offset];
  thread_local std::vector<Wall> walls;
  walls.clear();
  for (const int quad : by_pixel_[static_cast<int>(offset)]) add_walls(quad, walls);
  const Vec3 start = in_space(to_vec(pixel) + Vec3{0.50000271, 0.49999686, 0.50000141}),
             step = point - start;
  for (const Wall& wall : walls) {
    const Vec3 normal = area_vector(wall.corners());
    if (const double share = crossing(start, step, wall.corners(), normal).value_or(0);
        share > 0 && share <= 1)
      label += (dot(step, normal) > 0 ? 1 : -1) * (wall.ahead - wall.behind);
  }
  return label;
}

/// The faces that cells have on a side of the image.
void FittedImage::survey_side(int side, const WallSurvey& survey, Tally& tally) const {
  const int axis = side / 2, s = (axis + 1) % 3, t = (axis + 2) % 3,
            plane = side % 2 * pieces_.image.size[axis];
  const double margin =
      (side % 2 == 0 ? geometry_.lower : geometry_.upper)[axis] - plane * pixel_size_[axis];
  auto [lower, upper] = pieces_.owned;
  lower[axis] = std::max(lower[axis], plane - side % 2);
  upper[axis] = std::min(upper[axis], plane - side % 2 + 1);
  if (std::abs(margin) < 1e-6 * pixel_size_[axis] && geometry_.far_on(side) == 0) return;
  for_each_index(lower, upper, [&](const Index3& at) {
    const int region = regions[pieces_[at]];
    if (region == 0) return;
    const int behind = side % 2 * region, ahead = region - behind;
    std::array<Vec3, 4> p;
    bool is_square = true;
    for (int n = 0; n < 4; ++n) {
      Index3 corner = shifted(shifted(at, s, n == 1 || n == 2 ? 1 : 0), t, n / 2);
      corner[axis] = plane;
      const int vertex = net_.vertex_at(corner, at);
      p[n] = in_space(vertex < 0 ? to_vec(corner) : net_.position(vertex));
      is_square = is_square && vertex < 0;
    }
    if (is_square) return survey.add_area({p.data(), 4}, behind, ahead, tally);
    Vec3 hub = in_space(to_vec(at) + Vec3{0.5, 0.5, 0.5});
    hub[axis] = p[0][axis];
    for (int n = 0; n < 4; ++n)
      survey.add_area({std::array{hub, p[n], p[(n + 1) % 4]}.data(), 3}, behind, ahead, tally);
  });
}

SourceFacts FittedImage::survey(const Bodies& bodies) const {
  const WallSurvey survey(bodies, geometry_);
  const int chunks = host_chunks(count(net_.quads));
  std::vector<Tally> tallies(chunks + 2 * geometry_.dimension);
  for_chunks_on_host(count(net_.quads), [&](int begin, int end, int chunk) {
    std::vector<Wall> walls;
    for (int n = begin; n < end; ++n) {
      walls.clear();
      if (net_.owns(net_.quads[n])) add_walls(n, walls);
      for (const Wall& wall : walls)
        survey.add_area(wall.corners(), regions[wall.behind], regions[wall.ahead], tallies[chunk]);
    }
  });
  for_each_on_host(2 * geometry_.dimension,
                   [&](int side) { survey_side(side, survey, tallies[chunks + side]); });
  SourceFacts facts{std::vector<SourceFacts::Cell>(pieces_.cell_numbers.size())};
  add_up(tallies, pieces_.mesh.comm(), facts);
  count_pieces(regions, facts);
  facts.background_pieces = pieces_.background_pieces;
  for (int piece = 1; piece < count(regions); ++piece)
    facts.cells[regions[piece]].volume += static_cast<double>(pieces_.pixels[piece]) *
                                          pixel_size_[0] * pixel_size_[1] * pixel_size_[2];
  return facts;
}

}  // namespace voxemi
