#include "geometry/image/image_pieces.hpp"

#include "geometry/image/ghosts.hpp"
#include "mesh/containers.hpp"
#include "platform/unions.hpp"

namespace voxemi {
namespace {

/// The fit looks this many pixels beyond a process's ghosts.
constexpr int fit_reach = 7;

/// A connected piece of one process's block.
struct BlockPiece {
  std::int64_t label, first_pixel, owned_pixels;
};

std::int64_t pixel_number(const Index3& at, const Index3& size) {
  return at[0] + size[0] * (at[1] + std::int64_t{size[1]} * at[2]);
}

/// Sets each pixel's entry of `image.pieces` to its piece of the block, counted from 1.
std::vector<BlockPiece> find_in_block(const LabelBlock& block, ImagePieces& image) {
  struct Run {
    Index3 first;
    int end;
  };
  std::vector<Run> runs;
  std::vector<int>& numbers = image.pieces;
  numbers.assign(block.labels.size(), 0);
  std::vector<std::pair<int, int>> joints;
  const std::array strides{image.stride(1), image.stride(2)};
  std::size_t n = 0;
  for_each_index(block.lower, block.upper, [&](const Index3& at) {
    const std::int64_t label = block.labels[n];
    const bool begins = at[0] == block.lower[0] || block.labels[n - 1] != label;
    if (begins) runs.push_back({at, 0});
    runs.back().end = at[0] + 1;
    numbers[n] = count(runs);
    for (const int axis : {1, 2})
      if (const std::size_t before = n - strides[axis - 1];
          at[axis] > block.lower[axis] && block.labels[before] == label &&
          (begins || block.labels[before - 1] != label))
        joints.emplace_back(numbers[before] - 1, numbers[n] - 1);
    ++n;
  });
  Unions unions(count(runs));
  for (const auto& [a, b] : joints) unions.join(a, b);

  std::vector<BlockPiece> pieces;
  std::vector<int> piece_of_run(runs.size() + 1);
  for (int run = 0; run < count(runs); ++run) {
    const auto& [first, end] = runs[run];
    if (unions.find(run) == run) {
      pieces.push_back({block[first], pixel_number(first, image.image.size), 0});
      piece_of_run[run + 1] = count(pieces);
    }
    const int piece = piece_of_run[run + 1] = piece_of_run[unions.find(run) + 1];
    const auto& [lower, upper] = image.owned;
    if (is_within({lower[0], first[1], first[2]}, lower, upper))
      pieces[piece - 1].owned_pixels +=
          std::max(0, std::min(end, upper[0]) - std::max(first[0], lower[0]));
  }
  for (int& number : numbers) number = piece_of_run[number];
  return pieces;
}

/// The pairs of pieces of different blocks that have a pixel in common. The pieces of all blocks
/// are numbered in turn, and this block's from `first` on.
std::set<std::pair<int, int>> meetings_of_blocks(const ImagePieces& image, int first) {
  const Communicator& comm = image.mesh.comm();
  if (comm.size() == 1) return {};
  const Index3& size = image.image.size;
  std::vector<Ghosts::Ghost> rim_pixels;
  std::vector<int> numbers(image.pieces.size());
  for_each_index(image.block.lower, image.block.upper, [&](const Index3& at) {
    const std::size_t n = image.offset(at);
    numbers[n] = first + image.pieces[n] - 1;
    if (!is_within(at, image.owned.lower, image.owned.upper))
      rim_pixels.push_back({image.owner(at), pixel_number(at, size), n});
  });
  const auto entry_of = [&](std::int64_t key) {
    return image.offset({static_cast<int>(key % size[0]), static_cast<int>(key / size[0] % size[1]),
                         static_cast<int>(key / size[0] / size[1])});
  };
  std::set<std::pair<int, int>> meetings;
  Ghosts(std::move(rim_pixels), entry_of, comm).fetch(numbers, [&](std::size_t n, int theirs) {
    meetings.emplace(numbers[n], theirs);
  });
  return union_over_ranks(meetings, comm);
}

Index3 voxel_of_pixel(const Index3& at, const LabelImage& image, const Grid& grid) {
  return grid.voxel_at(times(to_vec(at) + Vec3{0.5, 0.5, 0.5}, image.voxel_size));
}

VoxelRange owned_pixels(const VoxelRange& block, const LabelImage& image, const Mesh& mesh) {
  VoxelRange owned{block.lower, block.lower};
  for (int axis = 0; axis < 3; ++axis)
    for (int n = block.lower[axis]; n < block.upper[axis]; ++n) {
      const int layer =
          mesh.unknowns.local(voxel_of_pixel(shifted({}, axis, n), image, mesh.grid))[axis];
      if (layer < 0) owned.lower[axis] = n + 1;
      if (layer < mesh.unknowns.box_size()[axis]) owned.upper[axis] = n + 1;
    }
  return owned;
}

}  // namespace

int ImagePieces::owner(const Index3& at) const {
  return mesh.unknowns.partition.owner(voxel_of_pixel(at, image, mesh.grid));
}

ImagePieces::ImagePieces(const GeometrySpec& geometry, const Mesh& on_mesh)
    : image(geometry.image.value()), mesh(on_mesh) {
  const Communicator& comm = mesh.comm();
  const LabelBlock read = read_pixels(image, mesh, {fit_reach, fit_reach, fit_reach});
  labels = check_labels(read, image, comm);
  if (image.split) check_split(image, count(labels));
  block = {read.lower, read.upper};
  owned = owned_pixels(block, image, mesh);

  const std::vector<BlockPiece> own = find_in_block(read, *this), all = comm.gather(own);
  const auto first = static_cast<int>(comm.sum_below(count(own)));
  Unions wholes(count(all));
  for (const auto& [a, b] : meetings_of_blocks(*this, first)) wholes.join(a, b);

  // Pieces, and the cells of a mask, are numbered in the order of their first pixels.
  std::vector<int> order(all.size()), numbers(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](int a, int b) { return all[a].first_pixel < all[b].first_pixel; });
  if (!image.split) cell_numbers.insert(cell_numbers.end(), labels.begin(), labels.end());
  for (const int part : order) {
    int& number = numbers[wholes.find(part)];
    if (all[part].label == image.background) {
      if (wholes.find(part) == part) ++background_pieces;
      continue;
    }
    if (number == 0) {
      number = count(regions);
      if (image.split) cell_numbers.push_back(number);
      regions.push_back(static_cast<int>(std::lower_bound(cell_numbers.begin(), cell_numbers.end(),
                                                          image.split ? number : all[part].label) -
                                         cell_numbers.begin()));
      pixels.push_back(0);
    }
    pixels[number] += all[part].owned_pixels;
  }
  std::vector<int> renumbered{0};
  for (int n = 0; n < count(own); ++n) renumbered.push_back(numbers[wholes.find(first + n)]);
  for (int& piece : pieces) piece = renumbered[piece];
}

}  // namespace voxemi
