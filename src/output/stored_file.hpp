#pragma once

#include <string>
#include <vector>

#include "output/hdf5_writer.hpp"

namespace voxemi {

/// An HDF5 file that an earlier run left in its results folder. Each process reads for itself.
/// Whatever is wrong with the file is thrown as a FileError.
class StoredFile {
 public:
  explicit StoredFile(Path path);

  /// Whether there is a dataset with this whole path.
  bool has(const std::string& name) const;
  /// Empty for a dataset that is not there.
  std::vector<hsize_t> shape(const std::string& name) const;
  /// The length of a dataset's first axis, or 0 if it is not there.
  std::int64_t rows(const std::string& name) const;

  /// A part of a dataset, which must have the shape `slab.whole`. A `Row` is a T or an array of
  /// them.
  template <class T, class Row = T>
  std::vector<Row> read(const std::string& name, const Slab& slab) const {
    constexpr std::size_t row_bytes = sizeof(Row);
    std::size_t bytes = sizeof(T);
    for (const hsize_t length : slab.size) bytes *= length;
    std::vector<Row> values(bytes / row_bytes);
    read_into(name, slab, hdf5::native_type<T>(), values.data());
    return values;
  }
  /// All of a dataset, which must have this shape.
  template <class T, class Row = T>
  std::vector<Row> read_whole(const std::string& name, const std::vector<hsize_t>& whole) const {
    return read<T, Row>(name, Slab::shared(whole, Communicator()));
  }

  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  hid_t check(hid_t result) const;
  void read_into(const std::string& name, const Slab& slab, hid_t type, void* values) const;

  Path path_;
  hdf5::Handle file_;
};

}  // namespace voxemi
