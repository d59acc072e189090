#pragma once

// An array as a file stores it. A format's reader reports what the file states, and label_file.cpp
// decides what that means.

#include "image/label_file.hpp"

namespace voxemi {

/// Letters for an array's axes, besides x, y and z.
namespace letter {
inline constexpr char channel = 'c', time = 't';
/// Red, green, blue and perhaps opacity.
inline constexpr char colour = 's';
/// The layers of a segmentation, each of which holds some of the cells.
inline constexpr char layer = 'l';
/// An unnamed axis. It is taken for z if it is the only one and there is no z.
inline constexpr char unknown = '?';
/// An axis of length 3 that may be either, so that the case must say which.
inline constexpr char slices_or_colours = '3';
}  // namespace letter

struct ArrayInfo {
  /// Slowest axis first.
  std::vector<int> shape;
  /// A letter for each axis; empty if the file names none.
  std::string axes;
  /// The header, with `size` not yet set. The voxel size is along the axes that the file calls x, y
  /// and z.
  ImageHeader header;
  /// What to add to a stored value to get the label.
  std::int64_t offset = 0;
  /// Whether the case's keys `dataset` and `series` apply to this format.
  bool has_datasets = false, has_series = false;
};

/// Which of an array's axes are x, y and z (-1 if absent), and the index to take along the others.
struct ArrayCut {
  Index3 space{-1, -1, -1};
  std::vector<int> fixed;

  /// The range of an array's axis that a block needs. Axis -1 stands for one of length 1.
  int first(int axis, const LabelBlock& block) const;
  int end(int axis, const LabelBlock& block) const;
  /// Whether an array's axis is x (0), y (1), z (2) or none of them (-1).
  int direction_of(int axis) const;
};

class StoredArray {
 public:
  virtual ~StoredArray() = default;
  /// Fills a block with labels. It may be called any number of times.
  void read(const ArrayCut& cut, LabelBlock& block);

  ArrayInfo info;

 private:
  virtual void read_stored(const ArrayCut& cut, LabelBlock& block) = 0;
};

inline constexpr bool host_is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

/// For evidence that a file breaks its own format.
[[noreturn]] void refuse_damaged(const std::string& cause);
/// For a library's error, which may as well mean that it lacks a feature. Only a message that tells
/// of missing data or a wrong checksum is taken for damage.
[[noreturn]] void refuse_unread(const std::string& library, const std::string& message);

/// An extent from a header. Refuses zero, and one that no memory could hold.
int checked_extent(double extent);
/// The size of a buffer that a header asks for. Refuses one that memory could not hold.
std::size_t checked_buffer(double bytes);

/// A number in a header, in any locale; NaN if the text does not start with one.
double leading_number(const std::string& text);

}  // namespace voxemi
