#include "geometry/resolution.hpp"

#include <algorithm>

#include "geometry/image/image_report.hpp"
#include "geometry/lattice/lattice.hpp"
#include "geometry/neurons/neuron_parts.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// A shape's least radius, and its least thickness between flat sides, in voxels.
struct Span {
  double radius = HUGE_VAL, thickness = HUGE_VAL;
};

Span span_of(const Shape& shape, const Grid& grid) {
  Span span;
  const auto across = [&](const Vec3& direction, double length) {
    for (int axis = 0; axis < grid.dimension; ++axis)
      span.thickness =
          std::min(span.thickness, length / std::abs(direction[axis] * grid.spacing[axis]));
  };
  for (const Shape& part : shape.parts) {
    const Span of_part = span_of(part, grid);
    span = {std::min(span.radius, of_part.radius), std::min(span.thickness, of_part.thickness)};
  }
  const Vec3 extent = shape.second - shape.first;
  const Placement placement = shape.placement.value_or(Placement());
  // A neuron is never too thin, since its thin parts become cables.
  for (int axis = 0; axis < grid.dimension && shape.parts.empty() && !shape.morphology; ++axis) {
    if (shape.triangles) {
      across(along(axis), support(shape, along(axis)) + support(shape, along(axis, -1)));
    } else if (shape.kind == Shape::Kind::box) {
      across(placement.axes[axis], extent[axis]);
    } else if (shape.placement) {
      span.radius = std::min(span.radius,
                             shape.second[axis] / norm(times(placement.axes[axis], grid.spacing)));
    } else {
      const bool is_ellipsoid = shape.kind == Shape::Kind::ellipsoid;
      const double sideways = is_ellipsoid ? 1 : norm(cross(unit(extent), along(axis)));
      const double radius = is_ellipsoid ? shape.second[axis] : shape.radius;
      span.radius = std::min(span.radius, radius / (sideways * grid.spacing[axis]));
    }
  }
  if (shape.kind == Shape::Kind::cylinder) across(unit(extent), norm(extent));
  if (shape.clip) {
    const double depth =
        support(shape, shape.clip->normal) - dot(shape.clip->point, shape.clip->normal);
    if (depth <= 0)
      shape.origin.refuse(
          "`clip` removes the whole shape; move its point, or turn its normal round");
    across(shape.clip->normal, depth);
  }
  return span;
}

/// The grid's spacing times a factor, rounded down to three digits.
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

/// Refuses a shape that spans less than one voxel.
void check_span(const Span& span, const std::string& name, const Origin& origin,
                const UnitSystem& units, const Grid& grid) {
  if (const double voxels = std::min(span.radius, span.thickness); voxels < 1 - 1e-6)
    origin.refuse(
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

std::vector<std::string> shorten(std::vector<std::string> notes) {
  constexpr std::size_t most = 5;
  if (notes.size() <= most + 1) return notes;
  notes[most] = fmt::format("and {} more like these", notes.size() - most);
  notes.resize(most + 1);
  return notes;
}

}  // namespace

std::vector<std::string> check_shapes(const Case& c) {
  const GeometrySpec& geometry = c.geometry;
  const Grid grid = make_grid(geometry);
  std::vector<std::string> notes;
  if (geometry.lattice) {
    Span span;
    for (const Shape& box : cell_boxes(*geometry.lattice))
      span.thickness = std::min(span.thickness, span_of(box, grid).thickness);
    check_span(span, "cell 1, like every cell of the lattice,", geometry.spacing_origin, c.units,
               grid);
  }
  for (int n = 0; n < count(geometry.shapes); ++n) {
    const Shape& shape = geometry.shapes[n];
    const std::string name = fmt::format("cell {}", n + 1);
    check_place(shape, name, c, notes);
    const Span span = span_of(shape, grid);
    check_span(span, name, shape.origin, c.units, grid);
    // A sphere's area comes out short by a third of (spacing / radius)², which is 5% at a radius
    // of 2.6 voxels.
    if (span.radius < 2.5)
      notes.push_back(fmt::format(
          "{} is only {:.2g} voxels in radius; a spacing of {} would bring its area within 5%",
          name, span.radius, scaled_spacing(c.units, grid, span.radius / 2.6)));
  }
  for (int n = 0; n < count(geometry.insulators); ++n) {
    // The bath on the two sides of an insulator thinner than a voxel would share an unknown, and so
    // be joined.
    const Shape& shape = geometry.insulators[n];
    std::vector<std::string> unused;
    if (norm(geometry.far) == 0) check_place(shape, fmt::format("insulator {}", n + 1), c, unused);
    check_span(span_of(shape, grid), fmt::format("insulator {}", n + 1), shape.origin, c.units,
               grid);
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
      check_span(span_of(shape, grid), fmt::format("electrode {}", n + 1), shape.origin, c.units,
                 grid);
  return shorten(notes);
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
    if (c.geometry.image || c.geometry.mesh) {
      if (measures.volume[cell] == 0) covered.push_back(mesh.cell_numbers[cell]);
      if (c.geometry.mesh && voxels < 0.9) thin.push_back(mesh.cell_numbers[cell]);
      continue;
    }
    const Origin& origin =
        c.geometry.lattice ? c.geometry.origin : c.geometry.shapes[cell - 1].origin;
    if (measures.volume[cell] == 0)
      origin.refuse(
          fmt::format("nothing is left of cell {}: it lies outside the box, or inside an earlier "
                      "cell or an electrode, or what remains is thinner than the spacing; move it, "
                      "or remove it",
                      cell));
    if (!c.geometry.lattice && has_neuron(c.geometry.shapes[cell - 1].leaves())) continue;
    if (voxels < 0.3)
      origin.refuse(fmt::format(
          "what is left of cell {} is too thin for the grid; it needs a grid.spacing of at most {}",
          cell, scaled_spacing(c.units, grid, voxels)));
    if (voxels < 0.9 && !c.geometry.lattice)
      notes.push_back(fmt::format(
          "cell {} is on average thinner than a voxel; a spacing of {} would resolve it", cell,
          scaled_spacing(c.units, grid, voxels)));
  }
  if (!covered.empty()) notes.push_back(name_cells(covered) + " wholly inside an electrode");
  if (!thin.empty())
    notes.push_back(
        name_cells(thin) +
        " on average thinner than a voxel; check geometry.unit, or use a smaller spacing");
  notes = shorten(notes);

  if (!bare.empty())
    notes.push_back(fmt::format("{} left with no membrane, and cannot fire; {}", name_cells(bare),
                                ways_to_add_bath(c.geometry)));
  return notes;
}

}  // namespace voxemi
