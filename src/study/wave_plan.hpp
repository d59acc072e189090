#pragma once

#include <cstdint>
#include <vector>

#include "mesh/mesh.hpp"

namespace voxemi {

/// How to send a wave through the largest group of touching cells, with a cardiac membrane.
struct WavePlan {
  /// By their numbers.
  std::vector<std::int64_t> stimulated;
  int cells = 0, reached = 0;
  double conductance = 0, gap_resistance = 0, end = 0;
  /// On the membranes of the first and the last cell that it reaches.
  Vec3 first_probe, last_probe;
};

/// For a whole mesh on one process.
WavePlan plan_wave(const Mesh& mesh);

/// A positive number, rounded to two digits.
double two_digits(double value);

}  // namespace voxemi
