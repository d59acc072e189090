#pragma once

#include "platform/loops.hpp"

namespace voxemi {

/// The 7-point part of the operator, at one voxel.
///
/// Fluxes are conductances times differences. Unlike a diagonal minus neighbours, that conserves
/// current and keeps a weak membrane link beside strong bulk links, even in single precision.
struct Stencil {
  Box box;
  /// The conductance from each voxel to the next one along each axis.
  const float *along_x, *along_y, *along_z;
  const float* inverse_diagonal;
  /// For each row, the index at which its twin starts: the first row with the same coefficients. A
  /// lattice has few distinct rows, so reading them there keeps the coefficients in cache.
  const int* twin;
  /// The conductance from each unknown to the ground, or null. Only a GroundedStencil's flows
  /// include it.
  const float* ground;

  Rows rows() const { return {box, twin}; }

  /// Σ g (u[at] − u[neighbour]) over six faces: the current that leaves voxel `at`. The
  /// conductances are read at `c`, which is `at` or its twin.
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION T outflow(const T* u, int at, int c) const {
    const int y = box.stride_y, z = box.stride_z;
    const T here = u[at];
    return (along_x[c] * (here - u[at + 1]) + along_x[c - 1] * (here - u[at - 1])) +
           (along_y[c] * (here - u[at + y]) + along_y[c - y] * (here - u[at - y])) +
           (along_z[c] * (here - u[at + z]) + along_z[c - z] * (here - u[at - z]));
  }

  KOKKOS_FORCEINLINE_FUNCTION float diagonal(int c) const {
    const float in_plane = along_x[c] + along_x[c - 1] + along_y[c] + along_y[c - box.stride_y];
    return box.dimension == 3 ? in_plane + along_z[c] + along_z[c - box.stride_z] : in_plane;
  }
};

/// A Stencil whose outflow includes ground × u.
struct GroundedStencil : Stencil {
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION T outflow(const T* u, int at, int c) const {
    return Stencil::outflow(u, at, c) + ground[c] * u[at];
  }
};

/// Fills `twin` for the stencil's present coefficients. Each row is hashed to a bucket, and
/// compared with the first row there. A row that differs from that one is its own twin.
void find_twin_rows(const Stencil& stencil, const Array<int>& twin);

}  // namespace voxemi
