#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// The name of a surface's HDF5 group and XDMF file.
inline std::string name_of(Surface surface) {
  return surface == Surface::gap ? "gap" : surface == Surface::cleft ? "cleft" : "membrane";
}

/// A quantity that users can ask for. Its mechanism declares it, and probes, frames, checkpoints
/// and `Simulation::field` look it up.
struct Field {
  std::string name, unit;
  /// Where it lives; with none, in the bulk.
  std::optional<Surface> surface;
  /// Whether it is part of the state, which a checkpoint then holds under its name.
  bool is_state = false;
  /// The `quantity` of a probe that reads it. Empty if none can.
  std::string probe_key = name;
  /// The entry of `output.fields` that selects it, apart from its own name.
  std::string frame_key = name;
  /// Tells apart the fields of one mechanism, as that mechanism likes.
  int row = 0;
  /// Whether it has a value on an element; it is NaN on the others. Empty means on all.
  std::function<bool(int element)> covers;

  /// The place of its mechanism in the list, or one of these two sources.
  enum { from_solver = -1, from_exact_solution = -2 };
  int source = 0;

  /// Whether its array has an entry for each unknown, and not for each element.
  bool is_by_unknown() const { return !surface || surface == Surface::cleft; }
  /// The entry of its array for element n of its surface.
  int entry(const Mesh& mesh, int n) const { return is_by_unknown() ? mesh.clefts[n].unknown : n; }
  /// The path of the field's dataset in a frame.
  std::string path() const { return surface ? name_of(*surface) + "/" + name : name; }
};

/// This rank's terms of a probe's value: entries of its field's array, with their weights.
using ProbeSite = std::vector<std::pair<int, double>>;

/// A probe, with the field that it reads and where.
struct PlacedProbe {
  std::string name;
  Field field;
  ProbeSite site;
  /// Where it reads: its own point in the bulk, or else its element's centre.
  Vec3 point;

  /// Whether its trace is searched for action potentials.
  bool reads_v() const { return field.probe_key == "v"; }
};

/// One named array of a checkpoint, with a value for each element or for each unknown.
struct StateVariable {
  std::string name;
  std::function<std::vector<double>()> get;
  std::function<void(const std::vector<double>&)> set;
  /// Whether it only guides the next step, so that a run goes on from a checkpoint that lacks it.
  bool is_hint = false;
  bool is_by_unknown = false;
};

}  // namespace voxemi
