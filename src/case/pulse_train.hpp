#pragma once

#include <algorithm>
#include <cmath>

namespace voxemi {

/// `count` pulses of one length, `period` apart.
struct PulseTrain {
  double start = 0, duration = 0, period = 1, count = 1;

  /// The start of the last pulse that has begun by t, or of the first.
  double pulse_at(double t) const {
    return start + period * std::clamp(std::floor((t - start) / period), 0.0, count - 1);
  }
  bool is_on(double t) const { return t >= pulse_at(t) && t < pulse_at(t) + duration; }

  /// The first time after t at which a pulse begins or ends, or infinity.
  double next_edge(double t) const {
    const double pulse = pulse_at(t);
    if (t < pulse) return pulse;
    if (t < pulse + duration) return pulse + duration;
    return pulse + period < start + (count - 0.5) * period ? pulse + period : HUGE_VAL;
  }
};

}  // namespace voxemi
