#pragma once

// Arrays in the kernels' memory, and every way in which the host reads or writes them.

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "platform/device.hpp"
#include "platform/emulated_device.hpp"
#include "platform/memory.hpp"
#include "platform/team.hpp"

namespace voxemi {

using Execution = Kokkos::DefaultExecutionSpace;
using Device = Kokkos::Device<Execution, Execution::memory_space>;

/// An Array as Kokkos Kernels takes it.
template <class T>
using PlainView = Kokkos::View<T*, Device>;

template <class T>
using HostSpan = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

#ifdef VOXEMI_EMULATED_DEVICE
inline constexpr bool is_device_emulated = true;
using DeviceAccess = emulated::Access;

template <class T>
class Array : public PlainView<T> {
 public:
  Array() = default;
  Array(const std::string& label, std::size_t size)
      : Array(emulated::allocate(label, size * sizeof(T)), size) {}

 private:
  Array(std::shared_ptr<void> memory, std::size_t size)
      : PlainView<T>(static_cast<T*>(memory.get()), size), memory_(std::move(memory)) {}

  std::shared_ptr<void> memory_;
};
#else
inline constexpr bool is_device_emulated = false;
/// Marks the code that may touch the kernels' arrays.
struct [[maybe_unused]] DeviceAccess {};

template <class T>
using Array = PlainView<T>;
#endif

inline constexpr bool kernels_run_on_host =
    Kokkos::SpaceAccessibility<Execution, Kokkos::HostSpace>::accessible && !is_device_emulated;

/// Below this much work, in units of one voxel's stencil update, waking the other threads costs
/// more than it saves.
inline constexpr std::int64_t least_parallel_work = 5000;

inline void wait_for_kernels() {
  if constexpr (!kernels_run_on_host) {
    ++device_work().waits;
    Kokkos::fence();
  }
}

/// Runs a call that launches one kernel on the device by itself, as those of Kokkos Kernels do.
/// On the host such a call would take all threads, even while cores are short.
template <class Call>
void run_library(const Call& call) {
  ++device_work().launches;
  const DeviceAccess access;
  call();
}

/// body(begin, end) over the entries of a host array, on all threads if that pays.
inline void for_host_entries(const char* label, std::size_t size,
                             const std::function<void(std::size_t, std::size_t)>& body) {
  if (size < 4 * least_parallel_work) return body(0, size);
  constexpr int chunks = 1024;
  for_shares(label, chunks,
             [&](int begin, int end) { body(size * begin / chunks, size * end / chunks); });
}

template <class T>
void copy_on_host(T* to, const T* from, std::size_t size) {
  for_host_entries("platform/copy", size, [=](std::size_t begin, std::size_t end) {
    std::copy(from + begin, from + end, to + begin);
  });
}

/// On the host, fills and copies avoid Kokkos::deep_copy, which would take all threads.
template <class T>
void fill_array(const Array<T>& array, const typename Array<T>::value_type& value) {
  if constexpr (kernels_run_on_host) {
    for_host_entries("platform/fill", array.size(), [&](std::size_t begin, std::size_t end) {
      std::fill(array.data() + begin, array.data() + end, value);
    });
  } else {
    run_library([&] { Kokkos::deep_copy(Execution(), array, value); });
  }
}

template <class T>
void copy_array(const Array<T>& to, const Array<T>& from) {
  if constexpr (kernels_run_on_host) {
    copy_on_host(to.data(), from.data(), from.size());
  } else {
    run_library([&] { Kokkos::deep_copy(Execution(), to, from); });
  }
}

/// Copies between an array and the host's memory, in either direction, after waiting for the
/// kernels. A halo's bytes are left out of DeviceWork.
template <class To, class From>
void transfer(const To& to, const From& from, bool is_halo = false) {
  if constexpr (kernels_run_on_host) {
    copy_on_host(to.data(), from.data(), from.size());
  } else {
    const auto bytes = static_cast<double>(from.size() * sizeof(*from.data()));
    device_work().add({0, 1, is_halo ? 0 : bytes});
    const DeviceAccess access;
    Kokkos::deep_copy(to, from);
  }
}

template <class T>
Array<T> uninitialised(const std::string& label, std::size_t size) {
#ifdef VOXEMI_EMULATED_DEVICE
  return {label, size};
#else
  Array<T> array(Kokkos::view_alloc(Kokkos::WithoutInitializing, label), size);
  if (kernels_run_on_host) prefer_huge_pages(array.data(), size * sizeof(T));
  return array;
#endif
}

template <class T>
Array<T> zeros(const std::string& label, std::size_t size) {
  Array<T> array = uninitialised<T>(label, size);
  fill_array(array, T{});
  return array;
}

template <class T>
void copy_to_device(const Array<T>& array, const std::vector<T>& values) {
  transfer(array, HostSpan<const T>(values.data(), values.size()));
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
  transfer(HostSpan<T>(values.data(), values.size()), array);
  return values;
}

}  // namespace voxemi
