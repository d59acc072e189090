#pragma once

#include <vector>

#include "study/observables.hpp"

namespace voxemi {

struct ErrorEstimate {
  /// Relative, for each run. NaN with a single run.
  std::vector<double> errors;
  /// From the three finest runs, or NaN.
  double order;
};

/// For one observable of runs that are each twice as fine as the last.
///
/// A run's error is its distance to the finest, plus the finest run's own. That is the rest of a
/// geometric series of changes, at the observed order kept between 1 and 2, and with the margin of
/// 1.25 of the grid convergence index (Roache, Annu. Rev. Fluid Mech. 29, 1997).
ErrorEstimate estimate_errors(const std::vector<Observable>& series);

}  // namespace voxemi
