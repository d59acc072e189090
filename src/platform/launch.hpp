#pragma once

// How a kernel reaches the host's threads, a GPU, or the emulated device. `work` is in voxels of a
// stencil.

#include <cstdint>
#include <vector>

#include "platform/shuffle.hpp"
#include "platform/views.hpp"

namespace voxemi::detail {

using Range = Kokkos::RangePolicy<Execution, Kokkos::IndexType<int>>;

template <class Functor>
void launch(const char* label, int size, std::int64_t work, const Functor& functor) {
  if (size <= 0) return;
  if constexpr (kernels_run_on_host) {
    const auto share = [&](int begin, int end) {
      // On the stack, the compiler knows that the loop's stores leave it alone.
      const Functor local = functor;  // NOLINT(performance-unnecessary-copy-initialization)
      for (int n = begin; n < end; ++n) local(n);
    };
    work < least_parallel_work ? ShareBody(share)(0, size) : for_shares(label, size, share);
  } else if constexpr (is_device_emulated) {
    run_library([&] { for_each_shuffled(size, functor); });
  } else {
    run_library([&] { Kokkos::parallel_for(label, Range(0, size), functor); });
  }
}

/// With no GPU: calls add(n, totals) for n in [0, size), and returns the totals of each chunk of
/// that range in turn, `width` for each. They start from zero.
template <class T, class Add>
std::vector<T> partial_totals(const char* label, int size, std::int64_t work, int width,
                              const Add& add) {
  const int chunks = is_device_emulated || work < least_parallel_work ? 1 : chunk_count(size);
  std::vector<T> totals(std::size_t{1} * chunks * width);
  if constexpr (is_device_emulated) {
    run_library([&] { for_each_shuffled(size, [&](int n) { add(n, totals.data()); }); });
  } else {
    const auto cut = [&](std::int64_t chunk) { return static_cast<int>(chunk * size / chunks); };
    for_shares(label, chunks, [&](int begin, int end) {
      // Apart from the other threads' totals, which would share a line of the cache.
      std::vector<T> mine(width + 16);
      for (int chunk = begin; chunk < end; ++chunk) {
        std::fill(mine.begin(), mine.end(), T{});
        for (int n = cut(chunk), last = cut(chunk + 1); n < last; ++n) add(n, mine.data());
        std::copy_n(mine.begin(), width, totals.begin() + chunk * width);
      }
    });
  }
  return totals;
}

/// A reduction's result comes back to the host, which waits for it.
inline void count_result(std::size_t bytes) {
  if constexpr (!kernels_run_on_host) device_work().add({0, 1, static_cast<double>(bytes)});
}

/// functor(n, total) over [0, size), with a Kokkos reducer that starts from zero or below.
template <class Reducer, class Functor>
typename Reducer::value_type reduce(const char* label, int size, std::int64_t work,
                                    const Functor& functor) {
  using T = typename Reducer::value_type;
  T total = 0;
  if (size <= 0) return total;
  count_result(sizeof total);
  const Reducer reducer(total);
  if constexpr (kernels_run_on_host || is_device_emulated) {
    for (const T& partial :
         partial_totals<T>(label, size, work, 1, [&](int n, T*sum) { functor(n, *sum); }))
      reducer.join(total, partial);
  } else {
    run_library([&] { Kokkos::parallel_reduce(label, Range(0, size), functor, reducer); });
  }
  return total;
}

/// Adds the sums of functor(n, sums) over [0, size) to `totals`.
template <class Functor>
void reduce_several(const char* label, int size, std::int64_t work, const Functor& functor,
                    std::vector<double>& totals) {
  if (size <= 0 || totals.empty()) return;
  count_result(totals.size() * sizeof(double));
  std::vector<double> sums(totals.size());
  if constexpr (kernels_run_on_host || is_device_emulated) {
    sums = partial_totals<double>(label, size, work, static_cast<int>(totals.size()), functor);
  } else {
    run_library([&] {
      Kokkos::parallel_reduce(label, Range(0, size), functor,
                              HostSpan<double>(sums.data(), sums.size()));
    });
    Kokkos::fence();
  }
  for (std::size_t k = 0; k < sums.size(); ++k) totals[k % totals.size()] += sums[k];
}

}  // namespace voxemi::detail
