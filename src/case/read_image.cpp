#include <fmt/format.h>

#include <limits>

#include "case/readers.hpp"

namespace voxemi {
namespace {

/// Sets the dimension too: one slice is a 2D case, unless it is given a depth.
void read_voxel_size(const Section& table, const ImageHeader& header, GeometrySpec& geometry,
                     LabelImage& image) {
  const bool has_depth = table.is_list("voxel_size") &&
                         table.numbers("voxel_size", quantity::length, Limit::positive).size() == 3;
  const int dimension = geometry.dimension = header.size[2] > 1 || has_depth ? 3 : 2;
  if (table.has("voxel_size")) {
    image.voxel_size = table.per_axis("voxel_size", quantity::length, Limit::positive, dimension);
    image.voxel_size_source = "the case";
    return;
  }
  image.voxel_size_source = header.voxel_size_source;
  for (int axis = 0; axis < dimension; ++axis) {
    image.voxel_size[axis] = header.voxel_size[axis];
    if (header.voxel_size[axis] == 0)
      table.origin("voxel_size")
          .refuse(fmt::format("{} does not give its voxel size along {}; add voxel_size = [{}] in "
                              "µm under [geometry]",
                              image.choice.file, axis_names[axis],
                              dimension == 3 ? "x, y, z" : "x, y"));
  }
}

}  // namespace

void read_image(const Section& table, const Section& grid, GeometrySpec& geometry) {
  LabelImage& image = geometry.image.emplace();
  image.origin = table.origin("file");
  image.choice.file = table.path("file");
  if (table.has("dataset")) image.choice.dataset = table.text("dataset");
  if (table.has("channel"))
    image.choice.channel = static_cast<int>(table.integer("channel", 1000000));
  image.background = table.label("background", 0);
  image.smooth = table.choice("surface", {"smooth", "voxel"}, "smooth") == "smooth";
  image.split = table.flag("split", false);

  ImageHeader header;
  try {
    header = open_label_file(image.choice)->header;
  } catch (const ImageError& error) {
    image.refuse(error.what());
  }
  image.size = header.size;
  image.description = header.description;
  read_voxel_size(table, header, geometry, image);

  const int dimension = geometry.dimension;
  geometry.spacing = grid.has("spacing")
                         ? grid.per_axis("spacing", quantity::length, Limit::positive, dimension)
                         : image.voxel_size;
  geometry.spacing_origin = grid.has("spacing") ? grid.origin("spacing") : image.origin;
  const Vec3 margin = table.per_axis("margin", quantity::length, Limit::not_negative, dimension, 0);
  // The grid's planes include the image's sides, and the margin is rounded up to whole voxels.
  for (int axis = 0; axis < dimension; ++axis) {
    const double extent = image.size[axis] * image.voxel_size[axis];
    const double spacing = geometry.spacing[axis] =
        extent / std::max(1.0, voxels_in(extent, geometry.spacing[axis]));
    const double bath = spacing * std::max(0.0, voxels_in(margin[axis], spacing));
    geometry.lower[axis] = 0 - bath;
    geometry.upper[axis] = extent + bath;
  }
}

}  // namespace voxemi
