#include "geometry/image/pixel_block.hpp"

#include <map>

#include "geometry/shapes/painter.hpp"
#include "mesh/containers.hpp"
#include "platform/format.hpp"

namespace voxemi {

Index3 pixel_at(const LabelImage& image, int dimension, const Vec3& point) {
  Index3 at{};
  for (int axis = 0; axis < dimension; ++axis)
    at[axis] = static_cast<int>(
        std::clamp(std::floor(point[axis] / image.voxel_size[axis] + 1e-6), -1e8, 1.1e9));
  return at;
}

LabelBlock read_pixels(const LabelImage& image, const Mesh& mesh, const Index3& rim) {
  const Grid& grid = mesh.grid;
  const VoxelRange range = visible_range(grid, mesh.unknowns);
  Index3 lower = pixel_at(image, grid.dimension, grid.point(to_vec(range.lower))),
         upper = pixel_at(image, grid.dimension, grid.point(to_vec(range.upper)));
  for (int axis = 0; axis < 3; ++axis) {
    lower[axis] = std::clamp(lower[axis] - rim[axis], 0, image.size[axis] - 1);
    upper[axis] = std::clamp(upper[axis] + rim[axis] + 1, 1, image.size[axis]);
  }
  try {
    LabelBlock block(lower, upper);
    open_label_file(image.choice)->read(block);
    return block;
  } catch (const ImageError& error) {
    image.refuse(error.what());
  }
}

// Tells labels from intensities by what happens along the rows. Labels seldom change. Intensities
// change at most voxels, or, if dim or smooth, by small steps and back to values that they had.
std::vector<std::int64_t> check_labels(const LabelBlock& block, const LabelImage& image,
                                       const Communicator& comm) {
  const std::size_t width = block.upper[0] - block.lower[0];
  std::map<std::int64_t, std::size_t> last_row;
  // A contact is a change from one cell to another.
  double changes = 0, filled = 0, contacts = 0, small_steps = 0, returns = 0;
  for (std::size_t n = 0; n < block.labels.size(); ++n) {
    const std::int64_t label = block.labels[n], before = block.labels[n > 0 ? n - 1 : 0];
    if (label != image.background) ++filled;
    if (n > 0 && label == before) continue;
    ++changes;
    std::size_t& row = last_row.try_emplace(label, SIZE_MAX).first->second;
    if (n % width > 0 && label != image.background && before != image.background) {
      ++contacts;
      if (std::max(label, before) - 1 <= std::min(label, before) + 1) ++small_steps;
      if (row == n / width) ++returns;
    }
    row = n / width;
  }
  std::set<std::int64_t> seen;
  for (const auto& entry : last_row) seen.insert(entry.first);
  seen = union_over_ranks(seen, comm);
  seen.erase(image.background);
  std::vector<std::int64_t> labels(seen.begin(), seen.end());
  double voxels = static_cast<double>(block.labels.size());
  for (double* sum : {&voxels, &changes, &filled, &contacts, &small_steps, &returns})
    *sum = comm.sum(*sum);

  if (labels.size() > 2 && contacts > std::max(100.0, (labels.size() > 8 ? 0.05 : 0.3) * filled) &&
      small_steps > 0.5 * contacts && returns > 0.3 * contacts)
    image.refuse(
        "its values rise and fall in small steps, so it looks like an intensity image and not like "
        "labels; segment it first");
  const bool is_noisy = contacts > (returns > 0.15 * contacts ? 0.5 : 0.8) * filled;
  if (labels.size() > 16 &&
      ((voxels > 1000 && changes > 0.6 * voxels) || (filled > 1000 && is_noisy)))
    image.refuse(
        "most neighbouring voxels differ, so it looks like a photograph or a probability map and "
        "not like labels; segment it first");
  if (labels.empty())
    image.refuse(fmt::format(
        "every voxel is the background, {}; check `background`, `dataset` and `channel`",
        image.background));
  if (labels.front() < 1)
    image.refuse(
        fmt::format("it holds the label {0}, and cells are numbered from 1; set background = {0}, "
                    "or renumber it",
                    labels.front()));
  return labels;
}

void check_split(const LabelImage& image, int labels) {
  if (labels != 1)
    image.refuse(fmt::format("`split` is for a binary mask, and this has {} labels; remove `split`",
                             labels));
}

}  // namespace voxemi
