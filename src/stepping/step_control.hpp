#pragma once

#include "mechanisms/passive_elements.hpp"
#include "problem/problem.hpp"

namespace voxemi {

/// Chooses adaptive steps from how sharply v bends. No step is ever redone, and none is shorter
/// than the case's, so the run is at worst the fixed one.
class StepControl {
 public:
  explicit StepControl(const Problem& problem);

  /// After a step of `length` that could have been `allowed` long. `curvature` is the largest of
  /// the mechanisms' own.
  double next_step(double length, double allowed, const PassiveElements& elements,
                   double curvature) const;

  StateVariable state() const { return state_of("slope", {slope_}); }

 private:
  const Problem& problem_;
  /// dv/dt over the last step.
  Array<double> slope_;
};

}  // namespace voxemi
