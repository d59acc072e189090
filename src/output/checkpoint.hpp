#pragma once

// checkpoint.h5: named values, each with a checksum, in a form that any number of processes can
// read.

#include <string>
#include <vector>

#include "mesh/field.hpp"
#include "output/mesh_layout.hpp"

namespace voxemi {

/// All calls are collective. The earlier checkpoint stays until `finish` replaces it.
class CheckpointWriter {
 public:
  CheckpointWriter(const Path& folder, const Communicator& comm);

  /// Values that all processes have alike.
  void numbers(const std::string& name, const std::vector<double>& values);
  void text(const std::string& name, const std::string& value);
  void save(const std::vector<StateVariable>& states, const MeshLayout& layout);
  /// The same for states that are by unknown.
  void save_bulk(const std::vector<StateVariable>& states, const Mesh& mesh);

  void finish() { file_.finish(true); }

 private:
  template <class T>
  void write(const std::string& name, const Slab& slab, const std::vector<T>& values, bool shared);

  Communicator comm_;
  Hdf5Writer file_;
};

/// Only reads the file. Whatever is wrong with it is thrown as a FileError that says so.
class CheckpointReader {
 public:
  CheckpointReader(const Path& folder, const Communicator& comm);

  const Path& path() const { return path_; }

  bool has(const std::string& name) const;
  std::vector<double> numbers(const std::string& name) const;
  /// The same, where their count is known.
  std::vector<double> numbers(const std::string& name, std::size_t size) const;
  std::string text(const std::string& name) const;
  void restore(const std::vector<StateVariable>& states, const MeshLayout& layout) const;
  /// It leaves the ghosts at zero.
  void restore_bulk(const std::vector<StateVariable>& states, const Mesh& mesh) const;

 private:
  [[noreturn]] void report_damage(const std::string& cause) const;
  hid_t check(hid_t result) const;
  template <class T>
  std::vector<T> read(const std::string& name, const ElementOrder* order) const;

  Path path_;
  Communicator comm_;
  hdf5::Handle file_;
};

}  // namespace voxemi
