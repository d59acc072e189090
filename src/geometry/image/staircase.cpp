#include "geometry/image/staircase.hpp"

#include <algorithm>

#include "geometry/audit/wording.hpp"
#include "geometry/shapes/painter.hpp"
#include "mesh/components.hpp"
#include "mesh/containers.hpp"
#include "platform/format.hpp"
#include "platform/host_loop.hpp"

namespace voxemi {
namespace {

/// The Gaussian's width in voxels, and the most samples that it takes to each side.
constexpr double blur = 1.3;
constexpr int most_samples = 12;

/// Makes a cell of each connected component of a binary mask, as the grid has sampled it.
void split_mask(Mesh& mesh) {
  Components components = find_components(mesh);
  mesh.cell_numbers = {0};
  for (Component& component : components.all)
    if (component.region > 0)
      mesh.cell_numbers.push_back(component.region = count(mesh.cell_numbers));
  for (int n = 0; n < count(mesh.region); ++n)
    if (mesh.region[n] > 0)
      mesh.region[n] = components.of_unknown[n] >= 0
                           ? components.all[components.of_unknown[n]].region
                           : no_region;
}

}  // namespace

Staircase::Staircase(const GeometrySpec& geometry, const std::vector<std::int64_t>& in_image,
                     Mesh& mesh, std::vector<std::string>& notes)
    : geometry_(geometry), image_(geometry.image.value()), block_({}, {}) {
  // The blur must span the largest steps of the staircase, whether the image's or the grid's. Its
  // window extends for three widths.
  const double coarsest = std::max(largest(image_.voxel_size, blurred_axes()),
                                   largest(mesh.grid.spacing, blurred_axes()));
  for (int axis = 0; is_smooth() && axis < blurred_axes(); ++axis) {
    pitch_[axis] =
        static_cast<int>(std::clamp(mesh.grid.spacing[axis] / image_.voxel_size[axis], 1.0, 1e6));
    const double sample = pitch_[axis] * image_.voxel_size[axis];
    width_[axis] = std::min(blur * coarsest, most_samples / 3.0 * sample);
    half_window_[axis] =
        pitch_[axis] *
        std::min(most_samples, static_cast<int>(std::ceil(3 * width_[axis] / sample)));
  }
  block_ = read_pixels(image_, mesh, half_window_);
  number_cells(in_image, mesh, notes);
  if (image_.split) split_mask(mesh);
}

std::int64_t Staircase::label_at(Index3 at) const {
  for (int axis = 0; axis < 3; ++axis) {
    if (at[axis] >= 0 && at[axis] < image_.size[axis]) continue;
    if (geometry_.upper[axis] > (1 + 1e-12) * image_.size[axis] * image_.voxel_size[axis])
      return image_.background;
    at[axis] = at[axis] < 0 ? 0 : image_.size[axis] - 1;
  }
  return block_[at];
}

void Staircase::number_cells(const std::vector<std::int64_t>& in_image, Mesh& mesh,
                             std::vector<std::string>& notes) const {
  const VoxelRange range = within_box(visible_range(mesh.grid, mesh.unknowns), mesh.grid);
  const auto label_of = [&](const Index3& at) { return label_at(voxel_at(mesh.grid.center(at))); };
  // Labels come in runs, so both passes first try the label of the voxel before.
  std::set<std::int64_t> seen;
  auto last = seen.end();
  for_each_index(range.lower, range.upper,
                 [&](const Index3& at) { last = seen.insert(last, label_of(at)); });
  std::set<std::int64_t> labels = union_over_ranks(seen, mesh.comm());
  labels.erase(image_.background);
  mesh.cell_numbers.insert(mesh.cell_numbers.end(), labels.begin(), labels.end());

  std::vector<std::int64_t> lost;
  std::set_difference(in_image.begin(), in_image.end(), labels.begin(), labels.end(),
                      std::back_inserter(lost));
  if (labels.empty())
    geometry_.spacing_origin.refuse(
        "every cell falls between the grid's voxels; use a smaller spacing, or remove it");
  if (!lost.empty())
    notes.push_back(
        fmt::format("warning: {} too small for the grid and left out; remove grid.spacing or "
                    "geometry.surface to keep all",
                    name_cells(lost)));

  int region = 0;
  for_each_index(range.lower, range.upper, [&](const Index3& at) {
    if (const std::int64_t label = label_of(at); label != mesh.cell_numbers[region])
      region = label == image_.background ? 0 : mesh.region_numbered(label);
    mesh.region[mesh.unknowns.index_of_global(at)] = region;
  });
}

Vec3 Staircase::blurred_slope(const Vec3& point, std::int64_t a, std::int64_t b) const {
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

void Staircase::smooth(Mesh& mesh) const {
  std::vector<Element>& faces = mesh.elements;
  if (!is_smooth()) return;
  for_each_on_host(count(faces), [&](int n) {
    Element& face = faces[n];
    if (face.axis < 0 || face.axis >= blurred_axes()) return;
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
