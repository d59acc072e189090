#pragma once

#include <optional>
#include <vector>

#include "mesh/network.hpp"
#include "platform/views.hpp"
#include "solver/dense_solver.hpp"

namespace voxemi {

/// One symmetric V-cycle of algebraic multigrid, for a coarse network that one process holds whole.
///
/// Its interpolation is accurate enough to visit each level once, so that kernels grow with the
/// number of levels and do not double with each.
class AlgebraicCycle {
 public:
  explicit AlgebraicCycle(const Network& network);
  ~AlgebraicCycle();
  AlgebraicCycle(AlgebraicCycle&& other) noexcept;
  AlgebraicCycle& operator=(AlgebraicCycle&& other) noexcept;

  /// x ≈ A⁻¹ b, in the network's layout.
  void solve(const Array<float>& b, const Array<float>& x) const;

 private:
  struct Level;
  /// The network's unknown for each node of the first level.
  Array<int> unknown_;
  /// The last has only its vectors, and is solved directly.
  std::vector<Level> levels_;
  std::optional<DenseSolver> direct_;
};

}  // namespace voxemi
