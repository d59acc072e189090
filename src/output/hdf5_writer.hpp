#pragma once

#include <string>
#include <vector>

#include "output/files.hpp"
#include "platform/communicator.hpp"
#include "platform/hdf5.hpp"

namespace voxemi {

/// The box of a dataset that one process holds.
struct Slab {
  std::vector<hsize_t> whole, first, size;
  /// The shape of the array in memory that it starts, where that is larger than `size`.
  std::vector<hsize_t> stored;

  /// The slab of a dataset that every process has whole. The first writes it.
  static Slab shared(const std::vector<hsize_t>& shape, const Communicator& comm) {
    const std::vector<hsize_t> none(shape.size());
    return {shape, none, comm.is_root() ? shape : none};
  }
  /// A run of rows on each process, in the order of the ranks. Collective.
  static Slab in_turn(std::size_t rows, const Communicator& comm, hsize_t columns = 0);
};

/// A new HDF5 file, which appears under its name only when `finish` is called. All processes
/// write it together, and every call is collective.
class Hdf5Writer {
 public:
  Hdf5Writer(Path file, const Communicator& comm, int version);
  ~Hdf5Writer();
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;

  void attribute(const std::string& name, double value);
  void attribute(const std::string& name, const std::vector<double>& values);
  void attribute(const std::string& name, const std::string& text, const std::string& object = "/");

  /// A `Row` is a T or an array of them. Groups in `name` are made as needed.
  template <class T, class Row>
  void dataset(const std::string& name, const std::string& units, const Slab& slab,
               const std::vector<Row>& values) {
    dataset<T>(name, units, slab, values.data());
  }
  template <class T>
  void dataset(const std::string& name, const std::string& units, const Slab& slab,
               const void* values) {
    write_dataset(name, slab, hdf5::native_type<T>(), values);
    attribute("units", units, name);
  }

  /// `durable` waits until the file would survive a loss of power.
  void finish(bool durable = false);

 private:
  hid_t check(hid_t result) const;
  void write_attribute(const std::string& object, const std::string& name, hid_t type,
                       const std::vector<hsize_t>& shape, const void* data);
  void write_dataset(const std::string& name, const Slab& slab, hid_t type, const void* data);

  Path path_;
  Communicator comm_;
  hdf5::Handle file_;
  bool finished_ = false;
};

}  // namespace voxemi
