#pragma once

// checkpoint.h5: named values, each with a checksum, in a form that any number of processes can
// read.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "mesh/field.hpp"
#include "output/mesh_layout.hpp"

namespace voxemi {

/// An unknown beyond a voxel's own. The bulk's rows are by voxel, each followed by its extra ones,
/// so extra number n has the row `voxel` + n + 1.
struct ExtraUnknown {
  /// The voxel as by `Grid::number`, and the cell's number, which is 0 for the bath.
  std::int64_t voxel = 0, cell = 0;
  bool is_lumped = false;

  bool is_cleft() const { return is_lumped && cell == 0; }
};

/// The extra unknowns that this process owns, in the order of their rows.
std::vector<ExtraUnknown> own_extras(const Mesh& mesh);

/// All calls are collective. The earlier checkpoint stays until `finish` replaces it.
class CheckpointWriter {
 public:
  CheckpointWriter(const Path& folder, const Communicator& comm, int version);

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
  /// The number of values in a dataset.
  std::int64_t length(const std::string& name) const;

  /// As in FrameList.
  std::vector<int> geometry_ends() const;
  /// All extra unknowns of the bulk's rows, on a grid of so many voxels, if the file lists them.
  std::optional<std::vector<ExtraUnknown>> extras(std::int64_t voxels) const;
  /// Whether the file lists them, and they are this mesh's. Collective.
  bool has_extras_of(const Mesh& mesh) const;

  /// One state, for this rank's elements. `fresh` gives its values at a run's start, if a mapping
  /// needs them.
  std::vector<double> by_element(const std::string& name, const MeshLayout& layout,
                                 const std::function<std::vector<double>()>& fresh) const;
  /// The ghosts of a state by unknown are not restored.
  void restore(const std::vector<StateVariable>& states, const MeshLayout& layout) const;

  /// What a migration adds to an older file, by the names of the datasets that it lacks. A state
  /// by element is under "membrane/", whole and in this rank's order.
  std::map<std::string, std::vector<double>> supplied;
  /// For a file that was written on another mesh: what gives a state's values on this rank, from
  /// its name and its values at a run's start.
  std::function<std::vector<double>(const std::string&, std::vector<double>)> map_by_element,
      map_by_unknown;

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
