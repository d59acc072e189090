#pragma once

#include <algorithm>
#include <cmath>

#include "platform/stopwatch.hpp"

namespace voxemi::benchmark {

template <class Work>
double fastest_of(int repeats, const Work& work) {
  double least = HUGE_VAL;
  for (int n = 0; n < repeats; ++n) {
    const Stopwatch watch;
    work();
    least = std::min(least, watch.seconds());
  }
  return least;
}

}  // namespace voxemi::benchmark
