#pragma once

// The commented cases that `voxemi init` writes for a user to start from.

#include "image/image_choice.hpp"
#include "study/study.hpp"

namespace voxemi {

struct StarterOptions {
  /// "lattice", "shapes" or "image"; empty if not given.
  std::string kind;
  /// A label image to fit the case to, if it names a file.
  ImageChoice image;
  /// The size of the image's voxels, in µm or with a unit: one entry, one for each axis, or none.
  std::vector<std::string> voxel_size;
};

/// The text of a case that is to be saved as `file`. `note` is told what had to be guessed.
std::string starter_case(const StarterOptions& options, const Path& file, const Remark& note);

/// The tables that every such case has: the conductivities and the membrane.
inline constexpr const char* starter_materials = R"(
[conductivity]
intracellular = 4
extracellular = 20

[membrane]
model = "gray-pathmanathan-2016"    # `voxemi models` lists them; or a .cellml or .mmt file
)";

/// The part of a case's text which fits `options.image`, and sends a wave through its cells.
std::string case_for_image(const StarterOptions& options, const Path& file, const Remark& note);

}  // namespace voxemi
