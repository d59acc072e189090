#include "platform/team.hpp"

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstdint>

#include "platform/contention.hpp"

namespace voxemi {
namespace {

using HostThreads = Kokkos::DefaultHostExecutionSpace;

thread_local bool is_in_share = false;

}  // namespace

// Only OpenMP can start fewer threads than Kokkos has.
int working_threads() {
  const int all = HostThreads().concurrency();
#ifdef KOKKOS_ENABLE_OPENMP
  static ContentionWatch watch(all);
  return watch.threads();
#else
  return all;
#endif
}

void for_shares(const char* label, int size, ShareBody body) {
  if (size <= 0) return;
  const int threads = size == 1 || is_in_share ? 1 : working_threads();
  if (threads == 1) return body(0, size);
  const auto run_share = [=](int n) {
    const auto cut = [&](std::int64_t share) { return static_cast<int>(share * size / threads); };
    is_in_share = true;
    if (cut(n) < cut(n + 1)) body(cut(n), cut(n + 1));
    is_in_share = false;
  };
  if (threads == HostThreads().concurrency()) {
    Kokkos::parallel_for(label, Kokkos::RangePolicy<HostThreads>(0, threads, Kokkos::ChunkSize(1)),
                         run_share);
    // With a back end other than OpenMP, threads may still be at work after a launch returns.
#ifndef KOKKOS_ENABLE_OPENMP
    HostThreads().fence();
#endif
    return;
  }
#ifdef KOKKOS_ENABLE_OPENMP
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (int n = 0; n < threads; ++n) run_share(n);
#endif
}

int chunk_count(int size) { return std::min(size, 8 * HostThreads().concurrency()); }

}  // namespace voxemi
