#include <fmt/format.h>

#include "case/readers.hpp"

namespace voxemi {
namespace {

void check_connectors(const Section& table, const Lattice& lattice, int dimension) {
  for (int axis = 0; axis < dimension; ++axis)
    for (int across = 0; across < dimension; ++across)
      if (across != axis && lattice.connector_length[axis] > 0 &&
          lattice.connector_width[across] > lattice.body[across])
        table.origin("connector_width")
            .refuse(fmt::format("a connector is wider than the body along {}; give at most {:g}",
                                axis_names[across], lattice.body[across]));
}

void read_lattice(const Section& table, const Section& grid, GeometrySpec& geometry) {
  table.allow({"kind", "cells", "body", "connector_length", "connector_width", "margin"});
  for (const char* key : {"lower", "upper"})
    if (grid.has(key))
      grid.origin(key).refuse("a lattice sets its own box; remove this, and use geometry.margin");

  const auto cells = table.integers("cells", 1000000);
  if (cells.size() != 2 && cells.size() != 3)
    table.origin("cells").refuse("give two counts for a 2D case or three for 3D, as in [4, 4, 1]");
  const int dimension = geometry.dimension = count(cells);
  Lattice& lattice = geometry.lattice;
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

  for (int axis = 0; axis < dimension; ++axis) {
    const double pitch = lattice.pitch()[axis];
    geometry.lower[axis] = -pitch / 2 - lattice.margin[axis];
    geometry.upper[axis] = (lattice.cells[axis] - 0.5) * pitch + lattice.margin[axis];
  }
}

}  // namespace

GeometrySpec read_geometry(const Section& top) {
  const Section grid = top.table("grid").allow({"spacing", "lower", "upper"});
  const Section table = top.table("geometry");
  table.allow({"kind", "cells", "body", "connector_length", "connector_width", "margin"});
  GeometrySpec geometry;
  geometry.origin = table.origin();
  table.choice("kind", {"lattice"});
  read_lattice(table, grid, geometry);
  geometry.spacing =
      grid.per_axis("spacing", quantity::length, Limit::positive, geometry.dimension);
  geometry.spacing_origin = grid.origin("spacing");
  return geometry;
}

}  // namespace voxemi
