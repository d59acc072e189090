#pragma once

#include <vector>

#include "study/observables.hpp"

namespace voxemi {

struct ErrorEstimate {
  /// The relative error of each run. NaN if there is only one run.
  std::vector<double> errors;
  /// The order of convergence that the three finest runs show, or NaN.
  double order;
};

/// Estimates the errors of one observable over runs that are each twice as fine as the last.
///
/// A run's error is its distance to the finest run, plus the finest run's own error. The latter is
/// the sum of the changes that further halvings would bring: a geometric series at the observed
/// order, kept between 1 and 2. It is multiplied by the safety factor 1.25 of the grid convergence
/// index (Roache, Annu. Rev. Fluid Mech. 29, 1997).
ErrorEstimate estimate_errors(const std::vector<Observable>& series);

}  // namespace voxemi
