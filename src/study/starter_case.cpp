#include "study/starter_case.hpp"

#include "voxemi/error.hpp"

namespace voxemi {
namespace {

constexpr const char* preamble =
    R"(# Plain numbers are in µm, ms, mV, mS/cm, µF/cm², kΩ·cm² and µA/cm². A string may carry its own
# unit, as in "10 us".
)";

constexpr const char* lattice_tables = R"([grid]
spacing = 2                     # one number, or one per axis

[geometry]
kind = "lattice"
cells = [4, 2, 1]               # two entries in every vector make a 2D case
body = [102, 18, 18]
connector_length = [4, 4, 0]    # neighbours' connectors meet in a gap junction
connector_width = 10
margin = [12, 12, 4]            # bath around the cells
)";

constexpr const char* shapes_tables = R"([grid]
spacing = 2                     # one number, or one per axis
lower = [-70, -20, -20]         # two entries in every vector make a 2D case
upper = [170, 20, 20]

[geometry]
kind = "shapes"

# Also "sphere", "ellipsoid", "box" and "cylinder". Cells that touch or overlap share a junction.
[[geometry.cell]]
shape = "capsule"
start = [-45, 0, 0]
end = [45, 0, 0]
radius = 10

[[geometry.cell]]
shape = "capsule"
start = [55, 0, 0]
end = [145, 0, 0]
radius = 10
)";

constexpr const char* image_tables = R"([geometry]
kind = "image"
file = "labels.tif"             # beside this file; `voxemi init NAME --image FILE` fits a case to it
# voxel_size = [0.5, 0.5, 1]    # if the file has none
# split = true                  # for a binary mask
margin = 10                     # bath around the image
)";

constexpr const char* protocol_tables = R"(
[gap]
resistance = 0.0045

[boundary]
all = { potential = 0 }         # by default no current crosses the box

# This pulls the membrane towards 0 mV, which makes it fire whatever its load, and cannot overshoot.
[[stimulus]]
where = "x < 50"                # or cells = [1, 2]
conductance = 15                # or a current, as in amplitude = 100
reversal = 0
duration = 0.5

[[probe]]
name = "v"
quantity = "v"                  # of the nearest membrane; "u" gives an electrogram
at = [0, 0, 0]

[time]
end = 3
step = 0.02
# adaptive = true               # for whole beats

[output]
every = 0.5                     # between frames
)";

}  // namespace

std::string starter_case(const StarterOptions& options, const Path& file, const Remark& note) {
  if (!options.image.file.empty()) {
    if (!options.kind.empty() && options.kind != "image")
      throw InputError("--image makes a case of the kind \"image\"; remove --kind");
    return preamble + case_for_image(options, file, note);
  }
  // Without --kind, the file's name may give the kind, as in `voxemi init shapes`.
  const std::string kind = options.kind.empty() ? file.stem().string() : options.kind;
  const std::string tables = kind == "shapes"  ? shapes_tables
                             : kind == "image" ? image_tables
                                               : lattice_tables;
  return preamble + ("title = \"My first case\"\n\n" + tables) + starter_materials +
         protocol_tables;
}

}  // namespace voxemi
