#include "geometry/image/image_cells.hpp"

#include <algorithm>
#include <map>

#include "geometry/image/image_report.hpp"
#include "geometry/shapes/painter.hpp"
#include "mesh/containers.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// The Gaussian's width in voxels, and the most samples that it takes to each side.
constexpr double blur = 1.3;
constexpr int most_samples = 12;

/// The labels that any process has seen, in order, without the background.
std::vector<std::int64_t> all_labels(std::set<std::int64_t> seen, std::int64_t background,
                                     const Communicator& comm) {
  seen = union_over_ranks(seen, comm);
  seen.erase(background);
  return {seen.begin(), seen.end()};
}

/// Tells labels from intensities by what happens along the rows. Labels seldom change. Intensities
/// change at most voxels, or, if dim or smooth, by small steps and back to values that they had.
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
  std::vector<std::int64_t> labels = all_labels(std::move(seen), image.background, comm);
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

/// Makes a cell of each connected component of a binary mask.
void split_mask(const LabelImage& image, Components& components, Mesh& mesh) {
  if (mesh.cells() != 1)
    image.refuse(fmt::format("`split` is for a binary mask, and this has {} labels; remove `split`",
                             mesh.cells()));
  mesh.cell_numbers = {0};
  for (Component& component : components.all)
    if (component.region > 0)
      mesh.cell_numbers.push_back(component.region = count(mesh.cell_numbers));
  for (int n = 0; n < count(mesh.region); ++n)
    if (mesh.region[n] > 0)
      mesh.region[n] =
          components.of_voxel[n] >= 0 ? components.all[components.of_voxel[n]].region : no_region;
}

}  // namespace

ImageCells::ImageCells(const GeometrySpec& geometry, Mesh& mesh, std::vector<std::string>& notes)
    : geometry_(geometry), image_(geometry.image.value()), block_({}, {}) {
  // The blur must span the largest steps of the staircase, whether the image's or the grid's. Its
  // window extends for three widths.
  const double coarsest = std::max(largest(image_.voxel_size, blurred_axes()),
                                   largest(mesh.grid.spacing, blurred_axes()));
  for (int axis = 0; image_.smooth && axis < blurred_axes(); ++axis) {
    pitch_[axis] =
        static_cast<int>(std::clamp(mesh.grid.spacing[axis] / image_.voxel_size[axis], 1.0, 1e6));
    const double sample = pitch_[axis] * image_.voxel_size[axis];
    width_[axis] = std::min(blur * coarsest, most_samples / 3.0 * sample);
    half_window_[axis] =
        pitch_[axis] *
        std::min(most_samples, static_cast<int>(std::ceil(3 * width_[axis] / sample)));
  }
  block_ = read_block(mesh);
  number_cells(mesh, notes);
  fill_far_bath(mesh);
  components_ = find_components(mesh);
  if (image_.split) split_mask(image_, components_, mesh);
}

Index3 ImageCells::voxel_at(const Vec3& point) const {
  Index3 at{};
  for (int axis = 0; axis < geometry_.dimension; ++axis)
    at[axis] = static_cast<int>(
        std::clamp(std::floor(point[axis] / image_.voxel_size[axis] + 1e-6), -1e8, 1.1e9));
  return at;
}

std::int64_t ImageCells::label_at(Index3 at) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (at[axis] >= 0 && at[axis] < image_.size[axis]) continue;
    if (geometry_.upper[axis] > (1 + 1e-12) * image_.size[axis] * image_.voxel_size[axis])
      return image_.background;
    at[axis] = at[axis] < 0 ? 0 : image_.size[axis] - 1;
  }
  return block_[at];
}

LabelBlock ImageCells::read_block(const Mesh& mesh) const {
  const VoxelRange range = visible_range(mesh.grid, mesh.unknowns);
  Index3 lower = voxel_at(mesh.grid.point(to_vec(range.lower))),
         upper = voxel_at(mesh.grid.point(to_vec(range.upper)));
  for (int axis = 0; axis < 3; ++axis) {
    lower[axis] = std::clamp(lower[axis] - half_window_[axis], 0, image_.size[axis] - 1);
    upper[axis] = std::clamp(upper[axis] + half_window_[axis] + 1, 1, image_.size[axis]);
  }
  try {
    LabelBlock block(lower, upper);
    open_label_file(image_.choice)->read(block);
    return block;
  } catch (const ImageError& error) {
    image_.refuse(error.what());
  }
}

void ImageCells::number_cells(Mesh& mesh, std::vector<std::string>& notes) const {
  const Communicator& comm = mesh.comm();
  const std::vector<std::int64_t> in_image = check_labels(block_, image_, comm);
  const VoxelRange range = visible_range(mesh.grid, mesh.unknowns);
  const auto label_of = [&](const Index3& at) { return label_at(voxel_at(mesh.grid.center(at))); };
  // Labels come in runs, so both passes first try the label of the voxel before.
  std::set<std::int64_t> seen;
  auto last = seen.end();
  for_each_index(range.lower, range.upper,
                 [&](const Index3& at) { last = seen.insert(last, label_of(at)); });
  const std::vector<std::int64_t> labels = all_labels(std::move(seen), image_.background, comm);
  mesh.cell_numbers.insert(mesh.cell_numbers.end(), labels.begin(), labels.end());

  std::vector<std::int64_t> lost;
  std::set_difference(in_image.begin(), in_image.end(), labels.begin(), labels.end(),
                      std::back_inserter(lost));
  if (labels.empty())
    geometry_.spacing_origin.refuse(
        "every cell falls between the grid's voxels; use a smaller spacing, or remove it");
  if (!lost.empty())
    notes.push_back(
        fmt::format("{} too small for the grid and left out; remove grid.spacing to keep all",
                    name_cells(lost)));

  int region = 0;
  for_each_index(range.lower, range.upper, [&](const Index3& at) {
    if (const std::int64_t label = label_of(at); label != mesh.cell_numbers[region])
      region = label == image_.background ? 0 : mesh.region_numbered(label);
    mesh.region[mesh.unknowns.index_of_global(at)] = region;
  });
}

Vec3 ImageCells::blurred_slope(const Vec3& point, std::int64_t a, std::int64_t b) const {
  // The Gaussian and its derivative at each sample, by axis; the window is even about the point.
  struct Sample {
    int at;
    double gaussian, slope;
  };
  std::array<std::array<Sample, 2 * most_samples + 1>, 3> samples{};
  Index3 used{0, 0, blurred_axes() == 2 ? 1 : 0};
  samples[2][0] = {0, 1, 0};
  const Index3 home = voxel_at(point);
  bool is_inner = true;
  for (int axis = 0; axis < blurred_axes(); ++axis) {
    for (int at = home[axis] - half_window_[axis]; at <= home[axis] + half_window_[axis];
         at += pitch_[axis]) {
      const double offset = ((at + 0.5) * image_.voxel_size[axis] - point[axis]) / width_[axis],
                   gaussian = std::exp(-offset * offset / 2);
      if (std::abs(offset) < 3.01)
        samples[axis][used[axis]++] = {at, gaussian, offset * gaussian / width_[axis]};
    }
    is_inner = is_inner && home[axis] >= half_window_[axis] &&
               home[axis] + half_window_[axis] < image_.size[axis];
  }
  Vec3 slope;
  for_each_index({}, {1, used[1], used[2]}, [&](const Index3& n) {
    const Sample &y = samples[1][n[1]], &z = samples[2][n[2]];
    const std::int64_t* row =
        is_inner ? &block_.labels[block_.offset({block_.lower[0], y.at, z.at})] : nullptr;
    double mass = 0, moment = 0;
    for (int i = 0; i < used[0]; ++i) {
      const Sample& x = samples[0][i];
      const std::int64_t label =
          is_inner ? row[x.at - block_.lower[0]] : label_at({x.at, y.at, z.at});
      const int side = static_cast<int>(label == a) - static_cast<int>(label == b);
      mass += side * x.gaussian;
      moment += side * x.slope;
    }
    slope = slope + Vec3{moment * y.gaussian * z.gaussian, mass * y.slope * z.gaussian,
                         mass * y.gaussian * z.slope};
  });
  return slope;
}

void ImageCells::smooth(std::vector<Element>& faces, const Mesh& mesh) const {
  if (!image_.smooth) return;
  for_each_on_host(count(faces), [&](int n) {
    Element& face = faces[n];
    if (face.axis >= blurred_axes()) return;
    const auto label = [&](int unknown) { return label_at(voxel_at(mesh.center(unknown))); };
    const Vec3 slope = blurred_slope(face.center, label(face.a), label(face.b));
    const double factor =
        norm(slope) > 0 ? std::max(std::abs(slope[face.axis]) / norm(slope), 0.05) : 1;
    face.orient(slope, along(face.axis, face.normal[face.axis]));
    // The bulk's conductance through the face stays as it was.
    face.area *= factor;
    face.resistance *= factor;
  });
}

}  // namespace voxemi
