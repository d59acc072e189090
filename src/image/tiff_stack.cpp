#include "image/tiff_stack.hpp"

#include <fmt/format.h>

#include <map>
#include <nlohmann/json.hpp>
#include <pugixml.hpp>
#include <sstream>

#include "image/formats.hpp"

namespace voxemi {
namespace {

void check_pages(const TiffStack& stack, double frames, int pages) {
  if (frames > 1)
    throw ImageError(
        fmt::format("it is a series of {:g} time points; save one of them, or mark the pages as "
                    "slices (Fiji: Image > Properties)",
                    frames));
  if (1.0 * stack.slices * stack.channels != pages)
    throw ImageError(
        fmt::format("its {} header gives {} slice(s) of {} channel(s), but it has {} page(s); save "
                    "it again as BigTIFF or OME-TIFF",
                    stack.flavour, stack.slices, stack.channels, pages));
}

TiffStack from_imagej(const std::string& description, int pages, const Vec3& pixel) {
  std::map<std::string, std::string> fields;
  std::istringstream lines(description);
  for (std::string key, value; std::getline(lines, key, '=') && std::getline(lines, value);)
    fields[key] = value;
  const auto number = [&](const char* key, double fallback) {
    return fields.count(key) > 0 ? leading_number(fields[key]) : fallback;
  };
  const auto unit = [&](const char* key) {
    return micrometres_in(fields[fields.count(key) > 0 ? key : "unit"]);
  };

  TiffStack stack{"ImageJ TIFF"};
  const int frames = checked_extent(number("frames", 1)),
            images = checked_extent(number("images", pages));
  stack.channels = stack.slice_stride = checked_extent(number("channels", 1));
  stack.slices = checked_extent(number("slices", std::max(1, images / stack.channels / frames)));
  check_pages(stack, frames, pages);
  if (images != pages) check_pages({stack.flavour, images}, 1, pages);
  // ImageJ leaves out a spacing of 1.
  stack.voxel_size = {pixel[0] * unit("unit"), pixel[1] * unit("yunit"),
                      number("spacing", 1) * unit("zunit")};
  return stack;
}

TiffStack from_ome(const std::string& description, int pages, int samples_per_pixel) {
  pugi::xml_document document;
  if (!document.load_string(description.c_str())) refuse_damaged("its OME header is not XML");
  const pugi::xml_node pixels = document.find_node([](pugi::xml_node node) {
    const std::string name = node.name();
    return name.substr(name.find(':') + 1) == "Pixels";
  });
  const auto number = [&](const std::string& key) {
    return leading_number(pixels.attribute(key.c_str()).value());
  };
  TiffStack stack{"OME-TIFF", checked_extent(number("SizeZ")),
                  std::max(1, checked_extent(number("SizeC")) / samples_per_pixel)};
  check_pages(stack, number("SizeT"), pages);
  const std::string order = pixels.attribute("DimensionOrder").value();
  (order.find('C') < order.find('Z') ? stack.slice_stride = stack.channels
                                     : stack.channel_stride = stack.slices);
  for (int axis = 0; axis < 3; ++axis) {
    const std::string key = std::string("PhysicalSize") + "XYZ"[axis];
    stack.voxel_size[axis] =
        number(key) * micrometres_in(pixels.attribute((key + "Unit").c_str()).as_string("um"));
  }
  return stack;
}

/// tifffile notes the array's shape, and the names of its axes if it was told them.
TiffStack from_shape(const nlohmann::json& note, int pages, int samples_per_pixel) {
  const nlohmann::json& shape = note["shape"];
  const std::string names =
      note.contains("axes") && note["axes"].is_string() ? note["axes"].get<std::string>() : "";
  TiffStack stack;
  double frames = 1;
  for (int n = count(shape) - (samples_per_pixel > 1 ? 4 : 3); n >= 0; --n) {
    const int extent = checked_extent(shape[n].is_number() ? shape[n].get<double>() : 0);
    const char name = n < count(names) ? names[n] : 'Z';
    if (extent == 1) continue;
    if (name == 'T') {
      frames *= extent;
    } else if (name == 'C' && stack.channels == 1) {
      stack.channels = extent;
      stack.channel_stride = stack.slices;
    } else if (stack.slices == 1) {
      stack.slices = extent;
      stack.slice_stride = stack.channels;
    } else {
      throw ImageError(
          "it has four axes or more, and does not say which holds the channels; save it as an "
          "ImageJ or OME stack");
    }
  }
  // Pages that were appended one by one each carry the shape of one.
  if (stack.slices == 1 && stack.channels == 1) stack.slices = pages;
  check_pages(stack, frames, pages);
  return stack;
}

}  // namespace

TiffStack describe_stack(const std::string& description, int pages, int samples_per_pixel,
                         const Vec3& pixel) {
  if (description.rfind("ImageJ=", 0) == 0 || description.rfind("SCIFIO=", 0) == 0)
    return from_imagej(description, pages, pixel);
  if (description.find("OME") != std::string::npos &&
      description.find("Pixels ") != std::string::npos)
    return from_ome(description, pages, samples_per_pixel);
  const auto note = nlohmann::json::parse(description, nullptr, false);
  if (note.is_object() && note.contains("shape") && note["shape"].is_array())
    return from_shape(note, pages, samples_per_pixel);
  return {"TIFF", pages};
}

}  // namespace voxemi
