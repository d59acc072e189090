#pragma once

// What the readers of the formats share.

#include "image/label_file.hpp"

namespace voxemi {

std::unique_ptr<LabelFile> open_tiff(const ImageChoice& choice);
std::unique_ptr<LabelFile> open_png(const ImageChoice& choice);
std::unique_ptr<LabelFile> open_hdf5(const ImageChoice& choice);
std::unique_ptr<LabelFile> open_npy(const ImageChoice& choice);
std::unique_ptr<LabelFile> open_nrrd(const ImageChoice& choice);

inline constexpr bool host_is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

[[noreturn]] void refuse_damaged(const std::string& cause);
[[noreturn]] void refuse_colour();

/// An extent from a header. Refuses zero, and one that no memory could hold.
int checked_extent(double extent);
/// The same for a buffer that a header asks for.
std::size_t checked_buffer(double bytes);

/// The channel to read, from 0. Refuses to guess among several, and notes the choice in the header.
int choose_channel(const ImageChoice& choice, int channels, ImageHeader& header);

/// Micrometres in a unit of length; 0 if it is not one.
double micrometres_in(const std::string& name);
/// A printing resolution is not a voxel size; nothing coarser than this is taken from one.
inline constexpr double coarsest_plain_pixel = 20;

/// A number in a header, in any locale; NaN if the text does not start with one.
double leading_number(const std::string& text);

/// Where x, y, z and the channel lie among an array's axes, slowest first; -1 if absent.
struct Axes {
  Index3 space{-1, -1, -1};
  int channel = -1;
};
/// For an array (y, x), (z, y, x) or (channel, z, y, x), with any further axes of length 1.
Axes axes_of(const std::vector<int>& shape);

/// Sets the header's size from an array's shape, and returns the channel to read.
int take_shape(const std::vector<int>& shape, const Axes& axes, const ImageChoice& choice,
               ImageHeader& header);

/// An array stored in one piece in a file.
struct RawArray {
  enum class Encoding { raw, gzip, text };
  std::string file;
  std::uint64_t offset = 0;
  Encoding encoding = Encoding::raw;
  SampleType type;
  /// Slowest first.
  std::vector<int> shape;
  Axes axes;
};
std::unique_ptr<LabelFile> open_raw(const RawArray& array, const ImageChoice& choice,
                                    const ImageHeader& header);

}  // namespace voxemi
