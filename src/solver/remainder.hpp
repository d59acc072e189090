#pragma once

#include <vector>

#include "mesh/network.hpp"
#include "platform/loops.hpp"

namespace voxemi {

/// The remainder of the operator: every link that the 7-point stencil has no place for, such as
/// those of extra unknowns. It is a compressed-row matrix of conductances, with a row for each
/// owned unknown that has such a link, and for every owned extra unknown. Row r belongs to
/// `unknown[r]`.
struct Remainder {
  const int *unknown, *start, *column;
  const float* conductance;
  int rows;

  /// Σ g (u[unknown] − u[column]): the current that leaves a row's unknown through these links.
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION T outflow(const T* u, int row) const {
    const T here = u[unknown[row]];
    T sum = 0;
    for (int n = start[row]; n < start[row + 1]; ++n) {
      VOXEMI_KEEP_SCALAR;
      sum += conductance[n] * (here - u[column[n]]);
    }
    return sum;
  }

  KOKKOS_FORCEINLINE_FUNCTION double diagonal(int row) const {
    double sum = 0;
    for (int n = start[row]; n < start[row + 1]; ++n) sum += conductance[n];
    return sum;
  }
};

/// A Remainder that includes the extra unknowns' links to the ground. GroundedStencil has the
/// voxels'.
struct GroundedRemainder : Remainder {
  const float* ground;
  int first_extra;

  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION T outflow(const T* u, int row) const {
    const int at = unknown[row];
    return Remainder::outflow(u, row) + (at < first_extra ? 0 : ground[at] * u[at]);
  }
};

/// A network's remainder on the host.
struct RemainderRows {
  std::vector<int> unknown, start{0}, column;
  /// The position in `Network::links` of each entry.
  std::vector<int> link;
  /// The remainder's rows are sorted by their rows of voxels. This has the first for each row of
  /// voxels.
  std::vector<int> first_of_voxel_row;

  explicit RemainderRows(const Network& network);
};

}  // namespace voxemi
