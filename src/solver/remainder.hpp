#pragma once

#include <vector>

#include "mesh/network.hpp"
#include "platform/loops.hpp"

namespace voxemi {

/// The links outside the stencil, as a compressed-row matrix of conductances. It has a row for
/// each owned unknown with such a link, and for every owned extra unknown.
struct Remainder {
  const int *unknown, *start, *column;
  const float* conductance;
  int rows;

  /// The current that leaves a row's unknown through these links.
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

/// The same with the extra unknowns' links to the ground. The voxels' are in the stencil.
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
  /// The rows are in the order of the voxels' rows, each of which starts here.
  std::vector<int> first_of_voxel_row;

  explicit RemainderRows(const Network& network);
};

}  // namespace voxemi
