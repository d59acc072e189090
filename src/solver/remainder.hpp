#pragma once

#include <vector>

#include "platform/loops.hpp"
#include "solver/network.hpp"

namespace voxemi {

/// The links outside the stencil, as a compressed-row matrix of conductances. It has a row for
/// each owned unknown with such a link, and for every owned extra unknown.
struct Remainder {
  const int *unknown, *start, *column;
  const float* conductance;
  int rows;

  /// The current that leaves a row's unknown through these links.
  KOKKOS_FORCEINLINE_FUNCTION float outflow(const float* u, int row) const {
    const float here = u[unknown[row]];
    float sum = 0;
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

/// A network's remainder on the host.
struct RemainderRows {
  std::vector<int> unknown, start, column;
  /// The position in `Network::links` of each entry.
  std::vector<int> link;

  explicit RemainderRows(const Network& network);
};

/// sums[row] = Σ conductance × u[column], by Kokkos Kernels.
void multiply(const Remainder& remainder, int entries, const Array<double>& u,
              const Array<double>& sums);

}  // namespace voxemi
