#pragma once

#include <string>
#include <vector>

#include "mesh/grid.hpp"
#include "output/geometry_file.hpp"

namespace voxemi {

/// The frames so far, which all hold the same datasets, such as "u" and "membrane/v".
struct FrameList {
  std::vector<double> times;
  std::vector<std::string> datasets;
  bool has_maps = false;
};

/// A frame's file, relative to the results folder.
std::string frame_name(int number);

std::string volume_xdmf(const Grid& grid, const FrameList& frames);
std::string surface_xdmf(Surface surface, const SurfaceSize& size, const FrameList& frames);

}  // namespace voxemi
