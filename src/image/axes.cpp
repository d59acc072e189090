#include "image/axes.hpp"

#include <map>

#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

/// An unnamed axis that is no longer than this may hold channels.
constexpr int few_channels = 4;

int times_in(const std::string& axes, char name) {
  return static_cast<int>(std::count(axes.begin(), axes.end(), name));
}

[[noreturn]] void ask_for_axes(const std::vector<int>& shape, const std::string& offer) {
  throw ImageError(fmt::format(
      "its shape is ({}), and it does not say what each axis is; set `axes`, slowest first: {}",
      fmt::join(shape, ", "), offer));
}

std::vector<int> long_extents(std::vector<int> shape) {
  shape.erase(std::remove(shape.begin(), shape.end(), 1), shape.end());
  return shape;
}

/// The axes as the case names them. It may name every axis, or only those longer than 1.
std::string axes_by_case(const std::vector<int>& shape, const std::string& text) {
  std::string names = lower_case(text);
  if (names.find_first_not_of("xyzcts") != std::string::npos || times_in(names, 'x') != 1 ||
      times_in(names, 'y') != 1 ||
      std::any_of(names.begin(), names.end(), [&](char n) { return times_in(names, n) > 1; }))
    throw ImageError(fmt::format(
        "axes = \"{}\" must have x and y, and may have z, c (channels), s (colours) and t (time), "
        "each once, as in \"zyx\"",
        text));
  if (names.size() == shape.size()) {
    // "yxc" for a lone page, of shape (1, y, x), does not mean that its columns are channels.
    const std::string named = long_axes_of(shape, names);
    if (times_in(named, 'x') + times_in(named, 'y') == 2 ||
        named.find_first_of("cst") == std::string::npos)
      return names;
  }
  const std::vector<int> extents = long_extents(shape);
  if (extents.size() == 2) names = names.find('x') < names.find('y') ? "xy" : "yx";
  if (names.size() != extents.size())
    throw ImageError(
        fmt::format("axes = \"{}\" does not fit its shape, ({}); give a letter for each axis", text,
                    fmt::join(extents.size() < 2 ? shape : extents, ", ")));
  std::string axes;
  int used = 0;
  for (const int extent : shape) axes += extent > 1 ? names[used++] : letter::unknown;
  return axes;
}

std::string axes_by_file(const ArrayInfo& info) {
  std::string axes = info.axes;
  const std::string named = long_axes_of(info.shape, axes);
  if (times_in(named, letter::slices_or_colours) > 0)
    ask_for_axes(long_extents(info.shape),
                 fmt::format("\"{}\" for slices, or \"{}\" for a colour picture",
                             replace_all(named, {letter::slices_or_colours}, "z"),
                             replace_all(named, {letter::slices_or_colours}, {letter::colour})));
  const int depths = times_in(named, letter::unknown) + times_in(named, 'z');
  if (depths > 1 || times_in(axes, 'x') != 1 || times_in(axes, 'y') != 1)
    ask_for_axes(long_extents(info.shape), "such as \"czyx\" or \"zcyx\", with c for channels");
  for (int n = 0; depths == 1 && n < count(axes); ++n)
    if (axes[n] == 'z' || axes[n] == letter::unknown)
      axes[n] = info.shape[n] > 1 ? 'z' : letter::unknown;
  return axes;
}

void refuse_time(const std::vector<int>& shape, const std::string& axes) {
  const std::string named = long_axes_of(shape, axes);
  for (int n = 0; n < count(axes); ++n) {
    if (axes[n] != letter::time || shape[n] == 1) continue;
    std::string remedy = "save one of them";
    if (named.find_first_of("csl") == std::string::npos)
      remedy += fmt::format(", or pick one with axes = \"{}\" and `channel`",
                            replace_all(named, {letter::time}, {letter::channel}));
    if (times_in(named, 'z') == 0)
      remedy += fmt::format("; if they are slices, set axes = \"{}\"",
                            replace_all(named, {letter::time}, "z"));
    throw ImageError(fmt::format("it is a series of {} time points; {}", shape[n], remedy));
  }
}

}  // namespace

char axis_letter(const std::string& name) {
  static const std::map<std::string, char> known{
      {"x", 'x'},      {"width", 'x'}, {"col", 'x'},  {"column", 'x'},  {"y", 'y'},
      {"height", 'y'}, {"row", 'y'},   {"z", 'z'},    {"depth", 'z'},   {"slice", 'z'},
      {"plane", 'z'},  {"t", 't'},     {"time", 't'}, {"frame", 't'},   {"timepoint", 't'},
      {"c", 'c'},      {"ch", 'c'},    {"c^", 'c'},   {"channel", 'c'}, {"s", 's'},
      {"rgb", 's'},    {"rgba", 's'}};
  std::string word = lower_case(name);
  if (word.size() > 3 && word.back() == 's') word.pop_back();
  return known.count(word) > 0 ? known.at(word) : letter::unknown;
}

void take_axis_names(const std::vector<std::string>& names, ArrayInfo& info) {
  std::string axes;
  if (names.size() == 1)
    for (const char name : names.front()) axes += axis_letter({name});
  else
    for (const std::string& name : names) axes += axis_letter(name);
  if (axes.size() != info.shape.size() || times_in(axes, letter::unknown) == count(axes)) return;
  // Some files leave x and y unnamed. Those are then the last two unknown axes.
  if (times_in(axes, 'x') + times_in(axes, 'y') == 0 && times_in(axes, letter::unknown) >= 2)
    for (const char name : {'x', 'y'}) axes[axes.rfind(letter::unknown)] = name;
  info.axes = axes;
}

std::string axes_by_shape(const std::vector<int>& shape) {
  int first = 0, end = count(shape);
  while (end - first > 3 && shape[first] == 1) ++first;
  while (end - first > 2 && shape[end - 1] == 1) --end;
  const int rank = end - first;
  if (rank < 2)
    throw ImageError(fmt::format("its shape is ({}); save the labels as (y, x) or (z, y, x)",
                                 fmt::join(shape, ", ")));
  const auto is_few = [&](int axis) { return shape[axis] <= few_channels; };
  if (rank == 3 && is_few(end - 1) && !is_few(end - 2) && !is_few(end - 3))
    ask_for_axes(long_extents(shape),
                 fmt::format("{}\"yxc\" for channels, or \"yxz\" or \"zyx\" for a thin volume",
                             shape[end - 1] > 2 ? "\"yxs\" for a colour picture, " : ""));
  if (rank > 4 || (rank == 4 && (shape[first] > 16 || (is_few(end - 1) && !is_few(end - 2)) ||
                                 (is_few(first + 1) && !is_few(first)))))
    ask_for_axes(shape, "such as \"czyx\", \"zcyx\" or \"zyxc\", with c for channels");
  std::string axes(shape.size(), letter::unknown);
  return axes.replace(first, rank, std::string("czyx").substr(4 - rank));
}

std::string settle_axes(const ArrayInfo& info, const std::string& by_case) {
  std::string axes = !by_case.empty()    ? axes_by_case(info.shape, by_case)
                     : info.axes.empty() ? axes_by_shape(info.shape)
                                         : axes_by_file(info);
  refuse_time(info.shape, axes);
  return axes;
}

Vec3 voxel_size_along(const ArrayInfo& info, const std::string& settled) {
  if (info.axes.empty()) return info.header.voxel_size;
  Vec3 size;
  for (int axis = 0; axis < 3; ++axis) {
    const std::size_t stored = settled.find(axis_names[axis]);
    const char own = stored == std::string::npos ? letter::unknown : info.axes[stored];
    if (own >= 'x' && own <= 'z') {
      size[axis] = info.header.voxel_size[own - 'x'];
    } else if (times_in(long_axes_of(info.shape, info.axes), axis_names[axis]) == 0) {
      size[axis] = info.header.voxel_size[axis];
    }
  }
  return size;
}

std::string long_axes_of(const std::vector<int>& shape, const std::string& axes) {
  std::string named;
  for (int n = 0; n < count(axes); ++n)
    if (shape[n] > 1) named += axes[n];
  return named;
}

}  // namespace voxemi
