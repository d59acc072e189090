#pragma once

#include <cmath>

#include "platform/annotations.hpp"

namespace voxemi {

/// The first action potential of a trace, found as the samples come. NaN stands for "not yet".
struct Beat {
  double baseline, last, peak;
  /// The first upward crossing of the threshold.
  double activation;
  /// From the activation until the trace is 90% of the way from its peak back to the baseline.
  double apd90;

  VOXEMI_ANYWHERE static Beat starting_at(double value, double rest) {
    return {rest, value, value, NAN, NAN};
  }

  /// The trace goes linearly to `value` over the step that ends at t.
  VOXEMI_ANYWHERE void extend(double t, double step, double value, double threshold) {
    const double level = baseline + 0.1 * (peak - baseline);
    if (activation != activation) {
      if (last < threshold && value >= threshold)
        activation = t - step * (value - threshold) / (value - last);
    } else if (apd90 != apd90 && last > level && value <= level) {
      apd90 = t - step * (value - level) / (value - last) - activation;
    }
    peak = value > peak ? value : peak;
    last = value;
  }
};

}  // namespace voxemi
