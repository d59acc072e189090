#pragma once

#include <string>
#include <vector>

#include "observe/beat_maps.hpp"
#include "output/checkpoint.hpp"
#include "output/results.hpp"
#include "stepping/stepper.hpp"

namespace voxemi {

/// The action potentials of every membrane element, followed on the device. The first beat is
/// also measured against the membrane's rest, for `cells.csv`.
class Maps {
 public:
  Maps(const Problem& problem, const Stepper& stepper);

  /// Call it after each step.
  void extend(const Stepper& stepper, double step);

  /// Writes maps.h5, cells.csv and beats.csv.
  void write(Results& results) const;
  /// Collective.
  std::vector<CellRow> cell_rows() const;
  /// A note for each stimulus after whose start none of its membrane fired.
  std::vector<std::string> idle_stimuli() const;

  void save(CheckpointWriter& checkpoint, const MeshLayout& layout);
  void restore(const CheckpointReader& checkpoint, const MeshLayout& layout);

 private:
  std::vector<StateVariable> first_beat_state() const;

  const Problem& problem_;
  Array<double> peak_, activation_, apd90_, last_upstroke_;
  BeatMaps beats_;
};

}  // namespace voxemi
