#include "geometry/resolution.hpp"

#include <algorithm>

#include "geometry/audit/wording.hpp"
#include "geometry/neurons/neuron_parts.hpp"
#include "geometry/shapes/solid.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// The least radius of a shape's curved surfaces, or the depth that `clip` leaves of them, in
/// voxels. Flat faces and triangles are cut exactly, however near each other they are.
double span_of(const Shape& shape, const Grid& grid) {
  double span = HUGE_VAL;
  for (const Shape& part : shape.parts) span = std::min(span, span_of(part, grid));
  const bool is_ellipsoid = shape.kind == Shape::Kind::ellipsoid;
  for (int axis = 0; axis < grid.dimension && (is_ellipsoid || shape.radius > 0); ++axis) {
    const Vec3 across = shape.placement ? shape.placement->axes[axis] : along(axis);
    const double sideways =
        is_ellipsoid ? 1 : norm(cross(unit(shape.second - shape.first), across));
    span = std::min(span, (is_ellipsoid ? shape.second[axis] : shape.radius) /
                              (sideways * norm(times(across, grid.spacing))));
  }
  if (!shape.clip) return span;
  const Vec3& normal = shape.clip->normal;
  const double depth = support(shape, normal) - dot(shape.clip->point, normal);
  if (depth <= 0)
    shape.origin.refuse("`clip` removes the whole shape; move its point, or turn its normal round");
  for (int axis = 0; axis < grid.dimension && std::isfinite(span); ++axis)
    span = std::min(span, depth / std::abs(normal[axis] * grid.spacing[axis]));
  return span;
}

/// Refuses a curved shape that could fall between the grid's nodes.
void check_span(const Shape& shape, const std::string& name, const UnitSystem& units,
                const Grid& grid) {
  if (const double voxels = span_of(shape, grid); voxels < 1 - 1e-6)
    shape.origin.refuse(
        fmt::format("{} is too small or thin for the grid; it needs a grid.spacing of at most {}",
                    name, scaled_spacing(units, grid, voxels)));
}

/// Refuses a shape that misses the box. One from a file gets a note if the box cuts it.
void check_place(const Shape& shape, const std::string& name, const Case& c,
                 std::vector<std::string>& notes) {
  if (shape.outside) return;
  const GeometrySpec& geometry = c.geometry;
  Vec3 lower, upper;
  bool misses = false, sticks_out = false;
  for (int axis = 0; axis < geometry.dimension; ++axis) {
    lower[axis] = -support(shape, along(axis, -1));
    upper[axis] = support(shape, along(axis));
    misses = misses || lower[axis] >= geometry.upper[axis] || upper[axis] <= geometry.lower[axis];
    sticks_out = sticks_out ||
                 std::max(geometry.lower[axis] - lower[axis], upper[axis] - geometry.upper[axis]) >
                     geometry.spacing[axis];
  }
  const std::string places = fmt::format(
      "from {} to {}, and the box from {} to {}", c.describe_point(lower), c.describe_point(upper),
      c.describe_point(geometry.lower), c.describe_point(geometry.upper));
  const char* hint = shape.file.empty() ? "" : ", or check its `unit`";
  if (misses)
    shape.origin.refuse(fmt::format(
        "nothing is left of {}: it lies outside the box; it reaches {}; move it with `translate`{}",
        name, places, hint));
  if (sticks_out && !shape.file.empty())
    notes.push_back(
        fmt::format("part of {} is outside the box, and is cut off: it reaches {}; widen the box{}",
                    name, places, hint));
}

}  // namespace

std::vector<std::string> check_shapes(const Case& c) {
  const GeometrySpec& geometry = c.geometry;
  const Grid grid = make_grid(geometry);
  std::vector<std::string> notes;
  for (int n = 0; n < count(geometry.shapes); ++n) {
    const Shape& shape = geometry.shapes[n];
    const std::string name = fmt::format("cell {}", n + 1);
    check_place(shape, name, c, notes);
    check_span(shape, name, c.units, grid);
  }
  for (int n = 0; n < count(geometry.insulators); ++n) {
    const Shape& shape = geometry.insulators[n];
    std::vector<std::string> unused;
    if (norm(geometry.far) == 0) check_place(shape, fmt::format("insulator {}", n + 1), c, unused);
    check_span(shape, fmt::format("insulator {}", n + 1), c.units, grid);
  }
  const auto pass_on = [&](const std::string& file, const std::vector<std::string>& more) {
    for (const std::string& note : more) notes.push_back(fmt::format("{}: {}", file, note));
  };
  if (geometry.mesh) {
    pass_on(geometry.mesh->file, geometry.mesh->triangles->notes);
    if (least(to_vec(grid.box_upper) - to_vec(grid.box_lower), grid.dimension) < 2)
      geometry.spacing_origin.refuse(
          fmt::format("the mesh reaches from {} to {}, which is one voxel; check geometry.unit, or "
                      "use a smaller spacing",
                      c.describe_point(geometry.lower), c.describe_point(geometry.upper)));
  }
  for (const Shape* shape : c.all_shapes()) {
    if (shape->morphology) pass_on(shape->file, shape->morphology->notes);
    if (shape->triangles) pass_on(shape->file, shape->triangles->notes);
  }
  for (int n = 0; n < count(c.electrodes); ++n)
    if (const auto& [shape, condition] = c.electrodes[n];
        condition.kind == BoundaryCondition::Kind::potential)
      check_span(shape, fmt::format("electrode {}", n + 1), c.units, grid);
  return notes;
}

std::vector<std::string> check_cells(const Case& c, const Mesh& mesh, const Measures& measures) {
  const Grid& grid = mesh.grid;
  const double finest = grid.finest_spacing();
  std::vector<std::string> notes;
  std::vector<std::int64_t> covered, thin, bare;
  for (int cell = 1; cell <= mesh.cells(); ++cell) {
    if (measures.volume[cell] > 0 && measures.cell_membrane_area[cell] == 0)
      bare.push_back(mesh.cell_numbers[cell]);
    // 2 × volume / area is the thickness of a sheet. A cube of one voxel gives a third.
    const double voxels = 2 * measures.volume[cell] / measures.cell_surface_area[cell] / finest;
    if (measures.volume[cell] == 0 && !c.geometry.shapes.empty())
      c.geometry.shapes[cell - 1].origin.refuse(
          fmt::format("nothing is left of cell {}: it lies outside the box, or inside an earlier "
                      "cell or an electrode; move it, or remove it",
                      cell));
    if (measures.volume[cell] == 0) covered.push_back(mesh.cell_numbers[cell]);
    const bool is_neuron =
        !c.geometry.shapes.empty() && has_neuron(c.geometry.shapes[cell - 1].leaves());
    if (voxels < (c.geometry.lattice ? 0.3 : 0.9) && !is_neuron && !c.geometry.image)
      thin.push_back(mesh.cell_numbers[cell]);
  }
  if (!covered.empty()) notes.push_back(name_cells(covered) + " wholly inside an electrode");
  if (!thin.empty())
    notes.push_back(
        fmt::format("{} on average thinner than a voxel, so the potential does not vary across; "
                    "{}use a smaller "
                    "spacing if it should",
                    name_cells(thin), c.geometry.mesh ? "check geometry.unit, or " : ""));
  if (!bare.empty())
    notes.push_back(fmt::format("{} left with no membrane, and cannot fire; {}", name_cells(bare),
                                ways_to_add_bath(c.geometry)));
  return notes;
}

}  // namespace voxemi
