#include "study/error_estimate.hpp"

#include <algorithm>
#include <cmath>

namespace voxemi {

ErrorEstimate estimate_errors(const std::vector<Observable>& series) {
  const int last = count(series) - 1;
  if (last == 0) return {{NAN}, NAN};
  const Observable& finest = series[last];
  const double change = finest.distance_to(series[last - 1]);
  const double before = last > 1 ? series[last - 1].distance_to(series[last - 2]) : NAN;
  const bool has_order = change > 0 && before > 0 && std::isfinite(change + before);
  const double order = has_order ? std::log2(before / change) : NAN;
  // Two runs may agree by chance, so a change does not count as falling faster than second order.
  const double left =
      has_order ? std::max(change, before / 4) / (std::exp2(std::clamp(order, 1.0, 2.0)) - 1)
                : change;

  ErrorEstimate estimate{{}, order};
  for (const Observable& run : series) {
    const double error = run.distance_to(finest) + 1.25 * left;
    estimate.errors.push_back(error == 0 ? 0 : finest.scale > 0 ? error / finest.scale : HUGE_VAL);
  }
  return estimate;
}

}  // namespace voxemi
