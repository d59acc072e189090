#include "image/label_file.hpp"

#include <filesystem>
#include <set>

#include "image/axes.hpp"
#include "image/channels.hpp"
#include "image/formats.hpp"
#include "platform/fingerprint.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

/// A file that gives larger voxels than this, in µm, most likely has a default unit, such as mm.
constexpr double coarsest_likely_voxel = 100;

/// Selects the case's channel. Several axes of channels count as one, with the last running
/// fastest.
void choose_channel(const ImageChoice& choice, const std::vector<int>& channel_axes,
                    const std::string& axes, ArrayFile& file) {
  const std::vector<int>& shape = file.array->info.shape;
  int channels = 1;
  for (const int axis : channel_axes) channels = checked_extent(1.0 * channels * shape[axis]);
  if (choice.channel > channels || (choice.channel == 0 && channels > 1)) {
    const std::string named = long_axes_of(shape, axes);
    const bool may_be_slices = choice.channel == 0 && named.size() == 3 &&
                               named.find('z') == std::string::npos && channel_axes.size() == 1;
    throw ImageError(fmt::format(
        "it has {0} channel(s); set `channel` to the one with the labels, from 1 to {0}{1}",
        channels,
        may_be_slices ? fmt::format(", or axes = \"{}\" if they are slices",
                                    replace_all(named, {axes[channel_axes[0]]}, "z"))
                      : ""));
  }
  if (channels > 1)
    file.header.description += fmt::format(", channel {} of {}", choice.channel, channels);
  int rest = std::max(choice.channel - 1, 0);
  for (auto axis = channel_axes.rbegin(); axis != channel_axes.rend(); ++axis) {
    file.cut.fixed[*axis] = rest % shape[*axis];
    rest /= shape[*axis];
  }
}

/// The files that make up an image in a folder, sorted by name: its slices, or all of a Zarr store
/// but the hidden files that a file browser may leave.
std::set<std::string> image_files_in(const std::filesystem::path& folder) {
  namespace fs = std::filesystem;
  const bool is_store = is_zarr(folder);
  std::set<std::string> names;
  std::error_code error, ignored;
  for (fs::recursive_directory_iterator
           entry(folder, fs::directory_options::follow_directory_symlink, error),
       end;
       !error && entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (is_store ? name[0] == '.' && name.rfind(".z", 0) != 0 : !is_slice_name(name)) {
      entry.disable_recursion_pending();
    } else if (entry->is_regular_file(ignored)) {
      names.insert(entry->path().lexically_relative(folder));
    }
  }
  return names;
}

}  // namespace

std::string fingerprint_of_image(const std::string& file, std::size_t most_bytes) {
  std::error_code ignored;
  if (!std::filesystem::is_directory(file, ignored)) {
    const std::string own = fingerprint_of_file(file, most_bytes), data = metaimage_data_file(file);
    return data.empty() ? own
                        : Fingerprint().add(own).add(fingerprint_of_file(data, most_bytes)).text();
  }
  Fingerprint fingerprint;
  for (const std::string& name : image_files_in(file)) {
    const std::filesystem::path path = std::filesystem::path(file) / name;
    const std::size_t size = std::filesystem::file_size(path, ignored);
    fingerprint.add(fmt::format("{}\n{}\n{}\n", name, size, fingerprint_of_file(path, most_bytes)));
    if (most_bytes != SIZE_MAX) most_bytes -= std::min(size, most_bytes);
  }
  return fingerprint.text();
}

std::unique_ptr<LabelFile> open_label_file(const ImageChoice& choice) {
  ArrayFile file;
  file.array = open_array(choice);
  const ArrayInfo& info = file.array->info;
  if (!info.has_datasets && !choice.dataset.empty())
    throw ImageError("a file of its format has no datasets; remove `dataset`");
  if (!info.has_series && choice.series > 1)
    throw ImageError(info.has_datasets ? "its images are picked by `dataset`; remove `series`"
                                       : "it holds one image; remove `series`");

  const std::string axes = settle_axes(info, choice.axes);
  file.header = info.header;
  file.header.size = {1, 1, 1};
  file.header.voxel_size = voxel_size_along(info, axes);
  for (double& size : file.header.voxel_size)
    if (!std::isnormal(size) || size < 0) size = 0;
  if (file.header.voxel_size[0] > coarsest_likely_voxel)
    file.header.notes.push_back(fmt::format(
        "{} gives voxels {:g} µm wide, more than most cells; `voxel_size` overrides that",
        file.header.voxel_size_source, file.header.voxel_size[0]));

  file.cut.fixed.assign(axes.size(), 0);
  std::vector<int> channel_axes;
  for (int n = 0; n < count(axes); ++n) {
    if (axes[n] >= 'x') {
      file.cut.space[axes[n] - 'x'] = n;
      file.header.size[axes[n] - 'x'] = info.shape[n];
    } else if (info.shape[n] > 1) {
      channel_axes.push_back(n);
    }
  }
  if (choice.channel == 0 && channel_axes.size() == 1) {
    const int axis = channel_axes.front(), length = info.shape[axis];
    if (axes[axis] == letter::layer) return merge_layers(std::move(file), axis);
    if (axes[axis] == letter::colour && (length == 3 || length == 4))
      return merge_colours(std::move(file), axis);
  }
  choose_channel(choice, channel_axes, axes, file);
  return std::make_unique<ArrayFile>(std::move(file));
}

}  // namespace voxemi
