#include "geometry/audit/wording.hpp"

#include "platform/format.hpp"

namespace voxemi {

std::string name_cells(const std::vector<std::int64_t>& numbers) {
  if (numbers.size() == 1) return fmt::format("cell {} is", numbers[0]);
  const int shown = std::min(count(numbers), 10);
  return fmt::format("{} cells ({}{}) are", numbers.size(),
                     fmt::join(numbers.begin(), numbers.begin() + shown, ", "),
                     shown < count(numbers) ? ", ..." : "");
}

std::string scaled_spacing(const UnitSystem& units, const Grid& grid, double factor) {
  std::vector<double> spacing;
  for (int axis = 0; axis < grid.dimension; ++axis) {
    const double wanted = factor * grid.spacing[axis],
                 digit = std::pow(10.0, std::floor(std::log10(wanted)) - 2);
    spacing.push_back(std::floor(wanted / digit + 1e-6) * digit);
  }
  const bool even = std::equal(spacing.begin() + 1, spacing.end(), spacing.begin());
  return (even ? fmt::format("{:g}", spacing[0])
               : fmt::format("[{:g}]", fmt::join(spacing, ", "))) +
         units.suffix("µm");
}

std::string ways_to_add_bath(const GeometrySpec& geometry) {
  const bool is_flat_image = geometry.image && geometry.image->size[2] == 1;
  std::string cleft = "a [cleft] puts bath between cells that touch";
  if (geometry.thickness() > 0) return "geometry.margin puts bath above the layer, and " + cleft;
  if (geometry.lattice && geometry.dimension == 2)
    return "a third entry in geometry.cells makes the lattice a layer in a bath, and " + cleft;
  if (!is_flat_image) return cleft;
  return "geometry.thickness makes the image a monolayer under a bath, and " + cleft;
}

}  // namespace voxemi
