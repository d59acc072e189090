
#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <regex>

#include "image/axes.hpp"
#include "image/formats.hpp"
#include "image/units.hpp"
#include "platform/format.hpp"
#include "platform/text.hpp"

namespace voxemi {
namespace {

using Fields = std::map<std::string, std::string>;
using Words = std::vector<std::string>;

/// Reads the header's fields. Spaces are removed from keys, since the format allows both "data
/// file" and "datafile".
Fields read_fields(std::ifstream& stream) {
  Fields fields;
  for (std::string line; std::getline(stream, line) && !line.empty() && line != "\r";) {
    const std::size_t colon = std::min(line.find(": "), line.find(":="));
    if (line[0] == '#' || colon == std::string::npos || line.size() > 1000) continue;
    std::string key = line.substr(0, colon), value = line.substr(colon + 2);
    key.erase(std::remove(key.begin(), key.end(), ' '), key.end());
    // A writer's own pairs, written with ":=", must not stand in for the format's fields.
    if (line[colon + 1] == '=') key.insert(0, ":");
    fields[key] = value.erase(value.find_last_not_of(" \r") + 1);
  }
  return fields;
}

/// Splits a field into words. A vector in brackets, or a text in quotes, is one word.
Words words_of(const std::string& text) {
  static const std::regex word(R"re("([^"]*)"|\(([^)]*)\)|(\S+))re");
  Words words;
  for (std::sregex_iterator found(text.begin(), text.end(), word), end; found != end; ++found)
    words.push_back(found->format("$1$2$3"));
  return words;
}

SampleType type_of(const std::string& name, const std::string& endian) {
  const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
  const bool swapped = endian == (host_is_big_endian ? "little" : "big");
  const int bytes = has("char") || has("8")                        ? 1
                    : has("short") || has("16")                    ? 2
                    : has("long") || has("64") || name == "double" ? 8
                    : has("int") || name == "float"                ? 4
                                                                   : 0;
  if (bytes == 0)
    throw ImageError(
        fmt::format("its type \"{}\" is not a number; save the labels as integers", name));
  return {name == "float" || name == "double", name[0] != 'u', bytes, swapped};
}

double length_of(const std::string& vector) {
  double length = 0;
  for (std::size_t at = 0; at < vector.size();
       at = std::min(vector.find(',', at), vector.size()) + 1)
    length = std::hypot(length, leading_number(vector.substr(at)));
  return length;
}

/// The letter of an axis that is not spatial, or 0 for one that may be.
char other_letter(const std::string& kind, const std::string& label, const std::string& direction) {
  if (kind == "time" || label == "frame" || axis_letter(label) == letter::time) return letter::time;
  if (kind == "list") return letter::layer;
  if (kind == "rgb-color" || kind == "rgba-color" || kind == "3-color" || kind == "4-color")
    return letter::colour;
  const bool may_be_space =
      kind.empty() || kind == "domain" || kind == "space" || kind == "???" || kind == "none";
  return may_be_space && direction != "none" ? '\0' : letter::channel;
}

/// Reads the shape, axes and voxel size. The file lists its axes from the fastest, and its spatial
/// axes are x, y and z, in that order.
ArrayInfo read_axes(Fields& fields) {
  const Words sizes = words_of(fields["sizes"]);
  const int rank = count(sizes);
  const auto by_axis = [&](const char* key) {
    Words words = words_of(fields[key]);
    words.resize(rank);
    return words;
  };
  const Words kinds = by_axis("kinds"), labels = by_axis("labels"),
              directions = by_axis("spacedirections"), spacings = by_axis("spacings"),
              units = by_axis("units"), space_units = by_axis("spaceunits");
  ArrayInfo info;
  info.header.description = "NRRD";
  StatedSpacing spacing{"the NRRD header"};
  int space = 0;
  for (int n = 0; n < rank; ++n) {
    char name = other_letter(lower_case(kinds[n]), labels[n], directions[n]);
    // 3D Slicer marks a time sequence by this key, and gives it the same kind as a segmentation's
    // layers.
    if (fields.count(fmt::format(":axis{}indextype", n)) > 0) name = letter::time;
    if (name == '\0' && space < 3) {
      const bool is_plain = directions[n].empty();
      spacing.step[space] =
          is_plain ? std::abs(leading_number(spacings[n])) : length_of(directions[n]);
      spacing.unit[space] = is_plain ? units[n] : space_units[space];
      name = axis_names[space++];
    }
    info.shape.insert(info.shape.begin(), checked_extent(leading_number(sizes[n])));
    info.axes.insert(info.axes.begin(), name == '\0' ? letter::unknown : name);
  }
  take_spacing(spacing, info.header);
  return info;
}

}  // namespace

std::unique_ptr<StoredArray> open_nrrd(const ImageChoice& choice) {
  std::ifstream stream(choice.file, std::ios::binary);
  Fields fields = read_fields(stream);
  const bool detached = !fields["datafile"].empty();
  if (fields["sizes"].empty() || fields["type"].empty() || (!stream && !detached))
    refuse_damaged("its header is incomplete");
  for (const std::string unit : {"byte", "line"})
    if (const std::string& skip = fields[unit + "skip"]; !skip.empty() && leading_number(skip) != 0)
      throw ImageError(fmt::format("`{} skip` is not supported; save it as one .nrrd file", unit));

  RawArray array;
  array.file =
      detached ? (std::filesystem::path(choice.file).parent_path() / fields["datafile"]).string()
               : choice.file;
  array.offset =
      detached ? 0 : static_cast<std::uint64_t>(std::max<std::streamoff>(stream.tellg(), 0));
  array.type = type_of(fields["type"], fields["endian"]);
  const std::string& encoding = fields["encoding"];
  if (encoding == "gzip" || encoding == "gz") {
    array.encoding = RawArray::Encoding::gzip;
  } else if (encoding == "ascii" || encoding == "ASCII" || encoding == "text" ||
             encoding == "txt") {
    array.encoding = RawArray::Encoding::text;
    array.type = {/*is_real=*/true, /*is_signed=*/true, 8};
  } else if (encoding != "raw") {
    throw ImageError(
        fmt::format("its encoding \"{}\" is not supported; save it as raw or gzip", encoding));
  }
  if (array.type.bytes > 1 && array.encoding != RawArray::Encoding::text &&
      fields["endian"] != "big" && fields["endian"] != "little")
    refuse_damaged("its header does not give the byte order");
  return open_raw(array, read_axes(fields));
}

}  // namespace voxemi
