#include "image/tiff_stack.hpp"

#include "platform/format.hpp"

namespace voxemi {

void TiffStack::add_page_axes(const PageLayout& page) {
  const auto add = [&](int extent, char name) {
    info.shape.push_back(extent);
    info.axes += name;
    return count(info.shape) - 1;
  };
  const char samples = page.is_rgb ? letter::colour : letter::channel;
  outer_axes = count(info.shape);
  if (page.samples > 1 && page.is_planar) sample_axis = add(page.samples, samples);
  row_axis = add(page.height, 'y');
  column_axis = add(page.width, 'x');
  if (page.samples > 1 && !page.is_planar) sample_axis = add(page.samples, samples);
}

double TiffStack::planes() const {
  double product = 1;
  for (int axis = 0; axis < outer_axes; ++axis) product *= info.shape[axis];
  return product;
}

std::vector<int> full_pages(const std::vector<TiffPage>& pages) {
  std::vector<int> full;
  for (int n = 0; n < count(pages); ++n)
    if (!pages[n].is_reduced) full.push_back(n);
  return full;
}

int choose_series(const ImageChoice& choice, const std::vector<std::string>& all) {
  if (choice.series <= count(all) && (choice.series > 0 || all.size() == 1))
    return std::max(choice.series - 1, 0);
  std::vector<std::string> listed;
  for (int n = 0; n < std::min(count(all), 8); ++n)
    listed.push_back(fmt::format("{}: {}", n + 1, all[n]));
  throw ImageError(fmt::format(
      "it holds {0} image(s) ({1}{2}); set `series` to the one with the labels, from 1 to {0}",
      all.size(), fmt::join(listed, "; "), listed.size() < all.size() ? "; …" : ""));
}

TiffStack from_pages(const std::vector<TiffPage>& pages) {
  TiffStack stack;
  stack.pages = full_pages(pages);
  stack.info = {{count(stack.pages)}, "z", {{}, {}, "the TIFF header", "TIFF"}};
  stack.add_page_axes(pages.front().layout);
  return stack;
}

TiffStack describe_stack(const std::vector<TiffPage>& pages, const Vec3& pixel,
                         const ImageChoice& choice) {
  const std::string& description = pages.front().description;
  const auto has = [&](const char* part) { return description.find(part) != std::string::npos; };
  if (description.rfind("ImageJ=", 0) == 0 || description.rfind("SCIFIO=", 0) == 0)
    return from_imagej(pages, pixel);
  if (has("OME") && has("Pixels ")) return from_ome(pages, choice);
  if (const auto stack = from_tifffile(pages, choice)) return *stack;
  TiffStack stack = from_pages(pages);
  if (has("OME") && has("BinaryOnly") && stack.pages.size() > 1)
    stack.info.header.notes.emplace_back(
        "the image's OME header is in another file, so its pages are taken for slices; `axes` "
        "says otherwise");
  return stack;
}

}  // namespace voxemi
