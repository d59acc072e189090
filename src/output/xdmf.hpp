#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "mesh/grid.hpp"
#include "output/geometry_file.hpp"

namespace voxemi {

/// The frames so far, which all hold the same datasets, such as "u" and "membrane/v".
struct FrameList {
  std::vector<double> times;
  std::vector<std::string> datasets;
  /// For each geometry that was replaced, the first frame that it no longer serves.
  std::vector<int> geometry_ends;
  bool has_maps = false;

  /// The geometry that serves a frame, counted from 0.
  int geometry_of(int frame) const {
    return static_cast<int>(std::upper_bound(geometry_ends.begin(), geometry_ends.end(), frame) -
                            geometry_ends.begin());
  }
};

/// A frame's file, relative to the results folder.
std::string frame_name(int number);

std::string volume_xdmf(const Grid& grid, const FrameList& frames);
/// `sizes` has the surface's size in each geometry. Frames in which it has no elements are left
/// out, and the text is empty if that leaves none.
std::string surface_xdmf(Surface surface, const std::vector<SurfaceSize>& sizes,
                         const FrameList& frames);

}  // namespace voxemi
