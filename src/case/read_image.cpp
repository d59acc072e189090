
#include <limits>

#include "case/readers.hpp"
#include "image/label_file.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// Reads the voxel size, and sets the dimension: one slice is a 2D case, unless it is given a
/// depth.
void read_voxel_size(const Section& table, const ImageHeader& header, GeometrySpec& geometry,
                     LabelImage& image) {
  const bool has_depth = table.is_list("voxel_size") &&
                         table.numbers("voxel_size", quantity::length, Limit::positive).size() == 3;
  if (table.has("thickness") && (has_depth || header.size[2] > 1))
    table.origin("thickness")
        .refuse(has_depth ? "`voxel_size` gives a depth too; give it x and y alone"
                          : fmt::format(
                                "this makes a layer of a 2D image, and {} has {} slices; remove it",
                                image.choice.file, header.size[2]));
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
          .refuse(fmt::format(
              "{} does not give its voxel size along {}; add voxel_size = [{}] in "
              "µm under [geometry]{}",
              image.choice.file, axis_names[axis], dimension == 3 ? "x, y, z" : "x, y",
              header.notes.empty() ? "" : fmt::format(" ({})", fmt::join(header.notes, "; "))));
  }
}

/// Makes a monolayer of a 2D image, and returns the grid's default spacing. Potentials change
/// slowly across the layer, so it gets four voxels at most.
Vec3 read_thickness(const Section& table, const Section& grid, GeometrySpec& geometry,
                    LabelImage& image) {
  const double thickness = image.voxel_size[2] =
      table.number("thickness", quantity::length, Limit::positive);
  image.is_monolayer = true;
  geometry.dimension = 3;
  const double across = grid.is_list("spacing")
                            ? grid.numbers("spacing", quantity::length, Limit::positive).front()
                            : image.voxel_size[0];
  const Vec3 spacing{image.voxel_size[0], image.voxel_size[1],
                     std::clamp(across, thickness / 4, thickness)};
  grid.fill_in_z("spacing", spacing[2]);
  table.fill_in_z("margin", thickness);
  return spacing;
}

}  // namespace

void read_image(const Section& table, const Section& grid, GeometrySpec& geometry) {
  LabelImage& image = geometry.image.emplace();
  image.origin = table.origin("file");
  image.choice.file = table.path("file");
  if (table.has("dataset")) image.choice.dataset = table.text("dataset");
  if (table.has("channel"))
    image.choice.channel = static_cast<int>(table.integer("channel", 1000000));
  if (table.has("series")) image.choice.series = static_cast<int>(table.integer("series", 1000000));
  if (table.has("axes")) image.choice.axes = table.text("axes");
  image.background = table.label("background", 0);
  const std::string surface = table.choice("surface", {"fitted", "smooth", "voxel"}, "fitted");
  image.surface = surface == "fitted"   ? LabelImage::Surface::fitted
                  : surface == "smooth" ? LabelImage::Surface::smooth
                                        : LabelImage::Surface::voxel;
  image.split = table.flag("split", false);

  ImageHeader header;
  try {
    header = open_label_file(image.choice)->header;
  } catch (const ImageError& error) {
    image.refuse(error.what());
  }
  image.size = header.size;
  image.description = header.description;
  image.notes = header.notes;
  read_voxel_size(table, header, geometry, image);
  const Vec3 default_spacing =
      table.has("thickness") ? read_thickness(table, grid, geometry, image) : image.voxel_size;

  const int dimension = geometry.dimension;
  geometry.spacing = grid.has("spacing")
                         ? grid.per_axis("spacing", quantity::length, Limit::positive, dimension)
                         : default_spacing;
  geometry.spacing_origin = grid.has("spacing") ? grid.origin("spacing") : image.origin;
  const Vec3 margin = table.per_axis("margin", quantity::length, Limit::not_negative, dimension,
                                     geometry.thickness());
  // The grid's planes include the image's sides, and the margin is rounded up to whole voxels.
  for (int axis = 0; axis < dimension; ++axis) {
    const double extent = image.size[axis] * image.voxel_size[axis];
    const double spacing = geometry.spacing[axis] =
        extent / std::max(1.0, voxels_in(extent, geometry.spacing[axis]));
    const double bath = spacing * std::max(0.0, voxels_in(margin[axis], spacing));
    geometry.lower[axis] = axis == 2 && image.is_monolayer ? 0 : 0 - bath;
    geometry.upper[axis] = extent + bath;
  }
}

}  // namespace voxemi
