#include <tiff.h>

#include <map>
#include <sstream>

#include "image/tiff_stack.hpp"
#include "image/units.hpp"
#include "platform/format.hpp"

namespace voxemi {

TiffStack from_imagej(const std::vector<TiffPage>& pages, const Vec3& pixel) {
  std::map<std::string, std::string> fields;
  std::istringstream lines(pages.front().description);
  for (std::string key, value; std::getline(lines, key, '=') && std::getline(lines, value);)
    fields[key] = value;
  const auto number = [&](const char* key, double fallback) {
    return fields.count(key) > 0 ? leading_number(fields[key]) : fallback;
  };
  const auto unit = [&](const char* key) { return fields[fields.count(key) > 0 ? key : "unit"]; };

  TiffStack stack;
  stack.pages = full_pages(pages);
  const PageLayout& page = pages.front().layout;
  const int listed = count(stack.pages), frames = checked_extent(number("frames", 1)),
            channels = checked_extent(number("channels", 1)),
            images = checked_extent(number("images", listed)),
            slices = checked_extent(number("slices", std::max(1, images / channels / frames)));
  stack.info = {{frames, slices, channels}, "tzc", {{}, {}, "", "ImageJ TIFF"}};
  stack.add_page_axes(page);
  stack.is_contiguous = listed == 1 && images > 1;
  if (stack.planes() != images || (images != listed && !stack.is_contiguous))
    throw ImageError(fmt::format(
        "its ImageJ header gives {} slice(s) of {} channel(s){}, but it has {} page(s); save it "
        "again as BigTIFF or OME-TIFF",
        stack.planes() == listed ? images : slices, channels,
        frames > 1 ? fmt::format(" at {} time points", frames) : "", listed));

  // ImageJ leaves out a stack's spacing if it is 1.
  take_spacing({"the ImageJ TIFF header",
                {pixel[0], pixel[1], number("spacing", images > 1 ? 1 : 0)},
                {unit("unit"), unit("yunit"), unit("zunit")}},
               stack.info.header);
  // Without a unit, the resolution is one for printing.
  if (fields["unit"].empty() || fields["unit"] == "inch") stack.info.header.notes.clear();

  // Fiji stores signed 16-bit values as unsigned ones, with the calibration c0 + c1 * value.
  if (fields.count("cf") > 0 && page.format == SAMPLEFORMAT_UINT && page.bits <= 16) {
    const double offset = number("c0", 0);
    if (number("cf", 0) == 0 && number("c1", 1) == 1 && offset == std::floor(offset) &&
        std::abs(offset) < 1e15) {
      stack.info.offset = static_cast<std::int64_t>(offset);
    } else {
      stack.info.header.notes.emplace_back(
          "the image has a calibration of its values, as an intensity image would; the labels are "
          "the stored values");
    }
  }
  return stack;
}

}  // namespace voxemi
