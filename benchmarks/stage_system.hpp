#pragma once

#include <vector>

#include "mesh/network.hpp"
#include "platform/buckets.hpp"
#include "problem/problem.hpp"

namespace voxemi::benchmark {

/// The linear system of one implicit stage of a case, with a wave front across the tissue as the
/// membranes' state.
struct StageSystem {
  explicit StageSystem(const Problem& problem);

  /// ‖b − A x‖ / ‖b‖, from the list of links.
  double relative_residual(const std::vector<double>& x) const;

  Network network;
  std::vector<double> b;
};

/// The same system as a matrix in compressed rows, ordered so that halving the rows halves the
/// box across its longest side.
struct AssembledSystem {
  explicit AssembledSystem(const StageSystem& system);

  struct Entry {
    int column;
    double value;
  };
  std::vector<int> unknown_of_row;
  Buckets<Entry> rows;
  std::vector<double> b;
};

}  // namespace voxemi::benchmark
