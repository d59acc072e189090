#include "output/stored_geometry.hpp"

#include <algorithm>

namespace voxemi {
namespace {

/// The elements from `first` on, `rows` of them.
std::vector<StoredElement> read_element_rows(const StoredFile& file, Surface surface, hsize_t first,
                                             hsize_t rows) {
  const std::string group = name_of(surface) + "/";
  const auto all = static_cast<hsize_t>(file.rows(group + "area"));
  const Slab column{{all}, {first}, {rows}};
  const auto columns = [&](hsize_t n) { return Slab{{all, n}, {first, 0}, {rows, n}}; };
  const auto numbers = [&](const std::string& name, bool is_there) {
    return is_there ? file.read<std::int64_t>(group + name, column)
                    : std::vector<std::int64_t>(rows);
  };
  std::vector<StoredElement> elements(rows);
  if (all == 0) return elements;
  const bool is_membrane = surface == Surface::membrane;
  const std::vector<Vec3> centers = file.read<double, Vec3>(group + "center", columns(3));
  const std::vector<double> areas = file.read<double>(group + "area", column);
  const std::vector<std::int64_t> cell = numbers("cell", is_membrane),
                                  contact = numbers("contact", file.has(group + "contact")),
                                  part = numbers("part", file.has(group + "part"));
  for (std::size_t n = 0; n < rows; ++n)
    elements[n] = {centers[n], areas[n], {cell[n], 0}, contact[n], part[n]};
  if (is_membrane) return elements;
  const auto pairs =
      file.read<std::int64_t, std::array<std::int64_t, 2>>(group + "cells", columns(2));
  for (std::size_t n = 0; n < rows; ++n) elements[n].cells = pairs[n];
  return elements;
}

bool has_same_elements(const StoredFile& file, const MeshLayout& layout, Surface surface) {
  const Mesh& mesh = layout.mesh();
  const ElementOrder& order = layout.order(surface);
  const SurfaceSize size = surface_size(mesh, layout, surface),
                    stored_size = surface_size(file, surface);
  if (size.elements != stored_size.elements || size.points != stored_size.points) return false;

  const auto cell = [&](int unknown) { return mesh.cell_numbers[mesh.region[unknown]]; };
  std::vector<StoredElement> present;
  for (int n = layout.first(surface); n < layout.end(surface); ++n) {
    const Element& e = mesh.element(surface, n);
    present.push_back({e.center, e.area, {cell(e.a), cell(e.b)}, e.contact ? 1 : 0, e.part});
  }
  present = order.to_rows(std::move(present));
  const std::vector<StoredElement> stored =
      read_element_rows(file, surface, order.first_row(), order.rows());
  // A ten-thousandth of a voxel is far above rounding, and far below the method's own error.
  const double length = 1e-4 * mesh.grid.finest_spacing(),
               area = 1e-4 * least(mesh.grid.face_areas(), mesh.grid.dimension);
  return std::equal(
      present.begin(), present.end(), stored.begin(),
      [&](const StoredElement& p, const StoredElement& q) {
        return p.cells == q.cells && norm(p.center - q.center) <= length &&
               std::abs(p.area - q.area) <= area &&
               (surface != Surface::membrane || (p.contact == q.contact && p.part == q.part));
      });
}

}  // namespace

SurfaceSize surface_size(const StoredFile& geometry, Surface surface) {
  const std::string group = name_of(surface) + "/";
  return {geometry.rows(group + "area"), geometry.rows(group + "points"),
          geometry.rows(group + "polygons"), geometry.has("membrane/contact"),
          geometry.has("membrane/part")};
}

std::vector<std::int64_t> read_own_cells(const StoredFile& geometry, const MeshLayout& layout) {
  return geometry.read<std::int64_t>("region", layout.voxel_slab());
}

bool describes(const StoredFile& geometry, const MeshLayout& layout) {
  const Mesh& mesh = layout.mesh();
  const std::vector<std::int64_t> cells = read_own_cells(geometry, layout);
  bool is_same = geometry.read<Tag>("tag", layout.voxel_slab()) == mesh.tags();
  auto stored = cells.begin();
  for_each_index({}, mesh.unknowns.box_size(), [&](const Index3& at) {
    const int region = mesh.region[mesh.unknowns.index(at)];
    if (*stored++ != (region < 0 ? -1 : mesh.cell_numbers[region])) is_same = false;
  });
  for (const Surface surface : mesh.surfaces())
    if (!has_same_elements(geometry, layout, surface)) is_same = false;
  return !mesh.comm().any(!is_same);
}

std::vector<StoredElement> read_elements(const StoredFile& geometry, Surface surface) {
  return read_element_rows(geometry, surface, 0, geometry.rows(name_of(surface) + "/area"));
}

std::vector<std::pair<Vec3, Vec3>> read_extents(const StoredFile& geometry, Surface surface) {
  const SurfaceSize size = surface_size(geometry, surface);
  if (size.elements == 0) return {};
  const std::string group = name_of(surface) + "/";
  const auto points =
      geometry.read_whole<double, Vec3>(group + "points", {static_cast<hsize_t>(size.points), 3});
  const auto topology =
      geometry.read_whole<std::int64_t>(group + "polygons", {static_cast<hsize_t>(size.topology)});
  // The points are stored polygon by polygon, so only each polygon's number of corners is needed.
  std::vector<std::pair<Vec3, Vec3>> extents;
  for (std::int64_t at = 1, first = 0; count(extents) < size.elements;) {
    const std::int64_t corners = at < size.topology ? topology[at] : 0;
    if (corners < 1 || corners > size.points - first) geometry.refuse("its outlines are damaged");
    auto& [lower, upper] = extents.emplace_back(points[first], points[first]);
    for (std::int64_t n = 1; n < corners; ++n) widen_to(points[first + n], lower, upper);
    first += corners;
    at += corners + 2;
  }
  return extents;
}

}  // namespace voxemi
