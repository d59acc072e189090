#pragma once

#include <cstdint>
#include <numeric>

namespace voxemi {

/// body(n) for n in [0, size), in an order that jumps about and changes from call to call. The
/// emulated device runs kernels so, to expose any that depend on the order.
template <class Body>
void for_each_shuffled(int size, const Body& body) {
  static std::int64_t calls = 0;
  if (size <= 0) return;
  // A stride with no factor in common with the size meets every n once. It lies near a golden
  // section of the size, which keeps successive n far apart.
  std::int64_t stride = static_cast<std::int64_t>(size * (++calls % 2 == 0 ? 0.382 : 0.618)) + 1;
  while (std::gcd(stride, std::int64_t{size}) != 1) ++stride;
  stride %= size;
  for (std::int64_t done = 0, n = calls * 7919 % size; done < size; ++done) {
    body(static_cast<int>(n));
    n += n + stride < size ? stride : stride - size;
  }
}

}  // namespace voxemi
