#pragma once

#include <vector>

#include "geometry/shapes/solid.hpp"

namespace voxemi {

/// What `close_gaps` did.
struct ClosedGaps {
  /// The pairs of solids that it brought together.
  int pairs = 0;
  double widest = 0;
  Vec3 place;
};

/// Where flat faces of two solids face each other across less than `geometry.snap`, moves that of
/// the later solid out until they touch; those of two cells only with `joins_cells`. The solids
/// must have been made with `snap_slack`.
ClosedGaps close_gaps(const std::vector<Solid*>& solids, const GeometrySpec& geometry,
                      bool joins_cells);

inline double snap_slack(double snap, const Grid& grid) {
  return 4 * snap + 1e-3 * grid.finest_spacing();
}

}  // namespace voxemi
