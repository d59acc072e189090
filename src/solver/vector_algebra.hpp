#pragma once

#include "solver/flux_operator.hpp"

namespace voxemi {

/// A pass for this process's part of x · y, summed in `Sum` within a row. KokkosBlas::dot would
/// count the ghosts, and does not vectorise on the host.
template <class Sum, class X, class Y>
Pass dot_pass(const FluxOperator& a, const Array<X>& x, const Array<Y>& y, double& dot) {
  const X* left = x.data();
  const Y* right = y.data();
  return a.unknowns().sum(
      "solver/dot", KOKKOS_LAMBDA(int n) { return static_cast<Sum>(left[n]) * right[n]; }, dot);
}

/// ‖x‖ over all processes.
template <class T>
double norm(const FluxOperator& a, const Array<T>& x) {
  double square = 0;
  // In a template, nvcc loses the braces of a list with no type.
  a.run(std::vector<Pass>(1, dot_pass<T>(a, x, x, square)));
  return std::sqrt(a.comm().sum(square));
}

/// A pass for max |x[i]| on this process, in single precision.
template <class T>
Pass largest_pass(const FluxOperator& a, const Array<T>& x, double& size) {
  const T* values = x.data();
  return a.unknowns().largest(
      "solver/largest", KOKKOS_LAMBDA(int n) { return static_cast<float>(values[n]); }, size);
}

/// The owned unknown whose entry is NaN or largest in magnitude, and that magnitude. It runs on the
/// host, and serves to say where a run failed.
template <class T>
std::pair<int, double> worst_of(const Array<T>& array, const Unknowns& unknowns) {
  const std::vector<T> values = to_host(array);
  std::pair<int, double> worst{unknowns.box.first, -1};
  unknowns.for_each_owned([&](int n) {
    const double size = std::isnan(values[n]) ? HUGE_VAL : std::abs(values[n]);
    if (size > worst.second) worst = {n, size};
  });
  return worst;
}

}  // namespace voxemi
