
#include "case/readers.hpp"
#include "platform/format.hpp"

namespace voxemi {
namespace {

/// In µm. It is about what coordinates lose when they are typed to three decimals.
constexpr double usual_snap = 1e-3;

void check_connectors(const Section& table, const Lattice& lattice, int dimension) {
  for (int axis = 0; axis < dimension; ++axis)
    for (int across = 0; across < dimension; ++across)
      if (across != axis && lattice.connector_length[axis] > 0 &&
          lattice.connector_width[across] > lattice.body[across])
        table.origin("connector_width")
            .refuse(fmt::format("a connector is wider than the body along {}; give at most {:g}",
                                axis_names[across], lattice.body[across]));
}

/// The stagger as a length. A plain number is a fraction of the cells' pitch, and one with a unit
/// is a length already.
double read_stagger(const Section& table, const Lattice& lattice) {
  const double pitch = lattice.pitch()[0];
  const double stagger =
      table.is_text("stagger")
          ? table.number("stagger", quantity::length, Limit::not_negative)
          : pitch * table.number("stagger", quantity::number, Limit::not_negative, 0);
  if (stagger >= pitch)
    table.origin("stagger").refuse(
        fmt::format("give a share of the cells' pitch below 1, such as 0.5, or a length with its "
                    "unit below \"{:g} um\"",
                    pitch));
  return lattice.cells[1] * lattice.cells[2] > 1 ? stagger : 0;
}

void read_lattice(const Section& table, GeometrySpec& geometry) {
  const auto cells = table.integers("cells", 1000000);
  if (cells.size() != 2 && cells.size() != 3)
    table.origin("cells").refuse("give two counts for a 2D case or three for 3D, as in [4, 4, 1]");
  const int dimension = geometry.dimension = count(cells);
  Lattice& lattice = geometry.lattice.emplace();
  std::copy(cells.begin(), cells.end(), lattice.cells.begin());
  if (1.0 * lattice.cells[0] * lattice.cells[1] * lattice.cells[2] > 2e9)
    table.origin("cells").refuse("no memory holds over 2 billion cells; give fewer");

  const Quantity length = quantity::length;
  lattice.body = table.per_axis("body", length, Limit::positive, dimension);
  lattice.connector_length =
      table.per_axis("connector_length", length, Limit::not_negative, dimension, 0);
  if (norm(lattice.connector_length) > 0 || table.has("connector_width"))
    lattice.connector_width = table.per_axis("connector_width", length, Limit::positive, dimension);
  lattice.margin = table.per_axis("margin", length, Limit::not_negative, dimension);
  check_connectors(table, lattice, dimension);
  lattice.stagger = read_stagger(table, lattice);
  if (table.has("keep")) lattice.keep = table.formula("keep", quantity::number, "xyzk");

  for (int axis = 0; axis < dimension; ++axis) {
    const double pitch = lattice.pitch()[axis];
    geometry.lower[axis] = -pitch / 2 - lattice.margin[axis];
    geometry.upper[axis] = (lattice.cells[axis] - 0.5) * pitch + lattice.margin[axis] +
                           (axis == 0 ? lattice.stagger : 0);
  }
}

void read_shapes(const Section& table, const Section& grid, GeometrySpec& geometry) {
  geometry.dimension = count(grid.numbers("lower", quantity::length, Limit::finite));
  if (geometry.dimension != 2 && geometry.dimension != 3)
    grid.origin("lower").refuse(
        "give two coordinates for a 2D case or three for 3D, with decimal points and not commas");
  read_corners(grid, geometry.dimension, geometry.lower, geometry.upper);
  geometry.snap = table.number("snap", quantity::length, Limit::not_negative, usual_snap);
  for (const Section& cell : table.tables("cell"))
    geometry.shapes.push_back(read_shape(cell, geometry.dimension));
}

void read_far(const Section& grid, GeometrySpec& geometry) {
  if (!grid.has("far")) {
    if (grid.has("growth"))
      grid.origin("growth").refuse("this shapes the layers of `far`; add that, or remove this");
    return;
  }
  geometry.far = grid.per_axis("far", quantity::length, Limit::not_negative, geometry.dimension);
  geometry.growth = grid.number("growth", quantity::number, Limit::positive, 1.3);
  if (geometry.growth < 1 || geometry.growth > 3)
    grid.origin("growth").refuse(
        "each layer is this many times as wide as the last; give from 1 to 3");
  if (largest(geometry.far, geometry.dimension) > 1e8 * least(geometry.spacing, geometry.dimension))
    grid.origin("far").refuse(
        "this is over 1e8 voxels; a boundary at 1e5 already acts as one at infinity");
}

}  // namespace

GeometrySpec read_geometry(const Section& top) {
  const Section grid = top.table("grid").allow({"spacing", "lower", "upper", "far", "growth"});
  const Section table = top.table("geometry");
  const std::string kind = table.allow_by(
      "kind",
      {{"lattice",
        {"cells", "body", "connector_length", "connector_width", "margin", "stagger", "keep"}},
       {"shapes", {"cell", "snap"}},
       {"mesh", {"file", "unit", "tags", "background", "margin", "split"}},
       {"image",
        {"file", "dataset", "channel", "series", "axes", "background", "voxel_size", "thickness",
         "margin", "surface", "split", "guessed"}}});
  GeometrySpec geometry;
  geometry.origin = table.origin();
  for (const char* key : {"lower", "upper"})
    if (kind != "shapes" && grid.has(key))
      grid.origin(key).refuse("only shapes take a box; remove this, and use geometry.margin");
  if (kind == "image") read_image(table, grid, geometry);
  if (kind == "mesh") read_mesh(table, grid, geometry);
  if (kind == "lattice") read_lattice(table, geometry);
  if (kind == "shapes") read_shapes(table, grid, geometry);
  if (kind != "image") {
    geometry.spacing =
        grid.per_axis("spacing", quantity::length, Limit::positive, geometry.dimension);
    geometry.spacing_origin = grid.origin("spacing");
  }
  // A bath alone shows the field of an electrode, or around an insulator.
  if (kind == "shapes" && geometry.shapes.empty() && !top.has("electrode") && !top.has("ions") &&
      !top.has("insulator") && !top.table("conductivity").has("region"))
    table.origin("cell").refuse("there is no cell; add a [[geometry.cell]] table");
  read_far(grid, geometry);
  for (const Section& insulator : top.tables("insulator"))
    geometry.insulators.push_back(read_lifeless_shape(insulator, geometry));
  return geometry;
}

}  // namespace voxemi
