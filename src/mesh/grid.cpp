#include "mesh/grid.hpp"

#include <algorithm>
#include <cmath>

namespace voxemi {
namespace {

/// The widths of the far bath's layers beyond a side. The first is one voxel wide. They grow by a
/// little less than the case allows, so as to end at the distance that it gives; bisection finds
/// the rate.
std::vector<double> far_widths(const GeometrySpec& geometry, int side, double spacing) {
  std::vector<double> widths(static_cast<std::size_t>(far_layers(geometry, side)));
  double slow = 0.5, fast = geometry.growth;
  for (int halving = 0; halving < 60; ++halving) {
    const double growth = (slow + fast) / 2;
    double sum = 0;
    for (int n = 0; n < count(widths); ++n)
      sum += widths[n] = n == 0 ? spacing : growth * widths[n - 1];
    (sum < geometry.far_on(side) ? slow : fast) = growth;
  }
  return widths;
}

void add_far_bath(const GeometrySpec& geometry, int axis, Grid& grid) {
  const double h = grid.spacing[axis];
  std::vector<double>& planes = grid.planes[axis] = {grid.origin[axis]};
  for (const double width : far_widths(geometry, 2 * axis, h))
    planes.push_back(planes.back() - width);
  std::reverse(planes.begin(), planes.end());
  grid.box_lower[axis] = count(planes) - 1;
  for (int n = 1; n <= grid.size[axis]; ++n) planes.push_back(grid.origin[axis] + n * h);
  grid.box_upper[axis] = count(planes) - 1;
  for (const double width : far_widths(geometry, 2 * axis + 1, h))
    planes.push_back(planes.back() + width);
  grid.size[axis] = count(planes) - 1;
  grid.origin[axis] -= grid.box_lower[axis] * h;
}

}  // namespace

/// The map from voxels to space is exponential within a layer too, which puts the layer's centre a
/// little inwards of its middle. The distance between two centres is then the geometric mean of the
/// layers' widths, which halves the error in a potential that decays.
double Grid::far_point(int axis, double steps) const {
  const int n = static_cast<int>(std::clamp(steps, 0.0, size[axis] - 1.0));
  const double rate = std::log(n < box_lower[axis] ? width(axis, n + 1) / width(axis, n)
                                                   : width(axis, n) / width(axis, n - 1));
  const double share = steps - n;
  return planes[axis][n] +
         width(axis, n) *
             (std::abs(rate) < 1e-9 ? share : std::expm1(rate * share) / std::expm1(rate));
}

double Grid::steps_from_center(int axis, double coordinate) const {
  const Index3 home = voxel_at(along(axis, coordinate));
  const double offset = coordinate - center(home)[axis];
  const int way = offset < 0 ? -1 : 1, next = home[axis] + way;
  const bool is_last = next < 0 || next >= size[axis] || planes[axis].empty();
  return home[axis] +
         offset / (is_last ? width(axis, home[axis])
                           : way * (center(shifted(home, axis, way)) - center(home))[axis]);
}

Index3 Grid::voxel_at(const Vec3& point) const {
  Index3 at{};
  for (int axis = 0; axis < 3; ++axis) {
    double steps = std::floor((point[axis] - origin[axis]) / spacing[axis]);
    if (is_graded(axis, steps + 0.5))
      steps = static_cast<double>(
          std::upper_bound(planes[axis].begin(), planes[axis].end(), point[axis]) -
          planes[axis].begin() - 1);
    at[axis] = static_cast<int>(std::clamp(steps, 0.0, size[axis] - 1.0));
  }
  return at;
}

double distance_to_side(const Grid& grid, int side) {
  const int axis = side / 2;
  if (grid.planes[axis].empty()) return grid.spacing[axis] / 2;
  const double plane = side % 2 == 0 ? 0 : grid.size[axis];
  return std::abs((grid.point(along(axis, plane)) -
                   grid.point(along(axis, plane - 0.5 * outward(side))))[axis]);
}

double voxels_along(const GeometrySpec& geometry, int axis) {
  if (axis >= geometry.dimension) return 1;
  return std::max(1.0,
                  voxels_in(geometry.upper[axis] - geometry.lower[axis], geometry.spacing[axis]));
}

double far_layers(const GeometrySpec& geometry, int side) {
  const int axis = side / 2;
  if (geometry.far_on(side) == 0) return 0;
  const double voxels = geometry.far_on(side) * voxels_along(geometry, axis) /
                        (geometry.upper[axis] - geometry.lower[axis]);
  const double excess = geometry.growth - 1;
  return std::max(
      1.0,
      std::ceil((excess > 0 ? std::log1p(voxels * excess) / std::log1p(excess) : voxels) - 1e-6));
}

double all_voxels_along(const GeometrySpec& geometry, int axis) {
  return voxels_along(geometry, axis) + far_layers(geometry, 2 * axis) +
         far_layers(geometry, 2 * axis + 1);
}

Grid make_grid(const GeometrySpec& geometry) {
  Grid grid{geometry.dimension, {1, 1, 1}, {0, 0, -0.5}, {1, 1, 1}};
  for (int axis = 0; axis < grid.dimension; ++axis) {
    grid.size[axis] = static_cast<int>(voxels_along(geometry, axis));
    grid.origin[axis] = geometry.lower[axis];
    const double fitted = (geometry.upper[axis] - geometry.lower[axis]) / grid.size[axis];
    const bool fits = std::abs(fitted / geometry.spacing[axis] - 1) < 1e-14;
    grid.spacing[axis] = fits ? geometry.spacing[axis] : fitted;
    grid.box_upper[axis] = grid.size[axis];
    if (geometry.far[axis] > 0) add_far_bath(geometry, axis, grid);
  }
  return grid;
}

}  // namespace voxemi
