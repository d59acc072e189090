#pragma once

#include "platform/views.hpp"
#include "solver/sparse_rows.hpp"

namespace voxemi {

/// Solves a small graph of conductances by its inverse. Node 0 is the ground. A connected component
/// with no link to the ground has its last node set to zero.
///
/// Kokkos Kernels applies the inverse on a device, but does not make it: KokkosBlas::gesv needs
/// LAPACK or MAGMA, and fails on the singular matrix of a floating component.
class DenseSolver {
 public:
  explicit DenseSolver(const SparseRows& graph);

  /// x = A⁻¹ b, computed in double precision.
  void solve(const Array<float>& b, const Array<float>& x) const;

 private:
  Array<double> inverse_, wide_b_, wide_x_;
};

}  // namespace voxemi
