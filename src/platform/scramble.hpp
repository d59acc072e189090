#pragma once

#include <cstdint>

#include "platform/annotations.hpp"

namespace voxemi {

/// The increment and the mixing function of SplitMix64 (Steele, Lea and Flood, 2014). Kokkos's
/// pools of random numbers keep a state for each thread, so their draws would depend on the
/// threads.
inline constexpr std::uint64_t golden_step = 0x9E3779B97F4A7C15U;

VOXEMI_ANYWHERE std::uint64_t scramble(std::uint64_t x) {
  x = (x ^ (x >> 30U)) * 0xBF58476D1CE4E5B9U;
  x = (x ^ (x >> 27U)) * 0x94D049BB133111EBU;
  return x ^ (x >> 31U);
}

}  // namespace voxemi
