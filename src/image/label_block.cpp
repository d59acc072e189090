
#include <algorithm>
#include <cstring>

#include "image/stored_array.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

template <class T>
T load(const unsigned char* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

/// Decodes an IEEE 754 half: a sign, 5 bits of exponent and 10 of fraction. Infinity gives NaN.
double half_precision(std::uint16_t bits) {
  const int exponent = bits / 1024 % 32, fraction = bits % 1024;
  const double size =
      exponent == 31 ? NAN
                     : std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return bits >= 32768 ? -size : size;
}

std::int64_t to_label(const unsigned char* sample, SampleType type) {
  std::array<unsigned char, 8> turned{};
  if (type.swapped) {
    for (int n = 0; n < std::min(type.bytes, 8); ++n) turned[n] = sample[type.bytes - 1 - n];
    sample = turned.data();
  }
  if (type.is_real) {
    const double value = type.bytes == 2   ? half_precision(load<std::uint16_t>(sample))
                         : type.bytes == 4 ? load<float>(sample)
                                           : load<double>(sample);
    if (value != std::floor(value) || std::abs(value) > 9e15)
      throw ImageError(fmt::format(
          "it holds {:g}, which is not a label, so it looks like a probability map or an intensity "
          "image; threshold or segment it first",
          value));
    return static_cast<std::int64_t>(value);
  }
  const bool is_signed = type.is_signed;
  if (type.bytes == 1) return is_signed ? load<std::int8_t>(sample) + 0 : *sample;
  if (type.bytes == 2) return is_signed ? load<std::int16_t>(sample) : load<std::uint16_t>(sample);
  if (type.bytes == 4)
    return is_signed ? std::int64_t{load<std::int32_t>(sample)} : load<std::uint32_t>(sample);
  if (!is_signed && load<std::int64_t>(sample) < 0)
    throw ImageError("it holds a label above 2^63; renumber the labels");
  return load<std::int64_t>(sample);
}

}  // namespace

LabelBlock::LabelBlock(const Index3& first, const Index3& end) : lower(first), upper(end) {
  labels.resize(
      checked_buffer(8.0 * (upper[0] - lower[0]) * (upper[1] - lower[1]) * (upper[2] - lower[2])) /
      8);
}

void LabelBlock::put(Index3 start, int axis, int length, const unsigned char* samples,
                     std::size_t stride, SampleType type) {
  for (int other = 0; other < 3; ++other)
    if (other != axis && (start[other] < lower[other] || start[other] >= upper[other])) return;
  const int first = start[axis], end = first + std::min(length, upper[axis] - first);
  for (start[axis] = std::max(first, lower[axis]); start[axis] < end; ++start[axis])
    labels[offset(start)] = to_label(samples + (start[axis] - first) * stride, type);
}

}  // namespace voxemi
