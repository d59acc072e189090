// Python's tifffile notes each array's shape on its first page, and the names of its axes if it
// was told them.

#include <nlohmann/json.hpp>

#include "image/axes.hpp"
#include "image/tiff_stack.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// Finds a page's axes at the end of the shape, past any of length 1. False if they are not there.
bool find_page_axes(const PageLayout& page, TiffStack& stack) {
  const std::vector<int>& shape = stack.info.shape;
  int axis = count(shape);
  const auto find = [&](int extent, int& found) {
    if (extent == 1) return true;
    while (axis > 0 && shape[axis - 1] == 1) --axis;
    found = --axis;
    return axis >= 0 && shape[axis] == extent;
  };
  const bool fits = (page.is_planar || find(page.samples, stack.sample_axis)) &&
                    find(page.width, stack.column_axis) && find(page.height, stack.row_axis) &&
                    (!page.is_planar || find(page.samples, stack.sample_axis));
  stack.outer_axes = axis;
  return fits;
}

/// Names the axes of a shape that has no names, where the page's layout says more than the shape
/// alone.
void name_by_layout(const PageLayout& page, const ImageChoice& choice, TiffStack& stack) {
  ArrayInfo& info = stack.info;
  const auto long_axes =
      std::count_if(info.shape.begin(), info.shape.end(), [](int n) { return n > 1; });
  if ((page.samples == 1 && long_axes <= 3) || stack.row_axis < 0 || stack.column_axis < 0) return;
  info.axes.assign(info.shape.size(), letter::unknown);
  info.axes[stack.row_axis] = 'y';
  info.axes[stack.column_axis] = 'x';
  if (page.samples == 1) return;
  info.axes[stack.sample_axis] = page.is_rgb ? letter::colour : letter::channel;
  // Unless told otherwise, tifffile takes three or four slices for the planes of a colour image.
  if (page.is_rgb && page.is_planar && long_axes == 3 && choice.channel == 0) {
    info.axes[stack.sample_axis] = 'z';
    if (choice.axes.empty())
      info.header.notes.push_back(fmt::format(
          "the image's {} planes are marked as colours, as Python marks any stack so short, and "
          "are read as slices; axes = \"syx\" reads them as colours",
          page.samples));
  }
}

std::optional<TiffStack> array_on(const TiffPage& page, const ImageChoice& choice) {
  const auto note = nlohmann::json::parse(page.description, nullptr, false);
  if (!note.is_object() || !note.contains("shape") || !note["shape"].is_array()) return {};
  TiffStack stack;
  std::vector<int>& shape = stack.info.shape;
  for (const auto& extent : note["shape"])
    shape.push_back(checked_extent(extent.is_number() ? extent.get<double>() : 0));
  if (!find_page_axes(page.layout, stack)) {
    // A program that crops the pages may leave the note as it was.
    if (shape.size() < 2 || page.layout.samples > 1) return {};
    shape[shape.size() - 2] = page.layout.height;
    shape.back() = page.layout.width;
    stack.row_axis = stack.column_axis = -1;
    find_page_axes(page.layout, stack);
  }
  if (note.contains("axes") && note["axes"].is_string())
    take_axis_names({note["axes"].get<std::string>()}, stack.info);
  if (stack.info.axes.empty()) name_by_layout(page.layout, choice, stack);
  stack.is_contiguous = note.contains("truncated") && note["truncated"] == true;
  return stack;
}

}  // namespace

std::optional<TiffStack> from_tifffile(const std::vector<TiffPage>& pages,
                                       const ImageChoice& choice) {
  const std::vector<int> full = full_pages(pages);
  std::optional<TiffStack> next = array_on(pages.front(), choice);
  if (!next) return std::nullopt;
  // Slices that were appended one by one each carry the shape of one.
  const bool are_alike = std::all_of(full.begin(), full.end(), [&](int n) {
    if (!next || next->planes() > 1 || !(pages[n].layout == pages.front().layout)) return false;
    const std::optional<TiffStack> array = array_on(pages[n], choice);
    return !array || array->planes() == 1;
  });
  if (full.size() > 1 && are_alike && choice.series == 0) return from_pages(pages);

  std::vector<TiffStack> all;
  std::vector<std::string> titles;
  for (int done = 0; done < count(full);) {
    const double needed = !next ? 0 : next->is_contiguous ? 1 : next->planes();
    if (!next || needed > count(full) - done)
      throw ImageError(fmt::format(
          "the shapes in its header do not add up to its {} page(s); save it again", full.size()));
    next->first_page = full[done];
    next->pages.assign(full.begin() + done, full.begin() + done + static_cast<int>(needed));
    done += static_cast<int>(needed);
    titles.push_back(fmt::format("shape ({})", fmt::join(next->info.shape, ", ")));
    all.push_back(*next);
    if (done < count(full)) next = array_on(pages[full[done]], choice);
  }
  const int series = choose_series(choice, titles);
  ArrayInfo& info = all[series].info;
  info.has_series = true;
  info.header.voxel_size_source = "the TIFF header";
  info.header.description =
      all.size() > 1 ? fmt::format("TIFF, series {} of {}", series + 1, all.size()) : "TIFF";
  return all[series];
}

}  // namespace voxemi
