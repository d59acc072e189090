#pragma once

#include <string>

#include "platform/vec.hpp"

namespace voxemi {

/// How a TIFF's pages form a stack, from its description: ImageJ's, OME's, tifffile's or none.
struct TiffStack {
  std::string flavour = "TIFF";
  int slices = 1, channels = 1;
  /// Pages from one slice, and from one channel, to the next.
  int slice_stride = 1, channel_stride = 1;
  /// In µm, or 0.
  Vec3 voxel_size;
};

/// `pixel` is the size that the resolution tags give, in units that ImageJ's description names.
TiffStack describe_stack(const std::string& description, int pages, int samples_per_pixel,
                         const Vec3& pixel);

}  // namespace voxemi
