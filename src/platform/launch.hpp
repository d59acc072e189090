#pragma once

// How a kernel is launched on the host's threads, a GPU, or the emulated device. `work` estimates
// the whole loop's cost, in units of one voxel's stencil update, and decides whether to wake
// threads.

#include <cstdint>
#include <vector>

#include "platform/shuffle.hpp"
#include "platform/views.hpp"

namespace voxemi::detail {

using Range = Kokkos::RangePolicy<Execution, Kokkos::IndexType<int>>;

/// functor(n) for n in [0, size).
template <class Functor>
void launch(const char* label, int size, std::int64_t work, const Functor& functor) {
  if (size <= 0) return;
  if constexpr (kernels_run_on_host) {
    const auto share = [&](int begin, int end) {
      // With a copy of the functor on the stack, the compiler knows that the loop's stores cannot
      // change it.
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

/// The reduction on the host and the emulated device: calls add(n, totals) for n in [0, size), and
/// returns `width` totals for each chunk of that range, in order. Each total starts from zero. The
/// chunks are fixed, so the rounding is the same however many threads are at work, which
/// Kokkos::parallel_reduce does not give.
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
      // The 16 spare entries keep the threads' totals out of each other's cache lines.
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

/// Counts the wait and the copy with which a reduction's result comes back from a device.
inline void count_result(std::size_t bytes) {
  if constexpr (!kernels_run_on_host) device_work().add({0, 1, static_cast<double>(bytes)});
}

/// Reduces functor(n, total) over [0, size). The total starts from zero, so the reducer must be a
/// sum, or a maximum of values that are not negative.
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
