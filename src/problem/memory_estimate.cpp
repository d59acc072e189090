#include "problem/memory_estimate.hpp"

#include <algorithm>

#include "geometry/lattice/lattice.hpp"
#include "kinetics/builtin.hpp"
#include "mesh/grid.hpp"
#include "platform/box.hpp"
#include "platform/device.hpp"
#include "platform/format.hpp"
#include "platform/memory.hpp"

namespace voxemi {
namespace {

/// The length of an array over the whole grid: its voxels, ghost layers and padding.
double array_entries(const GeometrySpec& geometry) {
  return (all_voxels_along(geometry, 0) + 1 + Box::alignment) *
         (all_voxels_along(geometry, 1) + 2) *
         (geometry.dimension == 3 ? all_voxels_along(geometry, 2) + 2 : 1);
}

/// Estimates how many elements a shape's surface has, from the voxel faces on its bounding box.
double faces_around(const Shape& shape, const GeometrySpec& geometry) {
  if (shape.morphology) return 0;
  if (!shape.parts.empty()) {
    double sum = 0;
    for (const Shape& part : shape.parts) sum += faces_around(part, geometry);
    return sum;
  }
  Shape inner = shape;
  inner.outside = false;
  const auto [lower, upper] = bounds(inner, geometry);
  Vec3 voxels{1, 1, 1};
  for (int axis = 0; axis < geometry.dimension; ++axis)
    voxels[axis] =
        std::clamp(upper[axis] - lower[axis], 0.0, geometry.upper[axis] - geometry.lower[axis]) /
        geometry.spacing[axis];
  const double box = 2 * (voxels[1] * voxels[2] + voxels[0] * voxels[2] +
                          (geometry.dimension == 3 ? voxels[0] * voxels[1] : 0));
  if (shape.radius == 0) return box;
  // A slanting rod fills little of its bounding box, so its own area limits the count.
  const double finest = least(geometry.spacing, geometry.dimension);
  return std::min(box, 10 * shape.radius * (norm(shape.second - shape.first) + 2 * shape.radius) /
                           (finest * finest));
}

/// The bytes per element for the states of the case's largest membrane model. A model from a file
/// is assumed to have 50 states. Where elements share states, one element in four is assumed to
/// have its own at any time.
double state_bytes(const Case& c) {
  int states = 0;
  for (const InterfaceLayer& layer : c.membrane) {
    if (!layer.model) continue;
    if (layer.model->is_file()) states = std::max(states, 50);
    for (const auto& [name, model] : builtin_models())
      if (name == layer.model->name) states = std::max(states, model.state_count);
  }
  return states > 0 ? 70 + 11 * states * (c.solver.patch_tolerance > 0 ? 0.25 : 1) : 0;
}

/// With an image or a far bath, the multigrid takes more memory for each voxel.
bool has_large_multigrid(const Case& c) { return c.geometry.image || norm(c.geometry.far) > 0; }

/// The bytes that electrodiffusion adds for each entry of a grid array, and for each element.
double ion_bytes_per_entry(const Case& c) {
  if (!c.ions) return 0;
  const double multigrid = has_large_multigrid(c) ? 40 : 16;
  return 20 + 16.0 * count(c.ions->species) + (c.time.adaptive ? 3 : 1) * multigrid;
}
double ion_bytes_per_element(const Case& c) {
  return c.ions ? 100 + 150.0 * count(c.ions->species) : 0;
}

/// The bytes that the cells' surfaces take.
double surface_memory(const Case& c, std::int64_t elements) {
  const GeometrySpec& geometry = c.geometry;
  const double per_face = (c.exact ? 390 : 350) + state_bytes(c) + ion_bytes_per_element(c),
               per_cut_voxel = 1300 + per_face, per_fitted_face = 450, per_cell = 2000;
  const bool is_fitted = geometry.image && geometry.image->surface == LabelImage::Surface::fitted;
  double bytes = (geometry.image  ? per_face + (is_fitted ? per_fitted_face : 0)
                  : geometry.mesh ? per_cut_voxel
                                  : 0) *
                 static_cast<double>(elements);
  for (const Shape& shape : geometry.shapes)
    bytes += per_cell + per_cut_voxel * faces_around(shape, geometry);
  if (!geometry.lattice) return bytes;
  const Shape body = cell_boxes(*geometry.lattice).front();
  bool aligned = true;
  for (int axis = 0; axis < geometry.dimension; ++axis)
    for (const double length : {body.first[axis] - geometry.lower[axis], 2 * body.second[axis],
                                geometry.lattice->pitch()[axis]})
      aligned = aligned && std::abs(std::remainder(length / geometry.spacing[axis], 1)) < 1e-6;
  // Clefts add elements: where cells touch, each keeps its membrane, with a junction and the cleft
  // itself between them.
  return (c.cleft.empty() ? 1 : 1.8) * geometry.lattice->size() *
         (per_cell + (aligned ? per_face : per_cut_voxel) * 1.2 * faces_around(body, geometry));
}

}  // namespace

double estimate_memory(const Case& c, std::int64_t elements) {
  const double program = 40e6, per_entry = c.exact ? 125 : has_large_multigrid(c) ? 150 : 95;
  return program + (per_entry + ion_bytes_per_entry(c)) * array_entries(c.geometry) +
         surface_memory(c, elements);
}

double estimate_device_memory(const Case& c, std::int64_t elements) {
  // An adaptive run keeps three sets of multigrid levels.
  const double per_entry = (c.exact ? 90 : 78) + (has_large_multigrid(c) ? 25 : 0) +
                           (c.time.adaptive ? 15 : 0) + ion_bytes_per_entry(c);
  return 1e6 + per_entry * array_entries(c.geometry) + 0.75 * surface_memory(c, elements);
}

void require_memory(const Case& c, const Communicator& comm, std::int64_t elements) {
  const GeometrySpec& geometry = c.geometry;
  const std::string grid =
      fmt::format("a grid of {:.9g} × {:.9g} × {:.9g} voxels", all_voxels_along(geometry, 0),
                  all_voxels_along(geometry, 1), all_voxels_along(geometry, 2));
  const auto require = [&](double needed, const Allowance& share, const char* kind) {
    // Every rank holds an equal part of the grid, so the rank with the least memory sets the limit.
    const double available = comm.size() * comm.min(share.amount);
    if (needed <= available) return;
    const bool is_tightest = comm.size() * share.amount == available;
    const std::string source = is_tightest ? share.source + "\n" : "";
    const std::vector<char> sources = comm.gather(std::vector(source.begin(), source.end()));
    throw MemoryRefusal(geometry.spacing_origin.describe(fmt::format(
        "{} needs about {} of {}, and {} is available ({}); use a larger spacing, a smaller box, "
        "or more {}",
        grid, format_bytes(needed), kind, format_bytes(std::max(available, 0.0)),
        std::string(sources.begin(), std::find(sources.begin(), sources.end(), '\n')),
        has_device() ? "nodes or GPUs" : "nodes")));
  };
  require(estimate_memory(c, elements), memory_share(comm), "memory");
  if (has_device())
    require(estimate_device_memory(c, elements),
            shares_of({device_memory().value_or(Allowance{HUGE_VAL})}, comm).front(),
            "the device's memory");
  // A process numbers its voxel faces, three for each array entry, with 32-bit indices.
  const double ranks = std::ceil(array_entries(geometry) / 5e8);
  if (ranks > comm.size())
    geometry.spacing_origin.refuse(
        fmt::format("{} is too large for {} process(es); run it with mpirun -n {:.0f} or more",
                    grid, comm.size(), ranks));
}

}  // namespace voxemi
