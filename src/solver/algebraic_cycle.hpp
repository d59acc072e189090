#pragma once

#include <optional>
#include <vector>

#include "mesh/network.hpp"
#include "solver/dense_solver.hpp"
#include "solver/device_rows.hpp"

namespace voxemi {

/// One symmetric V-cycle of algebraic multigrid, for a coarse network that one process holds whole.
///
/// Its interpolation is accurate enough to visit each level once, so the number of launches grows
/// in proportion to the levels, and does not double with each as in a W-cycle.
class AlgebraicCycle {
 public:
  explicit AlgebraicCycle(const Network& network);

  /// x ≈ A⁻¹ b, in the network's layout.
  void solve(const Array<float>& b, const Array<float>& x) const;

 private:
  /// Entry 0 of each vector is the ground's, and stays zero in x. `factor` is the Jacobi sweep's ω
  /// D⁻¹.
  struct Level {
    Array<float> factor, b, x, scratch;
    DeviceRows graph, interpolation, restriction;
  };

  /// The network's unknown for each node of the first level.
  Array<int> unknown_;
  /// The last level has only its vectors, and is solved by `direct_`.
  std::vector<Level> levels_;
  std::optional<DenseSolver> direct_;
};

}  // namespace voxemi
