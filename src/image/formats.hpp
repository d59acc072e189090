#pragma once

// The reader of each format, and the choice among them.

#include "image/stored_array.hpp"

namespace voxemi {

/// Tells the format from the file's first bytes, or from what a folder holds.
std::unique_ptr<StoredArray> open_array(const ImageChoice& choice);

std::unique_ptr<StoredArray> open_tiff(const ImageChoice& choice);
std::unique_ptr<StoredArray> open_png(const ImageChoice& choice);
std::unique_ptr<StoredArray> open_hdf5(const ImageChoice& choice);
std::unique_ptr<StoredArray> open_npy(const ImageChoice& choice);
std::unique_ptr<StoredArray> open_nrrd(const ImageChoice& choice);
std::unique_ptr<StoredArray> open_slices(const ImageChoice& choice);
/// Reads through the Python module `image_converter/read_<reader>.py`, and caches the result.
std::unique_ptr<StoredArray> open_converted(const ImageChoice& choice, const std::string& reader);

bool is_hdf5(const std::string& file);
bool is_zarr(const std::string& folder);
/// Whether a file of this name counts in a folder of slices.
bool is_slice_name(const std::string& name);
/// The file that holds the voxels of a MetaImage header; empty for any other file.
std::string metaimage_data_file(const std::string& file);

/// Chooses a dataset: the one that the case names, the only one, or the only one that is called
/// something like "labels". A guess is added to `notes`.
std::string choose_dataset(const std::vector<std::string>& all, const std::string& wanted,
                           std::vector<std::string>& notes);

/// An array whose samples are contiguous in a file.
struct RawArray {
  enum class Encoding { raw, gzip, text };
  std::string file;
  std::uint64_t offset = 0;
  Encoding encoding = Encoding::raw;
  SampleType type;
  /// Whether the first axis is the fastest, as in Fortran.
  bool is_column_major = false;
};
std::unique_ptr<StoredArray> open_raw(const RawArray& array, const ArrayInfo& info);

/// The type for one of NumPy's codes, such as "<u2". Refuses one that is not of a plain number.
SampleType numpy_type(const std::string& code);

}  // namespace voxemi
