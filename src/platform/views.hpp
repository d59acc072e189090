#pragma once

#include <Kokkos_Core.hpp>
#include <string>
#include <vector>

#include "platform/memory.hpp"

namespace voxemi {

using Execution = Kokkos::DefaultExecutionSpace;
using Device = Kokkos::Device<Execution, Execution::memory_space>;

/// An array where the kernels run.
template <class T>
using Array = Kokkos::View<T*, Device>;

template <class T>
using HostSpan = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

inline constexpr bool kernels_run_on_host =
    Kokkos::SpaceAccessibility<Execution, Kokkos::HostSpace>::accessible;

template <class T>
Array<T> uninitialised(const std::string& label, std::size_t size) {
  Array<T> array(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), size);
  if (kernels_run_on_host) prefer_huge_pages(array.data(), size * sizeof(T));
  return array;
}

template <class T>
Array<T> zeros(const std::string& label, std::size_t size) {
  Array<T> array = uninitialised<T>(label, size);
  Kokkos::deep_copy(array, T{});
  return array;
}

template <class T>
void copy_to_device(const Array<T>& array, const std::vector<T>& values) {
  Kokkos::deep_copy(array, HostSpan<const T>(values.data(), values.size()));
}

template <class T>
Array<T> to_device(const std::string& label, const std::vector<T>& values) {
  Array<T> array = uninitialised<T>(label, values.size());
  copy_to_device(array, values);
  return array;
}

template <class T>
std::vector<T> to_host(const Array<T>& array) {
  std::vector<T> values(array.size());
  Kokkos::deep_copy(HostSpan<T>(values.data(), values.size()), array);
  return values;
}

}  // namespace voxemi
