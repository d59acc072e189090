#pragma once

#include "solver/flux_operator.hpp"

namespace voxemi {

namespace detail {

template <class Flow, class Own, class T>
struct LinkFlows {
  Stencil s;
  Remainder m;
  Flow flow;
  Own own;
  T* out;

  KOKKOS_FORCEINLINE_FUNCTION double faces(int at, int c) const {
    const int y = s.box.stride_y, z = s.box.stride_z;
    return (s.along_x[c] * flow(at, at + 1) + s.along_x[c - 1] * flow(at, at - 1)) +
           (s.along_y[c] * flow(at, at + y) + s.along_y[c - y] * flow(at, at - y)) +
           (s.along_z[c] * flow(at, at + z) + s.along_z[c - z] * flow(at, at - z));
  }

  KOKKOS_FORCEINLINE_FUNCTION double operator()(const Voxel& v) const {
    const double value = own(v.index) - faces(v.index, v.twin);
    out[v.index] = static_cast<T>(value);
    return value;
  }

  /// A voxel's row is redone whole, since its parts cancel and must do so before any rounding.
  KOKKOS_FORCEINLINE_FUNCTION double operator()(int row) const {
    const int at = m.unknown[row];
    double links = 0;
    for (int n = m.start[row]; n < m.start[row + 1]; ++n) {
      VOXEMI_KEEP_SCALAR;
      links += m.conductance[n] * flow(at, m.column[n]);
    }
    const bool is_voxel = at < s.box.voxel_entries;
    const double value = own(at) - (is_voxel ? faces(at, at) : 0) - links;
    out[at] = static_cast<T>(value);
    return is_voxel ? -links : value;
  }
};

}  // namespace detail

/// Sets out[i] = own(i) − Σ conductance × flow(i, j) over the links from each owned unknown i, and
/// sums those. The ghosts that `flow` reads must be filled.
template <class Flow, class Own, class T>
Pass link_flow_pass(const char* label, const FluxOperator& links, const Flow& flow, const Own& own,
                    T* out, double& sum) {
  const detail::LinkFlows<Flow, Own, T> body{links.stencil(), links.remainder(), flow, own, out};
  Pass pass = summing_pass(label, body.s.rows(), body, links.remainder_rows(), body, sum);
  pass.reads_neighbours = true;
  return pass;
}

}  // namespace voxemi
