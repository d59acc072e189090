#pragma once

// checkpoint.h5: named values, each with a checksum, in a form that any number of processes can
// read.

#include <map>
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
  /// Reports damage unless there are `size` of them.
  std::vector<double> numbers(const std::string& name, std::size_t size) const;
  std::string text(const std::string& name) const;
  /// One state, for this rank's elements.
  std::vector<double> by_element(const std::string& name, const MeshLayout& layout) const;
  /// A state by unknown is left with zeros in its ghosts.
  void restore(const std::vector<StateVariable>& states, const MeshLayout& layout) const;

  /// What a migration adds to an older file, by the names of the datasets that it lacks. A state
  /// by element is under "membrane/", whole and in this rank's order.
  std::map<std::string, std::vector<double>> supplied;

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
