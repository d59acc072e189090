#pragma once

#include "platform/loops.hpp"

namespace voxemi {

/// This process's part of x · y, summed in `Sum` within a row. KokkosBlas::dot would count the
/// ghosts, and does not vectorise on the host.
template <class Sum, class X, class Y>
double local_dot(const Box& box, const Array<X>& x, const Array<Y>& y) {
  const X* left = x.data();
  const Y* right = y.data();
  return sum_over_unknowns(
      "solver/dot", box, KOKKOS_LAMBDA(int n) { return static_cast<Sum>(left[n]) * right[n]; });
}

}  // namespace voxemi
