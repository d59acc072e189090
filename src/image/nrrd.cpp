#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <map>
#include <regex>

#include "image/formats.hpp"

namespace voxemi {
namespace {

using Fields = std::map<std::string, std::string>;
using Words = std::vector<std::string>;

/// Keys lose their spaces, since the format allows both spellings.
Fields read_fields(std::ifstream& stream) {
  Fields fields;
  for (std::string line; std::getline(stream, line) && !line.empty() && line != "\r";) {
    const std::size_t colon = line.find(": ");
    if (line[0] == '#' || colon == std::string::npos || line.size() > 1000) continue;
    std::string key = line.substr(0, colon), value = line.substr(colon + 2);
    key.erase(std::remove(key.begin(), key.end(), ' '), key.end());
    fields[key] = value.erase(value.find_last_not_of(" \r") + 1);
  }
  return fields;
}

/// Words, vectors in brackets, and what stands in quotes.
Words words_of(const std::string& text) {
  static const std::regex word(R"re("([^"]*)"|\(([^)]*)\)|(\S+))re");
  Words words;
  for (std::sregex_iterator found(text.begin(), text.end(), word), end; found != end; ++found)
    words.push_back(found->format("$1$2$3"));
  return words;
}

SampleType type_of(const std::string& name, const std::string& endian) {
  using Kind = SampleType::Kind;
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
  return {name == "float" || name == "double" ? Kind::real
          : name[0] == 'u'                    ? Kind::unsigned_integer
                                              : Kind::signed_integer,
          bytes, swapped};
}

double length_of(const std::string& vector) {
  double length = 0;
  for (std::size_t at = 0; at < vector.size();
       at = std::min(vector.find(',', at), vector.size()) + 1)
    length = std::hypot(length, leading_number(vector.substr(at)));
  return length;
}

/// The file lists its axes from the fastest. One may hold channels; the others are x, y and z.
void read_axes(Fields& fields, RawArray& array, ImageHeader& header) {
  const Words sizes = words_of(fields["sizes"]);
  const int rank = count(sizes);
  const auto by_axis = [&](const char* key) {
    Words words = words_of(fields[key]);
    words.resize(rank);
    return words;
  };
  const Words kinds = by_axis("kinds"), directions = by_axis("spacedirections"),
              spacings = by_axis("spacings"), units = by_axis("units"),
              space_units = by_axis("spaceunits");
  int space = 0;
  for (int n = 0; n < rank; ++n) {
    array.shape.insert(array.shape.begin(), checked_extent(leading_number(sizes[n])));
    const bool is_space = directions[n] != "none" && (kinds[n].empty() || kinds[n] == "domain" ||
                                                      kinds[n] == "space" || kinds[n] == "???");
    if (is_space && space < 3) {
      header.voxel_size[space] =
          directions[n].empty() ? std::abs(leading_number(spacings[n])) * micrometres_in(units[n])
                                : length_of(directions[n]) * micrometres_in(space_units[space]);
      array.axes.space[space++] = rank - 1 - n;
    } else if (!is_space && array.axes.channel < 0) {
      array.axes.channel = rank - 1 - n;
    } else {
      space = 0;
      break;
    }
  }
  if (space < 2)
    throw ImageError(
        "it must have two or three axes of space, and at most one of channels that `kinds` marks; "
        "save it so");
}

}  // namespace

std::unique_ptr<LabelFile> open_nrrd(const ImageChoice& choice) {
  std::ifstream stream(choice.file, std::ios::binary);
  Fields fields = read_fields(stream);
  const bool detached = !fields["datafile"].empty();
  if (fields["sizes"].empty() || fields["type"].empty() || (!stream && !detached))
    refuse_damaged("its header is incomplete");
  if (leading_number(fields["byteskip"]) != 0 && !fields["byteskip"].empty())
    throw ImageError("`byte skip` is not supported; save it as one .nrrd file");
  if (leading_number(fields["lineskip"]) != 0 && !fields["lineskip"].empty())
    throw ImageError("`line skip` is not supported; save it as one .nrrd file");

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
    array.type = {SampleType::Kind::real, 8, false};
  } else if (encoding != "raw") {
    throw ImageError(
        fmt::format("its encoding \"{}\" is not supported; save it as raw or gzip", encoding));
  }
  if (array.type.bytes > 1 && array.encoding != RawArray::Encoding::text &&
      fields["endian"] != "big" && fields["endian"] != "little")
    refuse_damaged("its header does not give the byte order");
  ImageHeader header{{1, 1, 1}, {}, "the NRRD header", "NRRD"};
  read_axes(fields, array, header);
  return open_raw(array, choice, header);
}

}  // namespace voxemi
