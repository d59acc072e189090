#pragma once

#include <cmath>

#include "output/summary.hpp"
#include "platform/annotations.hpp"

namespace voxemi {

/// The first action potential of a trace, found as the samples come. NaN stands for "not yet".
struct FirstBeat {
  double baseline, last, peak;
  /// The first upward crossing of the threshold.
  double activation;
  /// From the activation until the trace is 90% of the way from its peak back to the baseline.
  double apd90;

  VOXEMI_ANYWHERE static FirstBeat starting_at(double value, double rest) {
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

/// Finds every action potential of a trace as the samples come.
struct BeatFinder {
  /// The beats that have begun.
  int count = 0;
  /// The least value since the latest peak, and what that was when the latest beat began.
  double trough = 0, baseline = 0;

  /// The trace goes linearly from `last` to `value` over the step that ends at t. `beats(n)` is
  /// where beat n is kept, for n up to `count`.
  template <class Beats>
  VOXEMI_ANYWHERE void extend(double t, double step, double last, double value, double threshold,
                              const Beats& beats) {
    const auto when = [&](double level) { return t - step * (value - level) / (value - last); };
    // A notch or an afterdepolarisation may dip below the threshold, and is no new beat.
    if (last < threshold && value >= threshold &&
        (count == 0 || 3 * trough < 2 * baseline + beats(count - 1).peak)) {
      beats(count++) = {when(threshold), value, NAN};
      baseline = trough;
      trough = value;
    }
    trough = value < trough ? value : trough;
    if (count == 0) return;
    Beat& beat = beats(count - 1);
    if (value > beat.peak) beat.peak = trough = value;
    const double level = baseline + 0.1 * (beat.peak - baseline);
    if (beat.apd90 != beat.apd90 && last > level && value <= level)
      beat.apd90 = when(level) - beat.activation;
  }
};

}  // namespace voxemi
