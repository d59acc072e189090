#pragma once

#include "image/label_file.hpp"

namespace voxemi {

/// Micrometres in a unit of length, in any usual spelling; 0 if it is not one.
double micrometres_in(const std::string& name);

/// The largest pixel, in µm, that is taken from a file's plain resolution. A coarser one is a
/// resolution for printing, and not a voxel size.
inline constexpr double coarsest_plain_pixel = 20;

/// A voxel's size along x, y and z as a file gives it.
struct StatedSpacing {
  std::string source;
  Vec3 step;
  std::array<std::string, 3> unit;
};

/// Sets the voxel size. No unit is guessed: a step that has none is only noted.
void take_spacing(const StatedSpacing& spacing, ImageHeader& header);

}  // namespace voxemi
