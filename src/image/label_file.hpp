#pragma once

// Label images in any format, behind one reader that takes a box at a time.

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "image/image_choice.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// What is wrong with an image, and the remedy. The caller adds the file and the case's line.
class ImageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct ImageHeader {
  Index3 size{1, 1, 1};
  /// The voxel size in µm, or 0 along an axis for which the file gives none.
  Vec3 voxel_size;
  std::string voxel_size_source;
  /// The format, and the dataset or channel that was taken.
  std::string description;
  /// What the user should know of how the file was read.
  std::vector<std::string> notes;
};

/// How a file stores one value: as a floating-point number, or as an integer with or without sign.
struct SampleType {
  bool is_real = false, is_signed = false;
  int bytes = 1;
  /// Whether its byte order is the opposite of the host's.
  bool swapped = false;
};

/// The labels of voxels [lower, upper) of an image.
class LabelBlock {
 public:
  LabelBlock(const Index3& first, const Index3& end);

  std::int64_t operator[](const Index3& at) const { return labels[offset(at)]; }
  std::size_t offset(const Index3& at) const {
    return at[0] - lower[0] +
           static_cast<std::size_t>(upper[0] - lower[0]) *
               (at[1] - lower[1] +
                static_cast<std::size_t>(upper[1] - lower[1]) * (at[2] - lower[2]));
  }
  /// Converts a line of `length` samples to labels, and stores those that fall within the block.
  /// The samples are `stride` bytes apart, and run from the voxel `start` along `axis`.
  void put(Index3 start, int axis, int length, const unsigned char* samples, std::size_t stride,
           SampleType type);

  Index3 lower, upper;
  std::vector<std::int64_t> labels;
};

class LabelFile {
 public:
  virtual ~LabelFile() = default;
  virtual void read(LabelBlock& block) = 0;

  ImageHeader header;
};

/// A hash that tells versions of an image apart, from all its content or about its first
/// `most_bytes`.
std::string fingerprint_of_image(const std::string& file, std::size_t most_bytes = SIZE_MAX);

/// Tells the format from the file's first bytes. The file may be a folder of slices or a Zarr
/// store.
std::unique_ptr<LabelFile> open_label_file(const ImageChoice& choice);

}  // namespace voxemi
