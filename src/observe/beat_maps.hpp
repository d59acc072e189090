#pragma once

#include <vector>

#include "mechanisms/passive_elements.hpp"
#include "observe/beat.hpp"

namespace voxemi {

/// Every action potential of every membrane element, followed on the device. Memory grows with the
/// beats, by one layer for each.
class BeatMaps {
 public:
  BeatMaps(const Mesh& mesh, const Array<double>& v);

  /// Call it after each step.
  void extend(const PassiveElements& elements, double t, double step, double threshold);

  /// The most beats that any element has had. Collective.
  int most_beats() const;
  /// One measure of beat n for each element of the mesh; NaN where there is none.
  std::vector<double> measure(int n, double Beat::*member) const;

  /// The state for so many beats, which must be the same on all processes.
  std::vector<StateVariable> state(int beats);

  struct Layer {
    Beat* beats;
  };

 private:
  void make_room(int beats);

  const Mesh& mesh_;
  int most_beats_ = 0;
  Array<BeatFinder> finders_;
  /// One for each beat, and always one to spare. An entry has no value until its element has had
  /// that beat.
  std::vector<Array<Beat>> layers_;
  Array<Layer> layer_table_;
};

}  // namespace voxemi
