#pragma once

#include <cstdint>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// How to send a wave through the largest group of touching cells, with a cardiac membrane.
struct WavePlan {
  /// The numbers of the cells to stimulate.
  std::vector<std::int64_t> stimulated;
  /// The count of all cells, and of those that the wave can reach.
  int cells = 0, reached = 0;
  /// Values for the case's stimulus, `gap.resistance` and `time.end`.
  double conductance = 0, gap_resistance = 0, end = 0;
  /// Points on the membranes of the first and the last cell that the wave reaches.
  Vec3 first_probe, last_probe;
};

/// The mesh must be whole, on one process.
WavePlan plan_wave(const Mesh& mesh);

/// A positive number, rounded to two significant digits.
double two_digits(double value);

}  // namespace voxemi
