
#include <pugixml.hpp>
#include <set>

#include "image/tiff_stack.hpp"
#include "image/units.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

/// The children of this name, with any namespace prefix.
std::vector<pugi::xml_node> children(pugi::xml_node parent, const std::string& wanted) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent) {
    const std::string name = child.name();
    if (name.substr(name.find(':') + 1) == wanted) found.push_back(child);
  }
  return found;
}

int size_along(pugi::xml_node pixels, char axis) {
  return checked_extent(
      leading_number(pixels.attribute(fmt::format("Size{}", axis).c_str()).value()));
}

/// Whether a TiffData element refers to this file. A header may describe a set of files.
bool is_here(pugi::xml_node data, const std::string& own_name, const std::string& own_uuid) {
  for (const pugi::xml_node uuid : children(data, "UUID"))
    return own_uuid.empty() ? own_name == uuid.attribute("FileName").value()
                            : own_uuid == uuid.child_value();
  return true;
}

/// An image's TiffData elements that refer to this file. If the header names only one file, that is
/// taken to be this one, perhaps renamed.
std::vector<pugi::xml_node> own_runs(pugi::xml_node pixels,
                                     const std::vector<pugi::xml_node>& images,
                                     const std::string& file) {
  std::set<std::string> files;
  for (const pugi::xml_node image : images)
    for (const pugi::xml_node data : children(image, "TiffData"))
      files.insert(data.first_child().attribute("FileName").value());
  std::vector<pugi::xml_node> own;
  for (const pugi::xml_node data : children(pixels, "TiffData"))
    if (files.size() == 1 || is_here(data, file.substr(file.rfind('/') + 1),
                                     pixels.parent().parent().attribute("UUID").value()))
      own.push_back(data);
  return own;
}

/// Fills `stack.pages`. Each TiffData element maps a run of pages to consecutive planes.
void place_runs(const std::vector<pugi::xml_node>& runs, const std::string& order, int pages,
                TiffStack& stack) {
  for (const pugi::xml_node run : runs) {
    std::int64_t plane = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const int first = run.attribute(fmt::format("First{}", order[axis]).c_str()).as_int();
      if (first < 0 || first >= stack.info.shape[axis])
        refuse_damaged("its OME header places a page outside the image");
      plane = plane * stack.info.shape[axis] + first;
    }
    const int start = run.attribute("IFD").as_int(),
              length = run.attribute("PlaneCount").as_int(run.attribute("IFD") ? 1 : pages);
    if (start < 0 || length > pages - start)
      refuse_damaged(fmt::format("its OME header names more than its {} page(s)", pages));
    for (int n = 0; n < length && plane + n < count(stack.pages); ++n)
      stack.pages[plane + n] = start + n;
  }
}

}  // namespace

TiffStack from_ome(const std::vector<TiffPage>& pages, const ImageChoice& choice) {
  pugi::xml_document document;
  if (!document.load_string(pages.front().description.c_str()))
    refuse_damaged("its OME header is not XML");
  std::vector<pugi::xml_node> images;
  std::vector<std::string> titles;
  for (const pugi::xml_node image : children(document.document_element(), "Image"))
    for (const pugi::xml_node pixels : children(image, "Pixels")) {
      images.push_back(pixels);
      titles.push_back(fmt::format("\"{}\", {} × {} × {}", image.attribute("Name").value(),
                                   size_along(pixels, 'X'), size_along(pixels, 'Y'),
                                   size_along(pixels, 'Z')));
    }
  if (images.empty()) refuse_damaged("its OME header describes no image");
  const int series = choose_series(choice, titles);
  const pugi::xml_node pixels = images[series];

  // The header lists the axes from the fastest.
  const std::string listed = pixels.attribute("DimensionOrder").as_string("XYZCT"),
                    all_axes = "XYZCT";
  if (listed.rfind("XY", 0) != 0 ||
      !std::is_permutation(listed.begin(), listed.end(), all_axes.begin(), all_axes.end()))
    refuse_damaged("its OME header has no valid DimensionOrder");
  const std::string order(listed.rbegin(), listed.rend() - 2);

  TiffStack stack;
  const bool has_runs = !children(pixels, "TiffData").empty();
  const std::vector<pugi::xml_node> runs = own_runs(pixels, images, choice.file);
  if (!runs.empty())
    stack.first_page = std::clamp(runs.front().attribute("IFD").as_int(), 0, count(pages) - 1);
  const PageLayout& page = pages[stack.first_page].layout;
  for (const char axis : order)
    stack.info.shape.push_back(
        std::max(1, size_along(pixels, axis) / (axis == 'C' ? page.samples : 1)));
  stack.info.axes = lower_case(order);
  stack.add_page_axes(page);

  stack.pages = full_pages(pages);
  if (has_runs ? stack.planes() > 1e7 : images.size() > 1 || stack.planes() != count(stack.pages))
    throw ImageError(fmt::format(
        "its OME header gives {:.0f} plane(s), and does not say which of its {} page(s) they are; "
        "save it again",
        stack.planes(), stack.pages.size()));
  if (has_runs) {
    stack.pages.assign(static_cast<std::size_t>(stack.planes()), -1);
    place_runs(runs, order, count(pages), stack);
  }

  StatedSpacing spacing{"the OME-TIFF header"};
  for (int axis = 0; axis < 3; ++axis) {
    const std::string key = std::string("PhysicalSize") + all_axes[axis];
    spacing.step[axis] = leading_number(pixels.attribute(key.c_str()).value());
    spacing.unit[axis] = pixels.attribute((key + "Unit").c_str()).as_string("um");
  }
  take_spacing(spacing, stack.info.header);
  stack.info.has_series = true;
  stack.info.header.description =
      images.size() > 1 ? fmt::format("OME-TIFF, series {} of {}", series + 1, images.size())
                        : "OME-TIFF";
  return stack;
}

}  // namespace voxemi
