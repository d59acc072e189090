#pragma once

#include <string>
#include <vector>

#include "output/results.hpp"
#include "simulation/stepper.hpp"

namespace voxemi {

/// The first action potential of every membrane element, followed on the device.
class Maps {
 public:
  Maps(const Problem& problem, const Stepper& stepper);

  /// Call it after each step.
  void extend(const Stepper& stepper, double step) const;

  /// Writes maps.h5 and cells.csv.
  void write(Results& results) const;
  /// A note for each stimulus after whose start none of its membrane fired.
  std::vector<std::string> idle_stimuli() const;
  std::vector<ElementState> state() const;

 private:
  const Problem& problem_;
  Array<double> peak_, activation_, apd90_, last_upstroke_;
};

}  // namespace voxemi
