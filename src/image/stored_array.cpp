#include "image/stored_array.hpp"

#include <regex>

#include "platform/format.hpp"
#include "platform/memory.hpp"
#include "platform/read_number.hpp"
#include "platform/resources.hpp"

namespace voxemi {

int ArrayCut::direction_of(int axis) const {
  for (int direction = 0; direction < 3; ++direction)
    if (axis >= 0 && space[direction] == axis) return direction;
  return -1;
}

int ArrayCut::first(int axis, const LabelBlock& block) const {
  if (axis < 0) return 0;
  const int direction = direction_of(axis);
  return direction < 0 ? fixed[axis] : block.lower[direction];
}

int ArrayCut::end(int axis, const LabelBlock& block) const {
  const int direction = direction_of(axis);
  return direction < 0 ? first(axis, block) + 1 : block.upper[direction];
}

void StoredArray::read(const ArrayCut& cut, LabelBlock& block) {
  read_stored(cut, block);
  if (info.offset != 0)
    for (std::int64_t& label : block.labels) label += info.offset;
}

void refuse_damaged(const std::string& cause) {
  throw ImageError(fmt::format("it is truncated or damaged ({}); copy or export it again", cause));
}

void refuse_unread(const std::string& library, const std::string& message) {
  static const std::regex evidence(
      "truncated|read error|(can ?not|failed to) read|not enough (image "
      ")?data|corrupt|crc|checksum|"
      "incorrect (data|header) check|error fetching|seek error",
      std::regex::icase);
  if (std::regex_search(message, evidence)) refuse_damaged(message);
  throw ImageError(fmt::format(
      "{} failed on it ({}); if other programs open it, the fault is the reader's, so save it as "
      "plain TIFF or .npy",
      library, message));
}

int checked_extent(double extent) {
  if (!(extent >= 1) || extent != std::floor(extent))
    refuse_damaged(fmt::format("its header gives a size of {:g}", extent));
  if (extent > 1e9)
    throw ImageError(fmt::format(
        "its header claims {:g} voxels along one axis, more than memory holds; check the file",
        extent));
  return static_cast<int>(extent);
}

std::size_t checked_buffer(double bytes) {
  if (bytes > 1e7 && bytes > memory_share().amount / 2)
    throw ImageError(fmt::format(
        "its header claims {} in one piece, more than memory holds; check the file, or crop it",
        format_bytes(bytes)));
  return static_cast<std::size_t>(bytes);
}

double leading_number(const std::string& text) {
  double value = NAN;
  read_number(text.substr(std::min(text.size(), text.find_first_not_of(" \t"))), value);
  return value;
}

}  // namespace voxemi
