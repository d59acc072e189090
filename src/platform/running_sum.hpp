#pragma once

#include "platform/loops.hpp"
#include "platform/vec.hpp"

namespace voxemi {

/// An exclusive scan: replaces each entry by the sum of those before it. `scratch` is as long.
///
/// Kokkos::parallel_scan would take all of the host's threads even while cores are short, and the
/// emulated device could not shuffle it. So each chunk is scanned, then the chunks' totals, and
/// each chunk is then raised by the total before it.
inline void make_running_sum(const Array<int>& array, const Array<int>& scratch) {
  constexpr int length = 512;
  const int size = count(array), chunks = (size + length - 1) / length;
  int *values = array.data(), *sums = scratch.data();
  for_each(
      "platform/running sum/chunks", chunks,
      KOKKOS_LAMBDA(int chunk) {
        int sum = 0;
        for (int n = chunk * length; n < size && n < (chunk + 1) * length; ++n) {
          const int value = values[n];
          values[n] = sum;
          sum += value;
        }
        sums[chunk] = sum;
      },
      length);
  if (chunks <= 1) return;
  for_each(
      "platform/running sum/join", 1, KOKKOS_LAMBDA(int /*only*/) {
        for (int chunk = 1; chunk < chunks; ++chunk) sums[chunk] += sums[chunk - 1];
      });
  for_each(
      "platform/running sum/add", size - length,
      KOKKOS_LAMBDA(int n) { values[n + length] += sums[n / length]; }, 1);
}

}  // namespace voxemi
